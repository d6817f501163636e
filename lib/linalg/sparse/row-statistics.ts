/** What kind of operator a square matrix is, judged from a small part of it. See native/kernels/row_statistics.hpp. */
import { addon } from '../../system/addon';
import { type CsrData, HERMITIAN_TOLERANCE, worstAsymmetry } from './csr-data';
import type { RankRows } from '../distributed/rank-rows';

/** Averages over the rows, each from 0 to 1. */
export interface RowStatistics {
  /** 0 for diffusion, 1 for pure convection. */
  readonly skew: number;
  /** The share of the off-diagonal entries that have the sign of the diagonal: 0 for an M-matrix. */
  readonly positive: number;
  /** The share of a row that lies off the diagonal: 1/2 for a Laplacian. */
  readonly offDiagonal: number;
  /** The share of the rows whose diagonal entry is tiny beside the rest, as that of a constraint is. */
  readonly weak: number;
}

const native = addon<{
  rowStatisticsOf(matrix: CsrData): RowStatistics;
  /** A guess at the rows that it takes to cut the matrix's graph in two. */
  separatorOf(matrix: CsrData): number;
  /** The entries of A² over those of A, in a few rows. */
  reachOf(matrix: CsrData): number;
}>();

export const { reachOf, separatorOf } = native;

const known = new WeakMap<CsrData, RowStatistics>();

export function rowStatisticsOf(matrix: CsrData): RowStatistics {
  const statistics = known.get(matrix) ?? native.rowStatisticsOf(matrix);
  known.set(matrix, statistics);
  return statistics;
}

/** Collective: over the rows of all ranks. */
export function meanRowStatistics(matrix: RankRows): RowStatistics {
  const { halo } = matrix;
  const own = rowStatisticsOf(matrix);
  if (!halo) return own;
  const terms = Float64Array.of(own.skew, own.positive, own.offDiagonal, own.weak).map(
    (mean) => (mean * halo.own) / Math.max(1, halo.total),
  );
  halo.communicator.sum(terms);
  return { skew: terms[0], positive: terms[1], offDiagonal: terms[2], weak: terms[3] };
}

/** A few rows, spread over the matrix in a way that no period of its numbering falls in with. */
export const sampledRows = (rows: number): number[] =>
  Array.from({ length: Math.min(rows, 64) }, (_, sample) => Math.floor(rows * ((0.618034 * sample) % 1)));

/** Whether a sample of the rows has entries on just one side of the diagonal. */
export function seemsTriangular({ rows, rowPtr, colIdx }: CsrData): boolean {
  const sample = sampledRows(rows);
  const endsAtDiagonal = sample.every((row) => colIdx[rowPtr[row + 1] - 1] === row);
  return endsAtDiagonal !== sample.every((row) => colIdx[rowPtr[row]] === row);
}

/** If so, the search through all entries for an asymmetry can be spared. */
export const isPlainlySkew = ({ skew }: RowStatistics): boolean => skew > 1e-4;

/** To rounding. A sample of the rows settles it for most matrices that are not. */
export function isHermitianMatrix(matrix: CsrData, threads: number): boolean {
  return (
    !isPlainlySkew(rowStatisticsOf(matrix)) && worstAsymmetry(matrix, threads).defect <= HERMITIAN_TOLERANCE
  );
}
