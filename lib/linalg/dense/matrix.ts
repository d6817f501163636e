/**
 * Small dense matrices: coefficients, projections and the like, whose size does not depend on n.
 * They are plain data, and all that meet in one operation are real or all complex.
 */
import { addon } from '../../system/addon';
import { type Complex, complex } from '../scalar';

/** Column-major; complex entries are interleaved. */
export interface Dense {
  readonly rows: number;
  readonly cols: number;
  readonly isComplex: boolean;
  readonly data: Float64Array;
}

const native = addon<{
  denseMultiply(
    isComplex: boolean,
    adjoint: boolean,
    aRows: number,
    a: Float64Array,
    bRows: number,
    b: Float64Array,
    cRows: number,
    c: Float64Array,
  ): void;
}>();

// A typed array with a buffer of its own costs as much as a step's sweep on a small system, so small
// matrices are cut from a slab. A slab lives for as long as any of its pieces: see `own`.
const SLAB_LENGTH = 8192;
let slab = new ArrayBuffer(0);
let slabUsed = 0;

function allocate(length: number): Float64Array {
  if (length > SLAB_LENGTH / 8) return new Float64Array(length);
  if (8 * (slabUsed + length) > slab.byteLength) {
    slab = new ArrayBuffer(8 * SLAB_LENGTH);
    slabUsed = 0;
  }
  slabUsed += length;
  return new Float64Array(slab, 8 * (slabUsed - length), length);
}

export function zeros(rows: number, cols: number, isComplex: boolean): Dense {
  return { rows, cols, isComplex, data: allocate(rows * cols * (isComplex ? 2 : 1)) };
}

/** A copy with a buffer of its own, for a matrix that is kept between solves. */
export function own(a: Dense): Dense {
  return { ...a, data: a.data.slice() };
}

/** Ones on the diagonal. */
export function identity(rows: number, cols: number, isComplex: boolean): Dense {
  const a = zeros(rows, cols, isComplex);
  for (let i = 0; i < Math.min(rows, cols); i++) set(a, i, i, 1);
  return a;
}

/** A column with the given real entries. */
export function columnOf(entries: readonly number[], isComplex: boolean): Dense {
  const a = zeros(entries.length, 1, isComplex);
  for (let i = 0; i < entries.length; i++) a.data[isComplex ? 2 * i : i] = entries[i];
  return a;
}

export function realAt(a: Dense, row: number, col = 0): number {
  return a.data[(row + col * a.rows) * (a.isComplex ? 2 : 1)];
}

export const realDiagonal = (a: Dense): number[] => Array.from({ length: a.rows }, (_, i) => realAt(a, i, i));

export function at(a: Dense, row: number, col = 0): Complex {
  const index = row + col * a.rows;
  return a.isComplex ? complex(a.data[2 * index], a.data[2 * index + 1]) : complex(a.data[index]);
}

export function set(a: Dense, row: number, col: number, re: number, im = 0): void {
  const index = row + col * a.rows;
  if (a.isComplex) {
    a.data[2 * index] = re;
    a.data[2 * index + 1] = im;
  } else {
    a.data[index] = re;
  }
}

function copyPart(
  from: Dense,
  fromRow: number,
  fromCol: number,
  to: Dense,
  toRow: number,
  toCol: number,
  rows: number,
  cols: number,
): void {
  const width = from.isComplex ? 2 : 1;
  const source = from.data;
  const target = to.data;
  const count = rows * width;
  if (rows === from.rows && rows === to.rows && count * cols > 64) {
    return target.set(source.subarray(fromCol * count, (fromCol + cols) * count), toCol * count);
  }
  for (let j = 0; j < cols; j++) {
    const read = (fromRow + (fromCol + j) * from.rows) * width;
    const write = (toRow + (toCol + j) * to.rows) * width;
    for (let i = 0; i < count; i++) target[write + i] = source[read + i];
  }
}

/** A copy of the `rows` × `cols` part that starts at (row, col). */
export function part(a: Dense, row: number, col: number, rows: number, cols: number): Dense {
  const out = zeros(rows, cols, a.isComplex);
  copyPart(a, row, col, out, 0, 0, rows, cols);
  return out;
}

export function copy(a: Dense): Dense {
  const out = zeros(a.rows, a.cols, a.isComplex);
  out.data.set(a.data);
  return out;
}

/** Writes `source` into `target`, starting at (row, col). */
export function place(target: Dense, row: number, col: number, source: Dense): void {
  copyPart(source, 0, 0, target, row, col, source.rows, source.cols);
}

