/** Writes one variable, uncompressed, in the format that level5.ts reads. */
import { type CsrData, csrFromTriplets, rowIndices } from '../../../linalg/sparse/csr-data';
import { RekrylovError } from '../../../errors';
import { encode } from '../../binary';
import { type Columns, piecesOf, valuesOf } from '../../sources';
import { type Shape, widthOf } from '../../stored';
import { CLASS, FLAG, HEADER_BYTES, TYPE } from './level5';

/** MATLAB loads no larger variable from this format. */
const MOST_BYTES = 2 ** 31 - 1;

interface Element {
  readonly type: number;
  readonly bytes: number;
  readonly data: Iterable<Buffer> | AsyncIterable<Buffer>;
}

const padded = (bytes: number): number => 8 * Math.ceil(bytes / 8);

function integers(numbers: Int32Array, type: number = TYPE.int32): Element {
  function* data(): Generator<Buffer> {
    for (const piece of piecesOf(numbers)) yield encode(piece, 'LE');
  }
  return { type, bytes: numbers.byteLength, data: data() };
}

/** An element for the real parts of `count` values, and one for any imaginary parts. */
function parts(
  shape: Shape,
  count: number,
  values: () => Iterable<Float64Array> | AsyncIterable<Float64Array>,
): Element[] {
  async function* data(part: number): AsyncGenerator<Buffer> {
    for await (const piece of values())
      yield encode(shape.isComplex ? piece.filter((_, at) => at % 2 === part) : piece, 'LE');
  }
  return Array.from({ length: widthOf(shape) }, (_, part) => ({
    type: TYPE.double,
    bytes: 8 * count,
    data: data(part),
  }));
}

async function* file(
  name: string,
  shape: Shape,
  kind: number,
  room: number,
  content: readonly Element[],
): AsyncGenerator<Buffer> {
  const elements = [
    integers(Int32Array.of(kind | (shape.isComplex ? FLAG.complex : 0), room), TYPE.uint32),
    integers(Int32Array.of(shape.rows, shape.cols)),
    { type: TYPE.int8, bytes: name.length, data: [Buffer.from(name)] },
    ...content,
  ];
  const total = elements.reduce((sum, { bytes }) => sum + 8 + padded(bytes), 0);
  if (total > MOST_BYTES) {
    const problem = `a variable of a .mat file holds at most 2 GiB, and this one has ${total} bytes; write .mtx, .petsc or .npz`;
    throw new RekrylovError('ERR_TOO_LARGE', problem);
  }
  yield Buffer.from(
    `${'MATLAB 5.0 MAT-file, written by rekrylov'.padEnd(HEADER_BYTES - 4)}\0\x01IM`,
    'latin1',
  );
  yield encode(Int32Array.of(TYPE.array, total), 'LE');
  for (const { type, bytes, data } of elements) {
    yield encode(Int32Array.of(type, bytes), 'LE');
    yield* data;
    yield Buffer.alloc(padded(bytes) - bytes);
  }
}

export function matrixAsMat(matrix: CsrData): AsyncIterable<Buffer> {
  const { rows, cols, isComplex } = matrix;
  // The rows of the transpose are the columns that MATLAB stores.
  const { rowPtr, colIdx, values } = csrFromTriplets(cols, rows, matrix.colIdx, rowIndices(matrix), {
    isComplex,
    data: matrix.values,
  });
  const content = [
    integers(colIdx),
    integers(rowPtr),
    ...parts(matrix, colIdx.length, () => piecesOf(values)),
  ];
  return file('A', matrix, CLASS.sparse, Math.max(colIdx.length, 1), content);
}

export const columnsAsMat = (columns: Columns): AsyncIterable<Buffer> =>
  file(
    'x',
    columns,
    CLASS.double,
    0,
    parts(columns, columns.rows * columns.cols, () => valuesOf(columns)),
  );
