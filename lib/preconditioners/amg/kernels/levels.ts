/** The kernels that set up one level of a multigrid hierarchy. See native/kernels/multigrid. */
import { addon } from '../../../system/addon';
import {
  allocateCsr,
  type CsrArrays,
  type CsrData,
  MAX_INDEX,
  analyseCsr,
  withoutAnalysis,
} from '../../../linalg/sparse/csr-data';
import {
  communicatorOf,
  onAllRanks,
  type RankRows,
  summedAtOwners,
  sumOverRanks,
  withGhostRows,
} from '../../../linalg/distributed/rank-rows';
import type { Halo } from '../../../linalg/distributed/halo';
import { transposedArrays } from '../../../linalg/sparse/transpose';
import { sharedDoubles } from '../../../system/memory';
import type { Graph, Grouping } from './aggregates';

export type Allocate = (cols: number, nnz: number) => CsrArrays;

export interface DiagonalSigns {
  /** The first row whose diagonal entry is zero or missing, or −1. */
  readonly firstZero: number;
  readonly allPositive: boolean;
}

/** Rows of R = Pᵀ on several ranks: the terms that this rank's fine rows give to an extended vector of `rowHalo`. */
export interface Restrictor extends CsrData {
  readonly rowHalo?: Halo;
}

export interface Transfer {
  readonly prolongator: RankRows;
  readonly restrictor: Restrictor;
}

const native = addon<{
  multigridWeights(
    a: CsrData,
    sizes: Float64Array,
    noise: number,
    weights: Float64Array,
    threads: number,
  ): DiagonalSigns;
  multigridIndicator(labels: Int32Array, cols: number, allocate: Allocate): CsrArrays;
  multigridProlongator(
    graph: Graph,
    labels: Int32Array,
    count: number,
    damping: number,
    threads: number,
    allocate: Allocate,
  ): CsrArrays;
  multigridGalerkin(
    r: CsrData,
    a: CsrData,
    p: CsrData,
    limit: number,
    threads: number,
    allocate: Allocate,
    isGrouped: boolean,
  ): CsrArrays | undefined;
  multigridCoarseSizes(r: CsrData, sizes: Float64Array, coarse: Float64Array, threads: number): void;
  multigridRandomError(a: CsrData, seed: number, x: Float64Array, threads: number): void;
}>();

/** A coarse entry under this share of the terms that were summed for it is rounding error. */
export const NOISE = 1e-14;

export const withHalo = (arrays: CsrArrays, halo?: Halo): RankRows => ({
  ...withoutAnalysis(arrays),
  ...(halo && { halo }),
});

/**
 * The diagonal W = conj(sign aᵢᵢ)/‖aᵢ‖₁. `sizes` holds the sum of the terms that went into each row; on the
 * finest level it is zero on entry, and is filled.
 */
export function smootherWeights(
  a: CsrData,
  sizes: Float64Array,
  threads: number,
): DiagonalSigns & { weights: Float64Array } {
  const weights = sharedDoubles(a.isComplex ? 2 * a.rows : a.rows);
  return { ...native.multigridWeights(a, sizes, NOISE, weights, threads), weights };
}

/** The `sizes` of the rows of R·A·Rᵀ, for an R of any sign and scale. */
export function coarseSizes(r: CsrData, sizes: Float64Array, threads: number): Float64Array {
  const coarse = sharedDoubles(r.rows);
  native.multigridCoarseSizes(r, sizes, coarse, threads);
  return coarse;
}

/** Fills the real parts of x, a vector of A's scalar type, with pseudo-random numbers over √|aᵢᵢ|. */
export function randomError(a: RankRows, seed: number, x: Float64Array, threads: number): void {
  const { rank, size } = communicatorOf(a);
  native.multigridRandomError(a, seed * size + rank, x, threads);
}

/** One real column per aggregate; with no damping, plain aggregation. */
export function prolongator(
  graph: Graph,
  { labels, count, halo }: Grouping,
  damping: number,
  threads: number,
): RankRows {
  const allocate: Allocate = (cols, nnz) => allocateCsr(graph.matrix.rows, cols, nnz, false);
  return withHalo(native.multigridProlongator(graph, labels, count, damping, threads, allocate), halo);
}

/** A column for each group, with a 1 for each of the first `rows` unknowns that is in it. */
export function indicator({ labels, count, halo }: Grouping, rows: number): RankRows {
  const allocate: Allocate = (cols, nnz) => allocateCsr(rows, cols, nnz, false);
  return withHalo(native.multigridIndicator(labels.subarray(0, rows), count, allocate), halo);
}

/** Of this rank's rows alone. */
export function transposed(p: RankRows, threads: number): Restrictor {
  return { ...withoutAnalysis(transposedArrays(p, threads)), ...(p.halo && { rowHalo: p.halo }) };
}

/** This rank's rows of the transpose of the whole. `square` is a matrix whose rows are spread as those of p. */
export function transposedOverRanks(p: RankRows, square: RankRows, threads: number): RankRows {
  const terms = transposed(p, threads);
  return p.halo && square.halo ? summedAtOwners(p.halo, { ...terms, halo: square.halo }, threads) : terms;
}

/**
 * R·A·P, or undefined if it has over `limit` entries. Throws ERR_NON_FINITE on overflow. `isGrouped` is faster where
 * consecutive rows of R have one pattern.
 */
export function galerkinProduct(
  r: CsrData,
  a: CsrData,
  p: CsrData,
  limit: number,
  threads: number,
  isGrouped = false,
): CsrData | undefined {
  const product = tripleProduct(r, a, p, limit, threads, isGrouped);
  return product && analyseCsr(product, threads);
}

function tripleProduct(
  r: CsrData,
  a: CsrData,
  p: CsrData,
  limit: number,
  threads: number,
  isGrouped: boolean,
): CsrArrays | undefined {
  const allocate: Allocate = (cols, nnz) => allocateCsr(r.rows, cols, nnz, a.isComplex);
  return native.multigridGalerkin(
    r,
    a,
    p,
    Math.min(Math.ceil(limit), MAX_INDEX),
    threads,
    allocate,
    isGrouped,
  );
}

/** Where the rows are split with no regard to the graph, about so many ranks have terms for each coarse entry. */
const MAX_TERMS = 16;

/**
 * The same over the ranks, with a limit of `fill` times the entries of A. Each rank multiplies by its own columns of R,
 * and sends the rows of that product to their owners.
 */
export function coarseMatrix(
  { restrictor: r, prolongator }: Transfer,
  a: RankRows,
  fill: number,
  threads: number,
  isGrouped: boolean,
): RankRows | undefined {
  const [entries, { halo }] = [a.colIdx.length, prolongator];
  if (!a.halo || !halo || !r.rowHalo)
    return galerkinProduct(r, a, prolongator, fill * entries, threads, isGrouped);
  const { communicator } = halo;
  const limit = fill * sumOverRanks(communicator, entries);
  const ownLimit = Math.min(limit, MAX_TERMS * fill * communicator.max(entries));
  const p = withGhostRows(a.halo, { ...prolongator, halo }, threads);
  const terms = tripleProduct(r, a, p, ownLimit, threads, isGrouped);
  if (!onAllRanks(communicator, terms !== undefined) || !terms) return undefined;
  const sum = summedAtOwners(r.rowHalo, { ...withoutAnalysis(terms), halo: p.halo }, threads);
  return sumOverRanks(communicator, sum.colIdx.length) <= limit
    ? { ...sum, ...analyseCsr(sum, threads) }
    : undefined;
}