/** The block matrix with the given rows of blocks. */
export function assemble(blocks: readonly (readonly Dense[])[]): Dense {
  const rows = blocks.reduce((total, line) => total + line[0].rows, 0);
  const cols = blocks[0].reduce((total, block) => total + block.cols, 0);
  const out = zeros(rows, cols, blocks[0][0].isComplex);
  let row = 0;
  for (const line of blocks) {
    let col = 0;
    for (const block of line) {
      place(out, row, col, block);
      col += block.cols;
    }
    row += line[0].rows;
  }
  return out;
}

/** The Hermitian matrix with the leading block `old` and these last columns. */
export function bordered(old: Dense, columns: Dense): Dense {
  const below = adjoint(part(columns, 0, 0, old.rows, columns.cols));
  return assemble([[assemble([[old], [below]]), columns]]);
}

export function pickColumns(a: Dense, columns: readonly number[]): Dense {
  const out = zeros(a.rows, columns.length, a.isComplex);
  columns.forEach((col, j) => copyPart(a, 0, col, out, 0, j, a.rows, 1));
  return out;
}

/** The conjugate transpose. */
export function adjoint(a: Dense): Dense {
  const out = zeros(a.cols, a.rows, a.isComplex);
  for (let j = 0; j < a.cols; j++) {
    for (let i = 0; i < a.rows; i++) {
      set(out, j, i, realAt(a, i, j), a.isComplex ? -a.data[2 * (i + j * a.rows) + 1] : 0);
    }
  }
  return out;
}

export function scaled(a: Dense, factor: number): Dense {
  const out = zeros(a.rows, a.cols, a.isComplex);
  for (let i = 0; i < a.data.length; i++) out.data[i] = factor * a.data[i];
  return out;
}

/** a + factor·b. */
export function sum(a: Dense, b: Dense, factor = 1): Dense {
  const out = zeros(a.rows, a.cols, a.isComplex);
  for (let i = 0; i < a.data.length; i++) out.data[i] = a.data[i] + factor * b.data[i];
  return out;
}

/** diag(rowFactors)·a·diag(colFactors); a missing list stands for ones. */
export function rescaled(a: Dense, rowFactors?: readonly number[], colFactors?: readonly number[]): Dense {
  const out = zeros(a.rows, a.cols, a.isComplex);
  const shift = a.isComplex ? 1 : 0;
  const factors = allocate(a.rows << shift).fill(1);
  for (let i = 0; rowFactors && i < factors.length; i++) factors[i] = rowFactors[i >> shift];
  for (let j = 0; j < a.cols; j++)
    rescaleColumn(a.data, j, colFactors ? colFactors[j] : 1, factors, out.data);
  return out;
}

function rescaleColumn(
  a: Float64Array,
  j: number,
  factor: number,
  rowFactors: Float64Array,
  out: Float64Array,
): void {
  const first = j * rowFactors.length;
  for (let i = 0; i < rowFactors.length; i++) out[first + i] = a[first + i] * factor * rowFactors[i];
}

function squaredSum(data: Float64Array, from: number, to: number): number {
  let total = 0;
  for (let i = from; i < to; i++) total += data[i] * data[i];
  return total;
}

/** The Frobenius norm. */
export function norm(a: Dense): number {
  return Math.sqrt(squaredSum(a.data, 0, a.data.length));
}

export function columnNorms(a: Dense): number[] {
  const length = a.rows * (a.isComplex ? 2 : 1);
  return Array.from({ length: a.cols }, (_, j) =>
    Math.sqrt(squaredSum(a.data, j * length, (j + 1) * length)),
  );
}

export function allFinite(a: Dense): boolean {
  let total = 0;
  for (let i = 0; i < a.data.length; i++) total += 0 * a.data[i];
  return total === 0;
}

function product(a: Dense, b: Dense, isAdjoint: boolean): Dense {
  const c = zeros(isAdjoint ? a.cols : a.rows, b.cols, a.isComplex);
  if (c.data.length > 0 && b.rows > 0) {
    native.denseMultiply(a.isComplex, isAdjoint, a.rows, a.data, b.rows, b.data, c.rows, c.data);
  }
  return c;
}

/** a·b. */
export function times(a: Dense, b: Dense): Dense {
  return product(a, b, false);
}

/** aᴴ·b. */
export function adjointTimes(a: Dense, b: Dense): Dense {
  return product(a, b, true);
}
