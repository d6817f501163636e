import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  ComplexVector,
  CsrMatrix,
  readMatrix,
  readVectors,
  RekrylovError,
  writeMatrix,
  writeVectors,
} from '../../lib';
import { readMatrixRows, streamVectors } from '../../lib/io/read';
import { wrapCsr } from '../../lib/linalg/sparse/csr-matrix';
import { convection, randomVector } from '../support/systems';
import { dense, denseAt, HARWELL_BOEING, market, plain, scratch } from './support';

const { file } = scratch();
const ENDINGS = ['mtx', 'mtx.gz', 'mat', 'mat.gz', 'petsc', 'petsc.gz', 'npz', 'npy', 'csv', 'txt'];
const check = (property, numRuns) => fc.assert(property, { seed: 7, numRuns });

const number = fc.oneof(fc.double({ noNaN: true, noDefaultInfinity: true }), fc.integer({ min: -9, max: 9 }));
const vector = (length, isComplex) =>
  fc
    .array(number, { minLength: (isComplex ? 2 : 1) * length, maxLength: (isComplex ? 2 : 1) * length })
    .map((data) => (isComplex ? new ComplexVector(Float64Array.from(data)) : Float64Array.from(data)));
const shape = fc.tuple(fc.integer({ min: 1, max: 6 }), fc.integer({ min: 1, max: 4 }), fc.boolean());
const vectors = shape.chain(([rows, cols, isComplex]) =>
  fc.array(vector(rows, isComplex), { minLength: cols, maxLength: cols }),
);
const matrix = shape.chain(([rows, cols, isComplex]) =>
  fc.uniqueArray(fc.nat(rows * cols - 1), { minLength: 1 }).chain((places) =>
    vector(places.length, isComplex).map((values) =>
      CsrMatrix.fromTriplets({
        rows,
        cols,
        rowIdx: places.map((at) => at % rows),
        colIdx: places.map((at) => Math.floor(at / rows)),
        values,
      }),
    ),
  ),
);

/** Any bits at all can be a PETSc file of another scalar type, so these tests say which it is. */
const scalarOf = (isComplex) => ({ petscScalar: isComplex ? 'complex128' : 'float64' });

describe.each(ENDINGS)('a .%s file', (ending) => {
  const path = file(`data.${ending}`);

  test('gives back every bit of any vectors', () =>
    check(
      fc.asyncProperty(vectors, fc.constantFrom(32, 64), async (given, petscIndices) => {
        // A row in a .mat file is one vector.
        fc.pre(given[0].length > 1 || !ending.startsWith('mat'));
        await writeVectors(path, given, { petscIndices });
        expect(await readVectors(path, scalarOf(given[0] instanceof ComplexVector))).toEqual(given);
      }),
      25,
    ));

  test('gives back every value of any matrix', () =>
    check(
      fc.asyncProperty(matrix, fc.constantFrom(32, 64), async (A, petscIndices) => {
        await writeMatrix(path, A, { petscIndices });
        expect(await denseAt(path, scalarOf(A.isComplex))).toEqual(dense(A));
      }),
      25,
    ));

  test('gives a range of rows alone', async () => {
    const range = () => ({ begin: 3, end: 7 });
    const A = convection(3, { isComplex: true });
    await writeMatrix(path, A);
    expect(dense(wrapCsr((await readMatrixRows(path, {}, range)).data))).toEqual(dense(A).slice(3, 7));
    const given = [randomVector(9, 1), randomVector(9, 2)];
    await writeVectors(path, given);
    const found = [];
    for await (const { rows, data } of streamVectors(path, {}, range)) found.push([rows, plain(data)]);
    expect(found).toEqual(given.map((whole) => [9, plain(whole).slice(3, 7)]));
  });
});

test('a range of rows of a symmetric file has its mirrored entries', async () => {
  const path = file(
    'half.mtx',
    market('coordinate real symmetric', '3 3 4', '1 1 1', '2 1 2', '3 2 3', '3 3 4'),
  );
  const { data } = await readMatrixRows(path, {}, () => ({ begin: 1, end: 2 }));
  expect(dense(wrapCsr(data))).toEqual([[2, 0, 3]]);
});

test.each(['petsc', 'npz', 'mtx', 'mat'])(
  'a .%s file keeps a matrix and vectors longer than a batch',
  async (ending) => {
    const path = file(`long.${ending}`);
    const same = (a, b) =>
      Buffer.from(a.buffer, a.byteOffset, a.byteLength).equals(
        Buffer.from(b.buffer, b.byteOffset, b.byteLength),
      );
    const A = convection(170);
    await writeMatrix(path, A);
    const [given, found] = [A.toCsr(), (await readMatrix(path)).toCsr()];
    expect(['rowPtr', 'colIdx', 'values'].filter((part) => !same(given[part], found[part]))).toEqual([]);
    const columns = [randomVector(140_000, 1), randomVector(140_000, 2)];
    await writeVectors(path, columns);
    expect((await readVectors(path)).map((column, at) => same(column, columns[at]))).toEqual([true, true]);
  },
);

test.each([...ENDINGS, 'rua'])(
  'a damaged .%s file is read or refused by name, and nothing else',
  async (ending) => {
    const path = file(`damaged.${ending}`, HARWELL_BOEING);
    if (ending !== 'rua') await writeMatrix(path, convection(2));
    const sound = readFileSync(path);
    const change = fc.tuple(
      fc.nat(sound.length - 1),
      fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('\0\n -9,(\x7f'))),
    );
    let refused = 0;
    await check(
      fc.asyncProperty(
        fc.array(change, { maxLength: 3 }),
        fc.option(fc.nat(sound.length), { freq: 2 }),
        fc.boolean(),
        async (changes, cut, asMatrix) => {
          const bytes = Buffer.from(sound.subarray(0, cut ?? undefined));
          for (const [at, byte] of changes) bytes[at] = byte;
          await (asMatrix ? readMatrix : readVectors)(file(`damaged.${ending}`, bytes)).catch((error) => {
            refused++;
            expect(error).toBeInstanceOf(RekrylovError);
            expect(error.message).toContain(path);
            expect(error.message).not.toMatch(/\p{Cc}/u);
          });
        },
      ),
      Number(process.env.DAMAGED_FILES ?? 100),
    );
    expect(refused).toBeGreaterThan(30);
  },
);
