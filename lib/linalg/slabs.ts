/** Sweeps over some of the rows only, so that a product can start before all of its input has arrived. */
import { addon } from './addon';
import { type CsrData, survey } from './csr-data';
import { sharedIntegers } from './memory';
import type { Block, Blocks, Space } from './space';

/** Consecutive rows of a matrix. They start at a multiple of SLAB_ALIGNMENT, and end at one or at the last row. */
export interface Slab {
  readonly first: number;
  readonly matrix: CsrData;
}

export const SLAB_ALIGNMENT = 8;

/** A request for one slab's terms of leftᴴ·right, which replace `out`. */
export type Products = readonly [left: Blocks, right: Blocks, out: Float64Array];

type Rows = [layout: Float64Array, first: number, rows: number];

const native = addon<{
  gramOfSlab(...given: [...Rows, ...Products]): void;
  multiplySlab(...given: [...Rows, a: CsrData, x: Block, y: Block, ...(Products | [])]): void;
  pickEntries(layout: Float64Array, indices: Int32Array, x: Block, picked: Float64Array): void;
  addToEntries(layout: Float64Array, indices: Int32Array, y: Block, terms: Float64Array): void;
}>();

/** The rows [first, end), which share the matrix's indices and values. */
export function slabOf(whole: CsrData, first: number, end: number, threads: number): Slab {
  if (end - first === whole.rows) return { first, matrix: whole };
  const [from, to, width] = [whole.rowPtr[first], whole.rowPtr[end], whole.isComplex ? 2 : 1];
  const rowPtr = sharedIntegers(end - first + 1);
  for (let row = first; row <= end; row++) rowPtr[row - first] = whole.rowPtr[row] - from;
  const colIdx = whole.colIdx.subarray(from, to);
  const values = whole.values.subarray(width * from, width * to);
  return { first, matrix: survey({ ...whole, rows: end - first, rowPtr, colIdx, values }, threads) };
}

/** The slab's rows of y = A·x; and in the same sweep the products, which may include y. */
export function multiplySlab(
  space: Space,
  { first, matrix }: Slab,
  x: Block,
  y: Block,
  products?: Products,
): void {
  if (products) native.multiplySlab(space.layout, first, matrix.rows, matrix, x, y, ...products);
  else native.multiplySlab(space.layout, first, matrix.rows, matrix, x, y);
}

export function gramOfSlab(space: Space, { first, matrix }: Slab, products: Products): void {
  native.gramOfSlab(space.layout, first, matrix.rows, ...products);
}

/** picked[i] = x[indices[i]] */
export function pickEntries(space: Space, indices: Int32Array, x: Block, picked: Float64Array): void {
  native.pickEntries(space.layout, indices, x, picked);
}

/** y[indices[i]] += terms[i] */
export function addToEntries(space: Space, indices: Int32Array, y: Block, terms: Float64Array): void {
  native.addToEntries(space.layout, indices, y, terms);
}
