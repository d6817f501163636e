/**
 * PETSc's binary files: big-endian objects, one after the other. A Mat is its class, rows, columns and entries,
 * the length of each row, the columns and the values; if dense, −1 for the entries, and the values by rows. A
 * Vec is its class, its length and the values.
 */
import type { CsrData } from '../../linalg/sparse/csr-data';
import { binaryNumbers, bytesOf, decode, encode, type NumberType } from '../binary';
import { badFile, NO_QUADS } from '../failures';
import { compressedEntries, inBatches, readAll } from '../numbers';
import type { PetscScalar, Request, WriteOptions } from '../options';
import type { Seekable } from '../seekable';
import { batchesOf, type Columns, piecesOf, valuesOf } from '../sources';
import { expectShape, joined, type Stored, type Triplets, widthOf } from '../stored';
import { looksLikeComplex64, looksLikeFloat128 } from './petsc-scalars';
import { isSolution, type PetscObject, type System, systemsOf } from './petsc-systems';
import { BlockTriangle } from './petsc-triangle';

const [VEC, MAT, INDEX_SET] = [1211214, 1211216, 1211218];
const isClass = (id: number): boolean => id >= 1211211 && id <= 1211230;
const DENSE = -1;

const SCALARS: Record<PetscScalar, NumberType> = {
  float32: { code: 'f4', isComplex: false, order: 'BE' },
  float64: { code: 'f8', isComplex: false, order: 'BE' },
  complex64: { code: 'f4', isComplex: true, order: 'BE' },
  complex128: { code: 'f8', isComplex: true, order: 'BE' },
};

interface Contents {
  readonly source: Seekable;
  readonly index: NumberType;
  readonly objects: readonly PetscObject[];
  /** The sizes of the scalars that occur. */
  readonly scalarSizes: ReadonlySet<number>;
}

export function isPetsc(start: Buffer): boolean {
  if (start.length < 8) return false;
  return isClass(start.readInt32BE(0)) || (start.readInt32BE(0) === 0 && isClass(start.readInt32BE(4)));
}

async function listObjects(source: Seekable, onNote?: Request['onNote']): Promise<Contents> {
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
    if (id !== MAT && id !== VEC && id !== INDEX_SET) {
      onNote?.(`left out all from byte ${offset} on, where an object is neither a Mat, a Vec nor an IS`);
      break;
    }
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
    objects.push({ isMatrix: id === MAT, rows, cols, isSparse, count, valuesAt, scalarBytes });
  }
  const scalarSizes = new Set(objects.filter(({ count }) => count > 0).map(({ scalarBytes }) => scalarBytes));
  return { source, index, objects, scalarSizes };
}

async function scalarOf(
  { source, scalarSizes }: Contents,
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
  const hasSize = (bytes: number): boolean => scalarSizes.has(bytes);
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
  const { source, index } = contents;
  const { name } = source;
  const [first] = chosen;
  const { isMatrix, rows, count, valuesAt } = first;
  const typeName = await scalarOf(contents, first, request.petscScalar);
  const scalar = SCALARS[typeName];
  const described = {
    name,
    format: `PETSc binary, ${8 * bytesOf(index)}-bit indices, ${typeName}`,
    symmetry: 'general',
    rows,
    cols: isMatrix ? first.cols : chosen.length,
    isComplex: scalar.isComplex,
  } as const;

  async function* values(): AsyncGenerator<Float64Array> {
    for (const object of chosen)
      yield* inBatches(binaryNumbers(source.at(object.valuesAt), scalar, 'the values'), count);
  }
  if (!first.isSparse) return { ...described, order: isMatrix ? 'rows' : 'columns', values: values() };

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
  if (rows !== first.cols) return { ...described, entries };
  const blocks = new BlockTriangle(pointers);
  async function* watched(): AsyncGenerator<Triplets> {
    for await (const batch of entries) {
      blocks.add(batch);
      yield batch;
    }
  }
  return { ...described, entries: watched(), mayBeHalf: () => blocks.isPossible };
}

/** Vecs of one length and type make one array. */
async function* readArrays(
  contents: Contents,
  vectors: readonly PetscObject[],
  request: Request,
): AsyncGenerator<Stored> {
  for (let begin = 0, end = 1; begin < vectors.length; end++) {
    const [first, next] = [vectors[begin], vectors.at(end)];
    if (
      !first.isMatrix &&
      next?.isMatrix === false &&
      next.rows === first.rows &&
      next.scalarBytes === first.scalarBytes
    )
      continue;
    yield await readObjects(contents, vectors.slice(begin, end), request);
    begin = end;
  }
}

