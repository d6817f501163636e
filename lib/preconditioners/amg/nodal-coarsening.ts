/** From one level of a system to the next: whole nodes are aggregated, and each aggregate carries the near-nullspace. */
import { totalColumns } from '../../linalg/distributed/rank-rows';
import { aggregate, strengthGraph } from './kernels/aggregates';
import { smootherWeights, transposed } from './kernels/levels';
import {
  type NearNullspace,
  nodalColumns,
  nodalLaplacian,
  nodalProlongator,
  tentativeProlongator,
} from './kernels/nodes';
import { blend, type Coarsening, coarsenWith, FEWEST_ROWS, isCoarser } from './coarsening';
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
  const columns = nodalColumns(matrix, space, threads);
  const laplacian = nodalLaplacian(matrix, columns, threads);
  const { weights } = smootherWeights(laplacian, new Float64Array(space.count), threads);
  const threshold = isFinest ? FINEST_STRENGTH * strength : strength;
  const graph = strengthGraph(laplacian, weights, { low: threshold, high: threshold }, threads);
  const aggregates = aggregate(graph, FEWEST_ROWS / space.width, threads);
  const tentative = tentativeProlongator(matrix, space, columns, aggregates, threads);
  for (const damping of [blend(level, 1.7, 1), 0]) {
    const smoothing = { damping, truncation: TRUNCATION };
    const prolongator = nodalProlongator(level, tentative, smoothing, threads);
    if (!isCoarser(totalColumns(prolongator), matrix)) break;
    const restrictor = transposed(prolongator, threads);
    const next = coarsenWith({ prolongator, restrictor }, matrix, threads, true);
    if (next) return { ...next, coarse: tentative.coarse };
  }
  return undefined;
}
