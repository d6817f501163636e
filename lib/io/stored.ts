/** What every format's reader gives: the arrays in a file, each as a shape and a stream of numbers. */
import { MAX_INDEX } from '../linalg/sparse/csr-data';
import type { Triplets } from './entries';
import { badFile } from './failures';

export type { Triplets };

/** Other than 'general': the file holds one triangle of a square matrix. */
export type Symmetry = 'general' | 'symmetric' | 'skew-symmetric' | 'hermitian';

export interface Shape {
  readonly rows: number;
  readonly cols: number;
  readonly isComplex: boolean;
}

/** Rows `begin` up to, and without, `end`. */
export interface RowRange {
  readonly begin: number;
  readonly end: number;
}

/** Where an array belongs in a file that holds whole systems. */
export interface Place {
  readonly system: number;
  /** How many right-hand sides each system of the file has. */
  readonly vectors: readonly number[];
}

interface Described extends Shape {
  /** The file, for messages. */
  readonly name: string;
  /** The format, in words. */
  readonly format: string;
  readonly symmetry: Symmetry;
  readonly place?: Place;
}

/** The indices are in range, and the batches are the receiver's to keep. */
export interface StoredSparse extends Described {
  readonly entries: AsyncIterable<Triplets> | Iterable<Triplets>;
  /**
   * In a format that has no mark of symmetry, and whose writers leave out half of a symmetric matrix: whether they may
   * have done so here. Call it after the last entry, with the triangle that holds them all, if one does.
   */
  readonly mayBeHalf?: (triangle?: 'lower' | 'upper') => boolean;
}

/** Every value in turn, by columns or by rows; of a symmetric matrix, the lower triangle by columns. */
export interface StoredDense extends Described {
  readonly order: 'columns' | 'rows';
  /** Whether a skew-symmetric matrix lists its diagonal too. */
  readonly hasDiagonal?: boolean;
  readonly values: AsyncIterable<Float64Array> | Iterable<Float64Array>;
}

/** The shape is only what the file declares: nothing may be allocated for it before the numbers have come. */
export type Stored = StoredSparse | StoredDense;

/** Entries in a batch, where the reader is free to choose. */
export const BATCH = 2 ** 17;

export const widthOf = ({ isComplex }: { isComplex: boolean }): 1 | 2 => (isComplex ? 2 : 1);

/** Checks the sizes that a file declares. */
export function expectShape(place: string, rows: number, cols: number, symmetry: Symmetry = 'general'): void {
  if (![rows, cols].every((size) => Number.isInteger(size) && size >= 0)) {
    throw badFile(place, `declares the impossible size ${rows} × ${cols}`);
  }
  if (Math.max(rows, cols) > MAX_INDEX) {
    const problem = `declares the size ${rows} × ${cols}, and the limit is ${MAX_INDEX} rows and columns`;
    throw badFile(place, problem, 'ERR_TOO_LARGE');
  }
  if (symmetry !== 'general' && rows !== cols) {
    throw badFile(place, `declares a ${symmetry} matrix that is not square, but ${rows} × ${cols}`);
  }
}

/** Unassembled entries repeat, but not this often. */
const REPEATS = { each: 64, besides: 2 ** 20 };

/** Checks the number of entries that a file declares for its shape. */
export function expectCount(place: string, rows: number, cols: number, count: number): void {
  if (count <= REPEATS.besides + REPEATS.each * rows * cols) return;
  const limit = `the limit is ${REPEATS.besides} plus ${REPEATS.each} for each position`;
  throw badFile(place, `declares ${count} entries for a ${rows} × ${cols} array, and ${limit}`);
}

/** The entries of any array; of a dense one, those that are not zero. */
export function entriesOf(stored: Stored): StoredSparse['entries'] {
  return 'entries' in stored ? stored.entries : nonzerosOf(stored);
}

async function* nonzerosOf(stored: StoredDense): AsyncGenerator<Triplets> {
  const { symmetry, order } = stored;
  const width = widthOf(stored);
  const length = order === 'columns' ? stored.rows : stored.cols;
  const firstOf = (major: number): number =>
    symmetry === 'general' ? 0 : symmetry === 'skew-symmetric' && !stored.hasDiagonal ? major + 1 : major;
  let [major, minor] = [0, firstOf(0)];
  for await (const values of stored.values) {
    const [majors, minors] = [new Int32Array(values.length / width), new Int32Array(values.length / width)];
    let kept = 0;
    for (let at = 0; at < values.length; at += width) {
      if (values[at] !== 0 || values[at + width - 1] !== 0) {
        for (let part = 0; part < width; part++) values[width * kept + part] = values[at + part];
        majors[kept] = major;
        minors[kept++] = minor;
      }
      if (++minor === length) minor = firstOf(++major);
    }
    const [rowIdx, colIdx] = order === 'columns' ? [minors, majors] : [majors, minors];
    yield firstEntries({ rowIdx, colIdx, values }, kept, width);
  }
}

/** The first `count` entries, in arrays that hold no more. */
export function firstEntries(batch: Triplets, count: number, width: number): Triplets {
  const { rowIdx, colIdx, values } = batch;
  if (count === rowIdx.length) return batch;
  return {
    rowIdx: rowIdx.slice(0, count),
    colIdx: colIdx.slice(0, count),
    values: values.slice(0, width * count),
  };
}

export function joined(pieces: readonly Float64Array[]): Float64Array {
  const whole = new Float64Array(pieces.reduce((length, piece) => length + piece.length, 0));
  let at = 0;
  for (const piece of pieces) {
    whole.set(piece, at);
    at += piece.length;
  }
  return whole;
}