/** A lone Mat keeps both of its Vecs: programs other than KSPSolve write such files too. */
async function withoutSolutions(contents: Contents, systems: System[], request: Request): Promise<System[]> {
  const [{ operator, pmat, vectors }] = systems;
  const hasPair = (system: System): boolean =>
    system.vectors.length === 2 && system.vectors.every(({ isMatrix }) => !isMatrix);
  if (!systems.every(hasPair)) return systems;
  const [A, b, x] = await Promise.all(
    [operator, ...vectors].map((each) => readObjects(contents, [each], request)),
  );
  if (!(await isSolution(A, b, x))) {
    // So it is after a solve that failed, which is when such files are written.
    if (systems.length > 1 || pmat)
      request.onNote?.(
        'the second Vec of each system does not solve it, and is taken for a right-hand side, even if -ksp_view_solution wrote it',
      );
    return systems;
  }
  if (systems.length === 1 && !pmat) {
    request.onNote?.('its second Vec is read too, though it looks like the solution for the first');
    return systems;
  }
  request.onNote?.("left out the second Vec of each system, which is PETSc's solution");
  return systems.map((system) => ({ ...system, vectors: system.vectors.slice(0, 1) }));
}

export const countPetscSystems = async (source: Seekable): Promise<number> =>
  systemsOf((await listObjects(source)).objects).length || 1;

/** The operators or the right-hand sides of the chosen systems; or, if the file has only one of the two kinds, that. */
export async function* readPetsc(source: Seekable, request: Request): AsyncGenerator<Stored> {
  const { name } = source;
  const { want, system: chosen = 0, onNote } = request;
  const contents = await listObjects(source, onNote);
  const { objects } = contents;
  if (objects.length === 0) throw badFile(name, 'is a PETSc file that holds neither a Mat nor a Vec');
  let systems = systemsOf(objects);
  if (systems.length === 0) return yield* readArrays(contents, objects, request);
  const holdsVecs = objects.some(({ isMatrix }) => !isMatrix);
  if (want === 'vectors') {
    const { rows, cols } = systems[0].operator;
    if (!holdsVecs && (objects.length === 1 || rows !== cols))
      return yield* readArrays(contents, objects, request);
    if (systems.every(({ vectors }) => vectors.length === 0))
      throw badFile(name, `holds no right-hand side: it has no Vec of length ${rows}`);
    systems = await withoutSolutions(contents, systems, request);
  } else if (systems.some(({ pmat }) => pmat)) {
    onNote?.('left out the second of two Mats in a row, taken for the matrix of -ksp_view_pmat');
  } else if (chosen === 'all' && systems.length > 1 && !holdsVecs) {
    onNote?.(`each of its ${systems.length} Mats is taken for an operator, even if -ksp_view_pmat wrote it`);
  }
  const counts = systems.map(({ vectors }) => vectors.reduce((sum, { cols }) => sum + cols, 0));
  for (const [system, { operator, vectors }] of systems.entries()) {
    if (chosen !== 'all' && chosen !== system) continue;
    if (want === 'vectors' && chosen !== 'all' && vectors.length === 0)
      throw badFile(name, `holds no right-hand side for system ${system}`);
    for await (const stored of readArrays(contents, want === 'matrix' ? [operator] : vectors, request))
      yield { ...stored, place: { system, vectors: counts } };
  }
}

function indexBytes(indices: Int32Array, { petscIndices }: WriteOptions): Buffer {
  return encode(petscIndices === 64 ? BigInt64Array.from(indices, (index) => BigInt(index)) : indices, 'BE');
}

function looksLikeSbaij(matrix: CsrData): boolean {
  const blocks = new BlockTriangle(matrix.rowPtr);
  if (matrix.rows === matrix.cols) for (const batch of batchesOf(matrix)) blocks.add(batch);
  return blocks.isPossible;
}

/** A matrix that could be taken for half of a symmetric one gets a stored zero in its lower left corner. */
export function* matrixAsPetsc(matrix: CsrData, options: WriteOptions): Generator<Buffer> {
  const { rows, cols, rowPtr, colIdx, values } = matrix;
  const [zeros, width] = [looksLikeSbaij(matrix) ? 1 : 0, widthOf(matrix)];
  const lengths = rowPtr.subarray(1).map((end, row) => end - rowPtr[row] + (row === rows - 1 ? zeros : 0));
  const last = rowPtr[Math.max(rows - 1, 0)];
  const header = Int32Array.of(MAT, rows, cols, colIdx.length + zeros);
  for (const indices of [
    header,
    lengths,
    colIdx.subarray(0, last),
    new Int32Array(zeros),
    colIdx.subarray(last),
  ]) {
    for (const piece of piecesOf(indices)) yield indexBytes(piece, options);
  }
  for (const part of [
    values.subarray(0, width * last),
    new Float64Array(width * zeros),
    values.subarray(width * last),
  ]) {
    for (const piece of piecesOf(part)) yield encode(piece, 'BE');
  }
}

export async function* columnsAsPetsc(columns: Columns, options: WriteOptions): AsyncGenerator<Buffer> {
  for (let col = 0; col < columns.cols; col++) {
    yield indexBytes(Int32Array.of(VEC, columns.rows), options);
    for await (const values of valuesOf(columns, col, col + 1)) yield encode(values, 'BE');
  }
}
