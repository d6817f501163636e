/** Turns the stream of a stored array into a matrix or into vectors, keeping a range of its rows. */
import { RekrylovError } from '../errors';
import {
  allocateCsr,
  type CsrData,
  finishCsr,
  HERMITIAN_TOLERANCE,
  rowIndices,
} from '../linalg/sparse/csr-data';
import { findEntry } from '../linalg/sparse/search';
import { expectRoomFor } from '../system/memory';
import { groupBatches } from './entries';
import { expectFinite, largestMagnitude, type VectorData } from '../linalg/vectors';
import { badFile } from './failures';
import type { Selection } from './options';
import {
  entriesOf,
  firstEntries,
  joined,
  type RowRange,
  type Stored,
  type StoredDense,
  type Symmetry,
  type Triplets,
  widthOf,
} from './stored';

/** Empty rows and columns cost memory that nothing in the file backs. This many are taken on trust. */
const UNBACKED = { rows: 2 ** 24, vectors: 2 ** 16 };

/** The factors on the real and the imaginary part of an entry's mirror image. */
const MIRROR: Record<Symmetry, readonly [number, number] | undefined> = {
  general: undefined,
  symmetric: [1, 1],
  'skew-symmetric': [-1, -1],
  hermitian: [1, -1],
};

/** Returns a function to call with each allocation. It throws before the memory runs out. */
function memoryWatch(name: string): (bytes: number) => void {
  const step = 2 ** 27;
  let unchecked = 0;
  return (bytes) => {
    if ((unchecked += bytes) < step) return;
    unchecked = 0;
    expectRoomFor(`reading more of ${name}`, 2 * step);
  };
}

/** A copy of the entries that `isKept` picks. */
function filtered(batch: Triplets, width: number, isKept: (row: number, col: number) => boolean): Triplets {
  const [rowIdx, colIdx, values] = [batch.rowIdx.slice(), batch.colIdx.slice(), batch.values.slice()];
  let kept = 0;
  for (let at = 0; at < rowIdx.length; at++) {
    if (!isKept(rowIdx[at], colIdx[at])) continue;
    for (let part = 0; part < width; part++) values[width * kept + part] = values[width * at + part];
    rowIdx[kept] = rowIdx[at];
    colIdx[kept++] = colIdx[at];
  }
  return firstEntries({ rowIdx, colIdx, values }, kept, width);
}

/** How many of the entries and their mirror images fall in the range. */
function countPlaced({ rowIdx, colIdx }: Triplets, { begin, end }: RowRange): number {
  let placed = 0;
  for (let at = 0; at < rowIdx.length; at++) {
    const [row, col] = [rowIdx[at], colIdx[at]];
    if (row >= begin && row < end) placed++;
    if (row !== col && col >= begin && col < end) placed++;
  }
  return placed;
}

interface Collected {
  batches: Triplets[];
  /** The entries of the whole file. */
  seen: number;
  /** Those of the range, with their mirror images. */
  placed: number;
  /** Where the whole file has entries that are not zero: BELOW the diagonal, ABOVE it, both or neither. */
  sides: number;
  /** Where the caller asked for mirroring: the whole file's entries below the diagonal, less those above it. */
  excess: number;
}

const [BELOW, ABOVE] = [1, 2];

function sidesOf({ rowIdx, colIdx, values }: Triplets, width: number, known: number): number {
  let sides = known;
  for (let at = 0; at < rowIdx.length && sides !== (BELOW | ABOVE); at++) {
    if (rowIdx[at] !== colIdx[at] && (values[width * at] !== 0 || values[width * at + width - 1] !== 0))
      sides |= rowIdx[at] > colIdx[at] ? BELOW : ABOVE;
  }
  return sides;
}

async function collect(stored: Stored, range: RowRange, symmetry = stored.symmetry): Promise<Collected> {
  const { begin, end } = range;
  const mirrored = symmetry !== 'general';
  const watch = memoryWatch(stored.name);
  const batches: Triplets[] = [];
  const isNeeded = (row: number, col: number): boolean =>
    (row >= begin && row < end) || (mirrored && col >= begin && col < end);
  let [seen, placed, sides, excess] = [0, 0, 0, 0];
  for await (const whole of entriesOf(stored)) {
    seen += whole.rowIdx.length;
    sides = sidesOf(whole, widthOf(stored), sides);
    if (symmetry !== stored.symmetry)
      excess = whole.rowIdx.reduce((sum, row, at) => sum + Math.sign(row - whole.colIdx[at]), excess);
    const batch = end - begin === stored.rows ? whole : filtered(whole, widthOf(stored), isNeeded);
    batches.push(batch);
    watch(2 * batch.rowIdx.byteLength + batch.values.byteLength);
    placed += mirrored ? countPlaced(batch, range) : batch.rowIdx.length;
  }
  return { batches, seen, placed, sides, excess };
}

