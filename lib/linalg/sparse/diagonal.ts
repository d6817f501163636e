/** The inverse of a matrix's diagonal. */
import { addon } from '../../system/addon';
import type { CsrData } from './csr-data';
import { sharedDoubles } from '../../system/memory';
import { scratchFor } from '../../system/scratch';
import type { LinearMap } from '../operators';
import type { Block, Space } from '../space';
import type { VectorData } from '../vectors';

export interface DiagonalReport {
  /** The first row whose diagonal entry has no finite inverse, or -1. */
  readonly badRow: number;
  /** A row with no nonzero entry, or -1. */
  readonly emptyRow: number;
  /** Whether all entries are real and positive, or all real and negative. */
  readonly positive: boolean;
  readonly negative: boolean;
}

const native = addon<{
  invertDiagonal(matrix: CsrData, inverse: Float64Array, threads: number): DiagonalReport;
  multiplyByDiagonal(layout: Float64Array, d: Float64Array, isComplex: boolean, x: Block, y: Block): void;
}>();

/** A row with no nonzero entry, such as that of an isolated node, gets 0, and counts for neither badRow nor the signs. */
export function invertDiagonal(matrix: CsrData, threads: number): DiagonalReport & { inverse: VectorData } {
  const { rows, isComplex } = matrix;
  const data = sharedDoubles(isComplex ? 2 * rows : rows);
  return { ...native.invertDiagonal(matrix, data, threads), inverse: { isComplex, data } };
}

const reports = new WeakMap<CsrData, DiagonalReport>();

/** The same without the inverse, found once for each matrix. */
export function diagonalReport(matrix: CsrData, threads: number): DiagonalReport {
  const { rows, isComplex } = matrix;
  const report =
    reports.get(matrix) ?? native.invertDiagonal(matrix, scratchFor(isComplex ? 2 * rows : rows), threads);
  reports.set(matrix, report);
  return report;
}

export function diagonalMap(space: Space, { data, isComplex }: VectorData): LinearMap {
  return { apply: (x, y) => native.multiplyByDiagonal(space.layout, data, isComplex, x, y) };
}
