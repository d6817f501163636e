/**
 * PETSc's binary files: big-endian objects, one after the other. A Mat is its class, rows, columns and entries,
 * the length of each row, the columns and the values; if dense, −1 for the entries, and the values by rows. A
 * Vec is its class, its length and the values.
 */
import type { CsrData } from '../../linalg/csr-data';
import { binaryNumbers, bytesOf, decode, encode, type NumberType } from '../binary';
import { badFile, NO_QUADS } from '../failures';
import { compressedEntries, inBatches, readAll } from '../numbers';
import type { PetscScalar, Request, WriteOptions } from '../options';
import type { Seekable } from '../seekable';
import { type Columns, piecesOf, valuesOf } from '../sources';
import { expectShape, joined, type Stored } from '../stored';
import { looksLikeComplex64, looksLikeFloat128 } from './petsc-scalars';

const [VEC, MAT, INDEX_SET] = [1211214, 1211216, 1211218];
const isClass = (id: number): boolean => id >= 1211211 && id <= 1211230;
const DENSE = -1;

const SCALARS: Record<PetscScalar, NumberType> = {
  float32: { code: 'f4', isComplex: false, order: 'BE' },
  float64: { code: 'f8', isComplex: false, order: 'BE' },
  complex64: { code: 'f4', isComplex: true, order: 'BE' },
  complex128: { code: 'f8', isComplex: true, order: 'BE' },
};

interface PetscObject {
  readonly id: number;
  readonly rows: number;
  readonly cols: number;
  readonly isSparse: boolean;
  /** The number of scalars, their offset in the file, and the bytes of each. */
  readonly count: number;
  readonly valuesAt: number;
  readonly scalarBytes: number;
}

interface Contents {
  readonly source: Seekable;
  readonly index: NumberType;
  readonly objects: readonly PetscObject[];
}

export function isPetsc(start: Buffer): boolean {
  if (start.length < 8) return false;
  return isClass(start.readInt32BE(0)) || (start.readInt32BE(0) === 0 && isClass(start.readInt32BE(4)));
}

async function listObjects(source: Seekable): Promise<Contents> {
  const { name, size } = source;
  const code = (await source.at(0).peek(4)).readInt32BE() === 0 ? 'i8' : 'i4';
  const index: NumberType = { code, isComplex: false, order: 'BE' };
  const indexBytes = bytesOf(index);
  const endsObject = async (offset: number): Promise<boolean> =>
    offset === size ||
    (offset + indexBytes <= size && isClass(decode(await source.at(offset).peek(indexBytes), index)[0]));

  const objects: PetscObject[] = [];
  for (let offset = 0; offset < size;) {
    const input = source.at(offset);
    const header = binaryNumbers(input, index, 'a PETSc header');
    const [id] = await header(1);
    if (id !== MAT && id !== VEC && id !== INDEX_SET) break;
    const [rows, cols = 1, entries = DENSE] = await header(id === MAT ? 3 : 1);
    expectShape(name, rows, cols);
    if (entries < DENSE) throw badFile(name, `declares ${entries} entries`);
    if (id === INDEX_SET) {
      offset = input.position + rows * indexBytes;
      continue;
    }
    const isSparse = entries !== DENSE;
    const count = isSparse ? entries : rows * cols;
    const valuesAt = input.position + (isSparse ? (rows + count) * indexBytes : 0);
    let scalarBytes = count === 0 ? 8 : 4;
    while (!(await endsObject((offset = valuesAt + count * scalarBytes)))) {
      if ((scalarBytes *= 2) <= 32) continue;
      const what =
        id === MAT ? `a ${rows} × ${cols} matrix with ${count} entries` : `a vector of length ${rows}`;
      throw badFile(name, `is damaged or cut short: its ${size} bytes do not fit ${what}, which it declares`);
    }
    objects.push({ id, rows, cols, isSparse, count, valuesAt, scalarBytes });
  }
  return { source, index, objects };
}

async function scalarOf(
  { source, objects }: Contents,
  chosen: PetscObject,
  given?: PetscScalar,
): Promise<PetscScalar> {
  const { scalarBytes, count, valuesAt } = chosen;
  if (given !== undefined) {
    if (count === 0 || bytesOf(SCALARS[given]) === scalarBytes) return given;
    throw badFile(source.name, `holds scalars of ${scalarBytes} bytes, which cannot be ${given}`);
  }
  if (scalarBytes === 4) return 'float32';
  // One program wrote the whole file: where it has scalars of two sizes, the shorter are its reals.
  const hasSize = (bytes: number): boolean =>
    objects.some((other) => other.count > 0 && other.scalarBytes === bytes);
  const sample = await source.at(valuesAt).peek(Math.min(count, 4096) * scalarBytes);
  if (scalarBytes === 8)
    return hasSize(4) || (!hasSize(16) && looksLikeComplex64(sample)) ? 'complex64' : 'float64';
  if (scalarBytes === 16 && (hasSize(8) || !looksLikeFloat128(sample))) return 'complex128';
  const doubt =
    scalarBytes === 16
      ? '. If they are complex doubles after all, say --petsc-scalar complex128 (petscScalar)'
      : '';
  throw badFile(source.name, `holds quadruple-precision values, and ${NO_QUADS}${doubt}`);
}

