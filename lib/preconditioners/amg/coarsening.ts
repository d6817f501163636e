/** From one level to the next coarser one. */
import type { CsrData } from '../../linalg/csr-data';
import {
  aggregate,
  galerkinProduct,
  type Graph,
  prolongator,
  smootherWeights,
  strengthGraph,
  transposed,
} from '../../linalg/multigrid/levels';
import type { Level, Transfer } from './levels';

export interface Coarsening {
  readonly transfer: Transfer;
  readonly matrix: CsrData;
}

/** The most entries of a level, as a multiple of those of the level above. */
export const MAX_FILL = 1.5;

/** A level with more than this share of the rows above it is not worth having. */
export const MAX_ROWS = 0.9;

/** From this skew on, R = Pᵀ would turn upwind couplings into central ones, which the smoother cannot damp. */
const PETROV_GALERKIN_FROM = 0.1;

/** A parameter between its best value for diffusion and the one that is stable for convection. */
export function blend({ skew }: Level, diffusive: number, convective: number): number {
  return diffusive + Math.min(1, (skew / 0.45) ** 2) * (convective - diffusive);
}

/** Undefined if there is nothing to aggregate. */
export function coarsen(level: Level, strength: number, threads: number): Coarsening | undefined {
  const { matrix, weights, skew } = level;
  const graph = strengthGraph(matrix, weights, strength, threads);
  const aggregates = aggregate(graph, threads);
  if (aggregates.count === 0 || aggregates.count > MAX_ROWS * matrix.rows) return undefined;
  const mirror = skew >= PETROV_GALERKIN_FROM ? mirrorGraph(matrix, strength, threads) : undefined;
  const withDamping = (damping: number): Coarsening | undefined => {
    const p = prolongator(graph, aggregates, damping, threads);
    const r = transposed(mirror ? prolongator(mirror, aggregates, damping, threads) : p, threads);
    return coarsenWith({ prolongator: p, restrictor: r }, matrix, threads);
  };
  // Smoothing P fills the coarse matrix of a graph that has no locality. Plain aggregation cannot.
  return withDamping(blend(level, 1.55, 1)) ?? withDamping(0);
}

/** Undefined if R·A·P would be too full. */
export function coarsenWith(
  transfer: Transfer,
  a: CsrData,
  threads: number,
  isNodal = false,
): Coarsening | undefined {
  const limit = MAX_FILL * a.colIdx.length;
  const matrix = galerkinProduct(transfer.restrictor, a, transfer.prolongator, limit, threads, isNodal);
  return matrix && { transfer, matrix };
}

/** The graph of Aᵀ, which smooths Rᵀ as that of A smooths P. */
function mirrorGraph(matrix: CsrData, strength: number, threads: number): Graph {
  const mirror = transposed(matrix, threads);
  const { weights } = smootherWeights(mirror, new Float64Array(mirror.rows), threads);
  return strengthGraph(mirror, weights, strength, threads);
}
