/** The smoothest vectors in the recycled subspace, which multigrid can carry to its coarse levels. */
import * as dense from '../linalg/dense/matrix';
import { lowestRitzPairs } from '../linalg/dense/factorisations';
import type { LinearMap } from '../linalg/operators';
import type { Block, Space } from '../linalg/space';

/**
 * Rayleigh-Ritz for A·x = λ·D·x on the span of U, for a definite A and its diagonal D. Returns the `count` Ritz
 * vectors with the least λ, or none if there are not so many.
 */
export function lowestModes(space: Space, A: LinearMap, D: LinearMap, U: Block, count: number): Block[] {
  const product = space.allocate(1);
  const projected = (map: LinearMap): dense.Dense =>
    dense.assemble([
      space.split(U).map((u) => {
        map.apply(u, product);
        return dense.own(space.gram(U, product));
      }),
    ]);
  const [H, G] = [projected(A), projected(D)];
  if (!dense.allFinite(H) || !dense.allFinite(G)) return [];
  const ritz = lowestRitzPairs(H, G, count);
  if (!ritz) return [];
  const modes = Array.from({ length: count }, () => space.allocate(1));
  space.combine(U, ritz.vectors, modes);
  for (const mode of modes) space.normalise(mode);
  return modes;
}