function toCsr(stored: Stored, range: RowRange, collected: Collected, threads?: number): CsrData {
  const { name, symmetry } = stored;
  const { batches, seen, placed, sides } = collected;
  let matrix: CsrData;
  try {
    const out = allocateCsr(range.end - range.begin, stored.cols, placed, stored.isComplex);
    groupBatches(batches.splice(0), range.begin, MIRROR[symmetry], out, threads);
    matrix = finishCsr(out, threads);
  } catch (cause) {
    throw cause instanceof RekrylovError ? badFile(name, cause.message, cause.code) : cause;
  }
  if (symmetry !== 'general' && sides === (BELOW | ABOVE) && matrix.colIdx.length < placed) {
    throw badFile(
      name,
      `declares a ${symmetry} matrix, but its ${seen} entries repeat on both sides of the diagonal, where ` +
        "mirroring would double them. Declare it 'general', or keep one triangle",
    );
  }
  return matrix;
}

export interface Assembled {
  /** The rows in the range, renumbered from 0, with all the columns. */
  readonly data: CsrData;
  /** Set if the whole matrix is triangular, and not diagonal. */
  readonly triangle?: 'lower' | 'upper';
}

export async function assembleMatrix(
  stored: Stored,
  range: RowRange,
  options: Selection,
): Promise<Assembled> {
  const { name, rows, cols } = stored;
  const asked = options.hermitian ? 'hermitian' : options.symmetric ? 'symmetric' : 'general';
  const symmetry = stored.symmetry === 'general' ? asked : stored.symmetry;
  if (symmetry !== 'general' && rows !== cols)
    throw badFile(name, `is ${rows} × ${cols}, and cannot be mirrored`);
  const collected = await collect(stored, range, symmetry);
  const { seen, sides } = collected;
  if (rows > UNBACKED.rows + 64 * seen)
    throw badFile(name, `declares ${rows} rows, but holds only ${seen} entries`);
  const triangle = sides === BELOW ? 'lower' : sides === ABOVE ? 'upper' : undefined;
  if (
    symmetry === 'general' &&
    options.symmetric === undefined &&
    'entries' in stored &&
    stored.mayBeHalf?.(triangle)
  ) {
    const kind = triangle ? `${triangle} triangle` : 'upper block triangle';
    const remedy =
      'say --symmetric or --hermitian (symmetric, hermitian) to mirror it, or --no-symmetric (symmetric: false) to take it as it is';
    throw badFile(
      name,
      `is ambiguous: it holds only the ${kind}, which may be half of a symmetric matrix; ${remedy}`,
    );
  }
  const mirrored: Stored = { ...stored, symmetry };
  const isRedundant = symmetry !== stored.symmetry && sides === (BELOW | ABOVE);
  return {
    data: (isRedundant ? fromFullerSide : toCsr)(mirrored, range, collected, options.threads),
    triangle: symmetry === 'general' ? triangle : undefined,
  };
}

/** Mirrors the side of the diagonal that has more entries. Those of the other side must be its mirror images. */
function fromFullerSide(stored: Stored, range: RowRange, collected: Collected, threads?: number): CsrData {
  const width = widthOf(stored);
  const sideOf = (isKept: (side: number) => boolean): CsrData => {
    const batches = collected.batches.map((batch) =>
      filtered(batch, width, (row, col) => isKept(Math.sign(row - col) * (collected.excess > 0 ? 1 : -1))),
    );
    const placed = batches.reduce((sum, batch) => sum + countPlaced(batch, range), 0);
    return toCsr(stored, range, { ...collected, batches, placed, sides: 0 }, threads);
  };
  const [whole, rest] = [sideOf((side) => side >= 0), sideOf((side) => side < 0)];
  for (let row = 0; row < rest.rows; row++) {
    const largest = largestMagnitude(
      whole.values.subarray(width * whole.rowPtr[row], width * whole.rowPtr[row + 1]),
      1,
    );
    for (let at = rest.rowPtr[row]; at < rest.rowPtr[row + 1]; at++) {
      const twin = findEntry(whole, row, rest.colIdx[at]);
      const parts = [...rest.values.subarray(width * at, width * (at + 1))];
      const defects = parts.map((part, k) => part - (twin < 0 ? 0 : whole.values[width * twin + k]));
      const size = Math.hypot(...parts);
      if (size === 0 || Math.hypot(...defects) <= HERMITIAN_TOLERANCE * Math.max(size, largest)) continue;
      const { name, symmetry } = stored;
      const place = `row ${range.begin + row}, column ${rest.colIdx[at]}`;
      const problem = `has entries on both sides of the diagonal that are not mirror images, as in ${place}, and --${symmetry} (${symmetry}) is for one triangle`;
      throw badFile(name, problem);
    }
  }
  return whole;
}

