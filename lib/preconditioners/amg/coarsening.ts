/** From one level to the next coarser one. */
import { type RankRows, totalColumns, totalEntries } from '../../linalg/distributed/rank-rows';
import {
  aggregate,
  type Graph,
  type Grouping,
  groupingOf,
  ownGroups,
  strengthGraph,
  type Thresholds,
} from './kernels/aggregates';
import { consecutive } from '../../linalg/distributed/halo';
import {
  coarseMatrix,
  indicator,
  prolongator,
  smootherWeights,
  type Transfer,
  transposed,
  transposedOverRanks,
} from './kernels/levels';
import type { Level } from './levels';

export interface Coarsening {
  readonly transfer: Transfer;
  readonly matrix: RankRows;
}

/** A rank that would have fewer rows of a level hands them to another: its messages would cost more than its work. */
export const FEWEST_ROWS = 500;

/** The most entries of a level, as a multiple of those of the level above. */
export const MAX_FILL = 1.5;

/** A level with more than this share of the rows above it is not worth having. */
const MAX_ROWS = 0.9;

export const isCoarser = (rows: number, above: RankRows): boolean =>
  rows > 0 && rows <= MAX_ROWS * totalColumns(above);

/**
 * Small aggregates, as anisotropy gives, leave a level over this share of the entries above it, and would do so again.
 * There `strength` is halved, as Vaněk, Mandel and Brezina (Computing 56, 1996) do on every level.
 */
const FULL_OVER = 0.6;
const LOWERED_STRENGTH = 0.5;

/** From this skew on, R = Pᵀ would turn upwind couplings into central ones, which the smoother cannot damp. */
const PETROV_GALERKIN_FROM = 0.1;

/** A parameter between its best value for diffusion and the one that is stable for convection. */
export function blend({ skew }: Level, diffusive: number, convective: number): number {
  return diffusive + Math.min(1, (skew / 0.45) ** 2) * (convective - diffusive);
}

/** Undefined if there is nothing to aggregate. */
export function coarsen(
  level: Level,
  above: Level | undefined,
  strength: number,
  threads: number,
): Coarsening | undefined {
  const { matrix, weights, skew } = level;
  const isFull = above !== undefined && totalEntries(matrix) > FULL_OVER * totalEntries(above.matrix);
  const thresholds = { low: (isFull ? LOWERED_STRENGTH : 1) * strength, high: strength };
  const graph = strengthGraph(matrix, weights, thresholds, threads);
  const aggregates = aggregate(graph, FEWEST_ROWS, threads);
  if (!isCoarser(aggregates.halo?.total ?? aggregates.count, matrix)) return undefined;
  const mirror = skew >= PETROV_GALERKIN_FROM ? mirrored(matrix, aggregates, thresholds, threads) : undefined;
  const withDamping = (damping: number): Coarsening | undefined => {
    const p = prolongator(graph, aggregates, damping, threads);
    const r = transposed(mirror ? prolongator(...mirror, damping, threads) : p, threads);
    return coarsenWith({ prolongator: p, restrictor: r }, matrix, threads);
  };
  // Smoothing P fills the coarse matrix of a graph that has no locality. Plain aggregation cannot.
  return withDamping(blend(level, 1.55, 1)) ?? withDamping(0);
}

/** Undefined if R·A·P would be too full. */
export function coarsenWith(
  transfer: Transfer,
  a: RankRows,
  threads: number,
  isNodal = false,
): Coarsening | undefined {
  const matrix = coarseMatrix(transfer, a, MAX_FILL, threads, isNodal);
  return matrix && { transfer, matrix };
}

/** The same matrix on one rank, for the direct solver. Undefined if it is there already. */
export function ontoOneRank(matrix: RankRows, threads: number): Coarsening | undefined {
  const { halo, rows } = matrix;
  if (!halo || halo.starts.every((start) => start === 0 || start === halo.total)) return undefined;
  const p = indicator(ownGroups(matrix, consecutive(rows), rows, Infinity), rows);
  return coarsenWith({ prolongator: p, restrictor: transposed(p, threads) }, matrix, threads);
}

/** The graph of Aᵀ, which smooths Rᵀ as that of A smooths P, and the aggregates of its columns. */
function mirrored(
  matrix: RankRows,
  aggregates: Grouping,
  thresholds: Thresholds,
  threads: number,
): [Graph, Grouping] {
  const mirror = transposedOverRanks(matrix, matrix, threads);
  const { weights } = smootherWeights(mirror, new Float64Array(mirror.rows), threads);
  const { ids, halo } = aggregates;
  return [
    strengthGraph(mirror, weights, thresholds, threads),
    mirror.halo && ids && halo ? groupingOf(mirror.halo, ids, halo.starts) : aggregates,
  ];
}
