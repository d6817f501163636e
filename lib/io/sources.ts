/** What every format's writer takes: a matrix in batches, or columns that may live on disk. */
import { invalid } from '../errors';
import type { CsrArrays } from '../linalg/sparse/csr-data';
import { findEntry } from '../linalg/sparse/search';
import { checkedVector, checkedVectors, lengthOf, promotedTo, type VectorData } from '../linalg/vectors';
import { BATCH, type Shape, type Triplets, widthOf } from './stored';

/** Vectors of one length and one kind. */
export interface Columns extends Shape {
  /** Rows `begin` up to `end` of a column. The receiver must not change them. */
  read(col: number, begin: number, end: number): Float64Array | Promise<Float64Array>;
}

/** A caller's vector, or array of vectors of one length. */
export function checkedColumns(vectors: unknown): VectorData[] {
  const isList = Array.isArray(vectors) && typeof vectors[0] !== 'number';
  if (isList && vectors.length === 0) throw invalid('vectors', 'at least one vector', vectors);
  return isList ? checkedVectors('vectors', vectors) : [checkedVector('vectors', vectors)];
}

export function columnsOfVectors(vectors: readonly VectorData[]): Columns {
  const isComplex = vectors.some((vector) => vector.isComplex);
  return {
    rows: vectors.length > 0 ? lengthOf(vectors[0]) : 0,
    cols: vectors.length,
    isComplex,
    read(col, begin, end) {
      const vector = vectors[col];
      const data = vector.data.subarray(widthOf(vector) * begin, widthOf(vector) * end);
      return promotedTo(isComplex, { isComplex: vector.isComplex, data });
    },
  };
}

/** A sparse matrix with its zeros filled in. */
export function columnsOfMatrix(matrix: CsrArrays): Columns {
  const { rows, cols, isComplex, values } = matrix;
  const width = widthOf(matrix);
  const read = (col: number, begin: number, end: number): Float64Array => {
    const column = new Float64Array(width * (end - begin));
    for (let row = begin; row < end; row++) {
      const at = findEntry(matrix, row, col);
      if (at < 0) continue;
      for (let part = 0; part < width; part++)
        column[width * (row - begin) + part] = values[width * at + part];
    }
    return column;
  };
  return { rows, cols, isComplex, read };
}

/** The values of columns `first` up to `past`, one column after the other. */
export async function* valuesOf(
  columns: Columns,
  first = 0,
  past = columns.cols,
): AsyncGenerator<Float64Array> {
  for (let col = first; col < past; col++) {
    for (let begin = 0; begin < columns.rows; begin += BATCH) {
      yield await columns.read(col, begin, Math.min(begin + BATCH, columns.rows));
    }
  }
}

export function* batchesOf(matrix: CsrArrays): Generator<Triplets> {
  const { rowPtr, colIdx, values } = matrix;
  const width = widthOf(matrix);
  for (let begin = 0, row = 0; begin < colIdx.length; begin += BATCH) {
    const end = Math.min(begin + BATCH, colIdx.length);
    const rowIdx = new Int32Array(end - begin);
    for (let at = begin; at < end; at++) {
      while (rowPtr[row + 1] <= at) row++;
      rowIdx[at - begin] = row;
    }
    yield {
      rowIdx,
      colIdx: colIdx.subarray(begin, end),
      values: values.subarray(width * begin, width * end),
    };
  }
}

/** A long array in pieces, so that encoding it takes little memory. */
export function* piecesOf<T extends Int32Array | Float64Array>(array: T): Generator<T> {
  for (let begin = 0; begin < array.length; begin += BATCH) yield array.subarray(begin, begin + BATCH) as T;
}
