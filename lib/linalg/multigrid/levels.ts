/** The kernels that set up one level of a multigrid hierarchy. See native/kernels/multigrid. */
import { addon } from '../addon';
import { allocateCsr, type CsrArrays, type CsrData, MAX_INDEX, analyseCsr } from '../csr-data';
import { sharedDoubles } from '../memory';

export type Allocate = (cols: number, nnz: number) => CsrArrays;

export interface DiagonalSigns {
  /** The first row whose diagonal entry is zero or missing, or −1. */
  readonly firstZero: number;
  readonly allPositive: boolean;
}

/** A matrix, its smoother's weights, and for each entry what it means for coarsening. */
export interface Graph {
  readonly matrix: CsrData;
  readonly weights: Float64Array;
  readonly links: Uint8Array;
}

export interface Aggregates {
  readonly count: number;
  /** The aggregate of each row, or −1. */
  readonly owners: Int32Array;
}

const native = addon<{
  multigridWeights(
    a: CsrData,
    sizes: Float64Array,
    noise: number,
    weights: Float64Array,
    threads: number,
  ): DiagonalSigns;
  multigridLinks(graph: Graph, threshold: number, threads: number): void;
  multigridAggregate(graph: Graph, owners: Int32Array, threads: number): number;
  multigridProlongator(
    graph: Graph,
    owners: Int32Array,
    count: number,
    damping: number,
    threads: number,
    allocate: Allocate,
  ): CsrArrays;
  multigridTranspose(
    a: CsrData,
    rowPtr: Int32Array,
    colIdx: Int32Array,
    values: Float64Array,
    threads: number,
  ): void;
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
  multigridRandomError(a: CsrData, seed: number, x: Float64Array): void;
}>();

/** A coarse entry under this share of the terms that were summed for it is rounding error. */
export const NOISE = 1e-14;

/** For a transfer between levels, which has no stencil to find and is never compared with another. */
export function withoutAnalysis({ rows, cols, isComplex, rowPtr, colIdx, values }: CsrArrays): CsrData {
  return { rows, cols, isComplex, rowPtr, colIdx, values, runs: new Int32Array(0), magnitude: 1, key: '' };
}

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
export function randomError(a: CsrData, seed: number, x: Float64Array): void {
  native.multigridRandomError(a, seed, x);
}

/** A coupling is strong from `threshold` times the strongest of its row. */
export function strengthGraph(
  matrix: CsrData,
  weights: Float64Array,
  threshold: number,
  threads: number,
): Graph {
  const graph = { matrix, weights, links: new Uint8Array(matrix.colIdx.length) };
  native.multigridLinks(graph, threshold, threads);
  return graph;
}

export function aggregate(graph: Graph, threads: number): Aggregates {
  const owners = new Int32Array(graph.matrix.rows);
  return { count: native.multigridAggregate(graph, owners, threads), owners };
}

/** One real column per aggregate; with no damping, plain aggregation. */
export function prolongator(
  graph: Graph,
  { owners, count }: Aggregates,
  damping: number,
  threads: number,
): CsrData {
  const allocate: Allocate = (cols, nnz) => allocateCsr(owners.length, cols, nnz, false);
  return withoutAnalysis(native.multigridProlongator(graph, owners, count, damping, threads, allocate));
}

export function transposed(p: CsrData, threads: number): CsrData {
  const out = allocateCsr(p.cols, p.rows, p.colIdx.length, p.isComplex);
  native.multigridTranspose(p, out.rowPtr, out.colIdx, out.values, threads);
  return withoutAnalysis(out);
}

/** R·A·P, or undefined if it has over `limit` entries. Throws ERR_NON_FINITE on overflow.
 * `isGrouped` is faster where consecutive rows of R have one pattern. */
export function galerkinProduct(
  r: CsrData,
  a: CsrData,
  p: CsrData,
  limit: number,
  threads: number,
  isGrouped = false,
): CsrData | undefined {
  const allocate: Allocate = (cols, nnz) => allocateCsr(r.rows, cols, nnz, a.isComplex);
  const product = native.multigridGalerkin(
    r,
    a,
    p,
    Math.min(Math.ceil(limit), MAX_INDEX),
    threads,
    allocate,
    isGrouped,
  );
  return product && analyseCsr(product, threads);
}
