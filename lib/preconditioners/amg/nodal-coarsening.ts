/** From one level of a system to the next: whole nodes are aggregated, and each aggregate carries the near-nullspace. */
import { aggregate, smootherWeights, strengthGraph, transposed } from '../../linalg/multigrid/levels';
import { type NearNullspace, nodalLaplacian, nodalProlongator } from '../../linalg/multigrid/nodes';
import { blend, type Coarsening, coarsenWith, MAX_ROWS } from './coarsening';
import type { Level } from './levels';

/** Scales `strength` on the finest level, whose aggregates must be large: a coarse node has more unknowns than a fine one. */
const FINEST_STRENGTH = 0.5;

/** Blocks of P under this share of the tentative prolongator's are moved to the node's own aggregate. */
const TRUNCATION = 0.03;

/** Undefined if there is nothing to aggregate. */
export function coarsenNodes(
  level: Level,
  space: NearNullspace,
  strength: number,
  isFinest: boolean,
  threads: number,
): (Coarsening & { coarse: NearNullspace }) | undefined {
  const { matrix } = level;
  const laplacian = nodalLaplacian(matrix, space, threads);
  const { weights } = smootherWeights(laplacian, new Float64Array(space.count), threads);
  const threshold = isFinest ? FINEST_STRENGTH * strength : strength;
  const aggregates = aggregate(strengthGraph(laplacian, weights, threshold, threads), threads);
  for (const damping of [blend(level, 1.7, 1), 0]) {
    const smoothing = { damping, truncation: TRUNCATION };
    const { prolongator, coarse } = nodalProlongator(level, space, aggregates, smoothing, threads);
    if (prolongator.cols === 0 || prolongator.cols > MAX_ROWS * matrix.rows) break;
    const restrictor = transposed(prolongator, threads);
    const next = coarsenWith({ prolongator, restrictor }, matrix, threads, true);
    if (next) return { ...next, coarse };
  }
  return undefined;
}
