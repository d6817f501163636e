/**
 * The errors that a cycle is slowest to reduce: the eigenvectors of A·x = λ·diag(A)·x with the least λ, by Knyazev's
 * LOBPCG with the cycle as its preconditioner. In a solid they are locally rigid motions, so they can stand for the
 * rotations where no coordinates are given. This is the idea of adaptive smoothed aggregation (Brezina and others).
 */
import { diagonalEntries } from '../../linalg/sparse/csr-data';
import * as dense from '../../linalg/dense/matrix';
import { rowsMap, spaceOf } from '../../linalg/distributed/rank-rows';
import { lowestRitzPairs } from '../../linalg/dense/factorisations';
import { randomError } from './kernels/levels';
import { diagonalMap } from '../../linalg/sparse/diagonal';
import type { Block } from '../../linalg/space';
import { Workspace } from '../../linalg/workspace';
import { cycleMap } from './cycle';
import type { AmgData } from './levels';

export const SLOW_MODE_STEPS = 7;

/** For the hierarchy of a real, symmetric, semidefinite matrix. Each step costs `count` cycles. */
export function slowModes(hierarchy: AmgData, count: number, threads: number): Float64Array[] {
  const { matrix } = hierarchy.levels[0];
  const space = spaceOf(matrix, threads);
  const A = rowsMap(space, matrix);
  const cycle = cycleMap(hierarchy, new Workspace(space));
  const diagonal = diagonalMap(space, diagonalEntries(matrix));
  // S = [X W P]: the iterates, their preconditioned residuals, and their last steps. AS = A·S and DS = diag(A)·S.
  const [S, AS, DS] = [0, 1, 2].map(() => space.allocate(3 * count));
  const part = (block: Block, index: number): Block =>
    space.columns(block, index * count, (index + 1) * count);
  const residual = space.allocate(1);
  let values: number[] = [];
  for (let step = 0; step < SLOW_MODE_STEPS; step++) {
    for (let i = 0; i < count; i++) {
      const [w, Aw, Dw] = [S, AS, DS].map((block) => space.column(block, count + i));
      if (i < values.length) {
        space.mix([space.column(AS, i), space.column(DS, i)], [1, -values[i]], residual);
      } else {
        randomError(matrix, 1 + i, w, space.threads);
        diagonal.apply(w, residual);
      }
      cycle.apply(residual, w);
      A.apply(w, Aw);
      diagonal.apply(w, Dw);
    }
    const ritz = lowestRitzPairs(space.gram(S, AS), space.gram(S, DS), count);
    if (!ritz) break;
    values = ritz.values;
    const toX = ritz.vectors;
    const toP = dense.copy(toX);
    dense.place(toP, 0, 0, dense.zeros(count, count, false));
    const weights = dense.assemble([[toX, toP]]);
    for (const block of [S, AS, DS]) space.combine(block, weights, [part(block, 0), part(block, 2)]);
  }
  return values.map((_, i) => space.column(S, i));
}