async function readObjects(
  contents: Contents,
  chosen: readonly PetscObject[],
  request: Request,
): Promise<Stored> {
  const { source, index, objects } = contents;
  const { name } = source;
  const [first] = chosen;
  const { id, rows, count, valuesAt } = first;
  const typeName = await scalarOf(contents, first, request.petscScalar);
  const scalar = SCALARS[typeName];
  const matrices = objects.filter((object) => object.id === MAT).length;
  const which = id === MAT && matrices > 1 ? `, the first of ${matrices} matrices` : '';
  const described = {
    name,
    format: `PETSc binary, ${8 * bytesOf(index)}-bit indices, ${typeName}${which}`,
    symmetry: 'general',
    rows,
    cols: id === MAT ? first.cols : chosen.length,
    isComplex: scalar.isComplex,
  } as const;

  async function* values(): AsyncGenerator<Float64Array> {
    for (const object of chosen)
      yield* inBatches(binaryNumbers(source.at(object.valuesAt), scalar, 'the values'), count);
  }
  if (!first.isSparse) return { ...described, order: id === MAT ? 'rows' : 'columns', values: values() };

  const indices = binaryNumbers(source.at(valuesAt - (rows + count) * bytesOf(index)), index, 'the indices');
  const pointers = joined([new Float64Array(1), await readAll(indices, rows)]);
  for (let row = 0; row < rows; row++) pointers[row + 1] += pointers[row];
  const numbers = binaryNumbers(source.at(valuesAt), scalar, 'the values');
  const entries = compressedEntries({
    name,
    by: 'rows',
    pointers,
    count,
    indices,
    limit: first.cols,
    values: numbers,
  });
  return { ...described, entries };
}

/** The first matrix; or the vectors that go with it; or, if the file has only one of the two kinds, that. */
export async function* readPetsc(source: Seekable, request: Request): AsyncGenerator<Stored> {
  const contents = await listObjects(source);
  const { objects } = contents;
  const [matrix, second] = objects.filter(({ id }) => id === MAT);
  if (second) request.onSkipped?.('the second Mat and all that follows it');
  const vectors = objects
    .slice(0, second && objects.indexOf(second))
    .filter(({ id, rows }) => id === VEC && (matrix === undefined || rows === matrix.rows));
  if (matrix && (request.want === 'matrix' || vectors.length === 0)) {
    return yield await readObjects(contents, [matrix], request);
  }
  if (vectors.length === 0) throw badFile(source.name, 'is a PETSc file that holds neither a Mat nor a Vec');
  for (let begin = 0, end = 1; begin < vectors.length; end++) {
    if (vectors[end]?.rows === vectors[begin].rows && vectors[end].scalarBytes === vectors[begin].scalarBytes)
      continue;
    yield await readObjects(contents, vectors.slice(begin, end), request);
    begin = end;
  }
}

function indexBytes(indices: Int32Array, { petscIndices }: WriteOptions): Buffer {
  return encode(petscIndices === 64 ? BigInt64Array.from(indices, (index) => BigInt(index)) : indices, 'BE');
}

export function* matrixAsPetsc(matrix: CsrData, options: WriteOptions): Generator<Buffer> {
  const { rows, cols, rowPtr, colIdx, values } = matrix;
  const lengths = rowPtr.subarray(1).map((end, row) => end - rowPtr[row]);
  for (const indices of [Int32Array.of(MAT, rows, cols, colIdx.length), lengths, colIdx]) {
    for (const piece of piecesOf(indices)) yield indexBytes(piece, options);
  }
  for (const piece of piecesOf(values)) yield encode(piece, 'BE');
}

export async function* columnsAsPetsc(columns: Columns, options: WriteOptions): AsyncGenerator<Buffer> {
  for (let col = 0; col < columns.cols; col++) {
    yield indexBytes(Int32Array.of(VEC, columns.rows), options);
    for await (const values of valuesOf(columns, col, col + 1)) yield encode(values, 'BE');
  }
}