/** The rows in `range` of each column. Where the file goes by columns, only one is held at a time. */
export async function* assembleVectors(stored: Stored, range: RowRange): AsyncGenerator<VectorData> {
  if (stored.rows === 0 && stored.cols > UNBACKED.vectors) {
    throw badFile(stored.name, `declares ${stored.cols} vectors with no entries`);
  }
  const isFull = 'values' in stored && stored.symmetry === 'general' && stored.rows > 0;
  const columns = !isFull ? scattered : stored.order === 'columns' ? consecutive : interleaved;
  let col = 0;
  for await (const data of columns(stored as StoredDense, range)) {
    const vector = { isComplex: stored.isComplex, data };
    expectFinite(vector, (row) => `${stored.name}: entry ${range.begin + row} of vector ${col}`);
    col++;
    yield vector;
  }
}

/** The columns of a dense array that is stored by columns. */
async function* consecutive(stored: StoredDense, range: RowRange): AsyncGenerator<Float64Array> {
  const [begin, end, length] = [range.begin, range.end, stored.rows].map((row) => row * widthOf(stored));
  const watch = memoryWatch(stored.name);
  const pieces: Float64Array[] = [];
  let filled = 0;
  for await (let values of stored.values) {
    watch(values.byteLength);
    while (values.length > 0) {
      const used = Math.min(values.length, length - filled);
      const piece = values.subarray(Math.max(begin - filled, 0), Math.max(Math.min(end - filled, used), 0));
      if (piece.length > 0) pieces.push(piece);
      values = values.subarray(used);
      filled = (filled + used) % length;
      if (filled === 0) yield joined(pieces.splice(0));
    }
  }
}

/** Of one that is stored by rows. */
async function* interleaved(stored: StoredDense, range: RowRange): AsyncGenerator<Float64Array> {
  const { rows, cols } = stored;
  const width = widthOf(stored);
  const flat = { ...stored, rows: rows * cols };
  for await (const all of consecutive(flat, { begin: range.begin * cols, end: range.end * cols })) {
    for (let col = 0; col < cols; col++) {
      const column = new Float64Array(width * (range.end - range.begin));
      for (let to = 0, from = width * col; to < column.length; to += width, from += width * cols) {
        for (let part = 0; part < width; part++) column[to + part] = all[from + part];
      }
      yield column;
    }
  }
}

/** Of a sparse array, or of one triangle. */
async function* scattered(stored: Stored, range: RowRange): AsyncGenerator<Float64Array> {
  const { name, cols } = stored;
  const [rows, width] = [range.end - range.begin, widthOf(stored)];
  const collected = await collect(stored, range);
  if (cols > UNBACKED.vectors + collected.seen) {
    throw badFile(name, `declares ${cols} vectors, but holds only ${collected.seen} entries`);
  }
  expectRoomFor(`${name}: a vector of length ${rows}`, 8 * width * rows);
  let { batches } = collected;
  if (stored.symmetry !== 'general') {
    const whole = toCsr(stored, range, collected);
    batches = [{ ...whole, rowIdx: rowIndices(whole).map((row) => row + range.begin) }];
  }
  // Checked here, as the transpose would name the entry by the wrong indices.
  for (const { rowIdx, colIdx, values: data } of batches)
    expectFinite({ ...stored, data }, (at) => `${name}: entry ${rowIdx[at]} of vector ${colIdx[at]}`);
  // The rows of the transpose are the vectors.
  const placed = batches.reduce((count, batch) => count + batch.rowIdx.length, 0);
  const swapped = batches.map(({ rowIdx, colIdx, values }) => ({ rowIdx: colIdx, colIdx: rowIdx, values }));
  const { rowPtr, colIdx, values } = toCsr(
    { ...stored, cols: stored.rows, symmetry: 'general' },
    { begin: 0, end: cols },
    { ...collected, batches: swapped, placed },
  );
  for (let col = 0; col < cols; col++) {
    const column = new Float64Array(width * rows);
    for (let at = rowPtr[col]; at < rowPtr[col + 1]; at++) {
      const to = width * (colIdx[at] - range.begin);
      for (let part = 0; part < width; part++) column[to + part] = values[width * at + part];
    }
    yield column;
  }
}
