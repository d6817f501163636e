/** Sweeps over some of the rows only, so that a product can start before all of its input has arrived. */
import { addon } from '../../system/addon';
import { type CsrData, analyseCsr } from '../sparse/csr-data';
import { sharedCopy } from '../../system/memory';
import type { Block, Blocks, Numbers, Space } from '../space';

/** Consecutive rows of a matrix. They start at a multiple of ROW_BLOCK_ALIGNMENT, and end at one or at the last row. */
export interface RowBlock {
  readonly first: number;
  readonly matrix: CsrData;
}

export const ROW_BLOCK_ALIGNMENT = 8;

/** A request for one row block's terms of leftᴴ·right, which replace `out`. */
export type Products = readonly [left: Blocks, right: Blocks, out: Float64Array];

type Rows = [layout: Float64Array, first: number, rows: number];

/** An entry is `width` numbers. */
export type Listed = <T extends Numbers>(width: number, indices: Int32Array, vector: T, entries: T) => void;

const native = addon<{
  gramOfRowBlock(...given: [...Rows, ...Products]): void;
  multiplyRowBlock(...given: [...Rows, a: CsrData, x: Block, y: Block, ...(Products | [])]): void;
}>();

/** The rows [first, end), which share the matrix's indices and values. */
export function rowBlockOf(whole: CsrData, first: number, end: number, threads: number): RowBlock {
  if (end - first === whole.rows) return { first, matrix: whole };
  const [from, to, width] = [whole.rowPtr[first], whole.rowPtr[end], whole.isComplex ? 2 : 1];
  const rowPtr = sharedCopy(whole.rowPtr.subarray(first, end + 1).map((start) => start - from));
  const colIdx = whole.colIdx.subarray(from, to);
  const values = whole.values.subarray(width * from, width * to);
  return { first, matrix: analyseCsr({ ...whole, rows: end - first, rowPtr, colIdx, values }, threads) };
}

/** The row block's rows of y = A·x; and in the same sweep the products, which may include y. */
export function multiplyRowBlock(
  space: Space,
  { first, matrix }: RowBlock,
  x: Block,
  y: Block,
  products?: Products,
): void {
  if (products) native.multiplyRowBlock(space.layout, first, matrix.rows, matrix, x, y, ...products);
  else native.multiplyRowBlock(space.layout, first, matrix.rows, matrix, x, y);
}

export function gramOfRowBlock(space: Space, { first, matrix }: RowBlock, products: Products): void {
  native.gramOfRowBlock(space.layout, first, matrix.rows, ...products);
}

export const { gatherEntries, scatterAdd, scatterMax } = addon<{
  /** entries[i] = vector[indices[i]] */
  gatherEntries: Listed;
  /** vector[indices[i]] += entries[i] */
  scatterAdd: Listed;
  /** vector[indices[i]] = max(vector[indices[i]], entries[i]) */
  scatterMax: Listed;
}>();
