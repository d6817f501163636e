// Files that can mean two things are refused, with the option that settles them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { CsrMatrix, readMatrix, writeMatrix, writeVectors } from '../../lib';
import { readMatrixRows } from '../../lib/io/read';
import { commandIn } from '../cli/support';
import { dataFolder, hasData } from '../support/systems';
import { dense, denseAt, npz, scratch, vectorsAt } from './support';

const { folder, file } = scratch();
const { rekrylov } = commandIn(folder);
const vectors = (text, options?) => vectorsAt(file('b.txt', text), options);
const matrix = (text, options?) => denseAt(file('A.txt', text), options);

describe('a table', () => {
  // prettier-ignore
  test.each([
    ['load\n1,234.5\n2,345.5\n', 'comma', [[1, 2], [234.5, 345.5]]],
    ['1,234.5\n2,345.5\n', 'comma', [[1, 2], [234.5, 345.5]]],
    ['1.234,5\n2.345,5\n', 'comma', [[1.234, 2.345], [5, 5]]],
    ['1 234,5\n2 345,5\n', 'space', [[1, 2], [234.5, 345.5]]],
    ['1 234.5\n2 345.5\n', 'space', [[1, 2], [234.5, 345.5]]],
  ])('such as %j may have thousands or columns', async (text, separator, columns) => {
    await expect(vectors(text)).rejects.toThrow(/thousands grouped; say --separator \w+ .* --separator none/);
    expect(await vectors(text, { separator: 'none' })).toEqual([[1234.5, 2345.5]]);
    expect(await vectors(text, { separator, rowLabels: false })).toEqual(columns);
  });

  test('with a name for each cell has columns, and with fewer may have thousands', async () => {
    expect((await vectors('a,b\n7,234.5\n2,345.5\n')).flat()).toEqual([7, 2, 234.5, 345.5]);
    await expect(vectors('a,b\n1,234.5,2,345.5\n3,000.5,4,000.5\n')).rejects.toThrow(/4 numbers, or 2 with/);
    await expect(vectors('999.5\n1,234.5\n')).rejects.toThrow(/b\.txt:2: .*--separator none/);
  });

  test.each(['Loads\n1 2.5\n2 4.5\n', 'Loads\n1,2.5\n2,4.5\n', '"Loads"\n1\t2.5\n2\t4.5\n'])(
    'such as %j may number its rows',
    async (text) => {
      await expect(vectors(text)).rejects.toThrow(/--row-labels or --no-row-labels/);
      expect(await vectors(text, { rowLabels: true })).toEqual([[2.5, 4.5]]);
      expect((await vectors(text, { rowLabels: false })).flat()).toEqual([1, 2, 2.5, 4.5]);
    },
  );

  test.each([
    ['1.5,,2\n3.5,,4\n', 2],
    [';1,5\n;3,5\n', 1],
    ['1.5\t\t2\n3.5\t\t4\n', 2],
    ['a,b\n1.5,\n3.5,\n', 2],
  ])('such as %j has an empty column', async (text, column) => {
    await expect(vectors(text)).rejects.toThrow(`column ${column} is empty in every row`);
  });

  test('may end its lines with separators', async () => {
    expect(await vectors('1.5,,\n3.5,,\n')).toEqual([[1.5, 3.5]]);
  });

  test.each(['csv', 'txt'])('that rekrylov wrote as .%s is never ambiguous', async (ending) => {
    for (const row of [
      [1, 234.5],
      [1, 234],
      [1.234, 5],
      [1, 234, 567],
    ]) {
      await writeVectors(
        file(`x.${ending}`),
        row.map((value) => [value, value]),
      );
      expect(await vectorsAt(file(`x.${ending}`))).toEqual(row.map((value) => [value, value]));
    }
  });
});

describe('a list of entries', () => {
  // prettier-ignore
  const A = [[4, -1], [2, 5.5]];
  const ENTRIES = '1 1 4\n1 2 -1\n2 1 2\n2 2 5.5\n';

  test.each([
    ENTRIES,
    `2 2 4\n${ENTRIES}`,
    `2 4\n${ENTRIES}`,
    'i,j,value\n0,0,4\n0,1,-1\n1,0,2\n1,1,5.5\n',
    '1.0e+00 1.0e+00 4.0e+00\n1 2 -1\n2 1 2\n2 2 5\n2 2 0.5\n',
  ])('such as %j is no dense matrix', async (text) => {
    await expect(matrix(text)).rejects.toThrow(/--layout triplets.*--layout dense/);
    expect(await matrix(text, { layout: 'triplets' })).toEqual(A);
  });

  test('is told from a dense 3 × 3 matrix, and has a fourth column if complex', async () => {
    await expect(matrix('1 1 4\n2 2 5\n3 3 6\n')).rejects.toThrow(/--layout/);
    expect((await matrix('4 1 0\n1 4 1\n0 1 4\n'))[2]).toEqual([0, 1, 4]);
    expect(await matrix(ENTRIES, { layout: 'dense' })).toHaveLength(4);
    expect(await matrix('1 1 2 3\n', { layout: 'triplets' })).toEqual([[[2, 3]]]);
  });

  test("by Abaqus's nodes is refused, also by convert", () => {
    file('K.mtx', '1,1, 1,1,  4.0e+00\n1,2, 1,1, -1.0e+00\n1,2, 1,2,  5.5e+00\n');
    expect(rekrylov('convert K.mtx K.npz')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('Abaqus'),
    });
  });

  test('in one triangle may be half of a symmetric matrix', async () => {
    const read = (options) => matrix('1 1 4\n2 1 2\n2 2 5\n', { layout: 'triplets', ...options });
    await expect(read({})).rejects.toThrow(/lower triangle.*--symmetric.*--no-symmetric/);
    expect((await read({ symmetric: true })).flat()).toEqual([4, 2, 2, 5]);
    expect((await read({ symmetric: false })).flat()).toEqual([4, 0, 2, 5]);
  });
});

describe("PETSc's upper block triangle", () => {
  const whole = (n) =>
    Array.from({ length: n }, (_, i) => Array.from({ length: n }, (_, j) => (i === j ? 9 : 1 / (1 + i + j))));
  function sbaij(size) {
    const rows = whole(6).map((row, i) => row.map((value, j) => (j < i - (i % size) ? 0 : value)));
    const { rowPtr, colIdx, values } = CsrMatrix.fromDense(rows).toCsr();
    const lengths = rowPtr.subarray(1).map((end, i) => end - rowPtr[i]);
    const integers = Int32Array.of(1211216, 6, 6, colIdx.length, ...lengths, ...colIdx);
    const bytes = Buffer.concat([Buffer.from(integers.buffer).swap32(), Buffer.from(values.buffer).swap64()]);
    return { rows, path: file('sbaij', bytes) };
  }

  test.each([1, 2, 3])('with blocks of %i is ambiguous, and is mirrored or taken as it is', async (size) => {
    const { rows, path } = sbaij(size);
    await expect(readMatrix(path)).rejects.toThrow(/ambiguous.*--symmetric.*--no-symmetric/);
    expect(await denseAt(path, { symmetric: true })).toEqual(whole(6));
    expect(await denseAt(path, { symmetric: false })).toEqual(rows);
    const { data } = await readMatrixRows(path, { symmetric: true }, () => ({ begin: 1, end: 4 }));
    expect([...data.values]).toEqual(whole(6).slice(1, 4).flat());
  });

  test('that rekrylov wrote is read back as it is', async () => {
    const { rows } = sbaij(2);
    await writeMatrix(file('U.petsc'), CsrMatrix.fromDense(rows));
    expect(await denseAt(file('U.petsc'))).toEqual(rows);
  });

  test.runIf(hasData)('that PETSc wrote gives the matrix of its BAIJ twin', async () => {
    const at = (name) => join(dataFolder, 'formats/petsc', name);
    file('half', readFileSync(at('sbaij-block3')));
    expect(rekrylov('solve half --rhs half').status).toBe(2);
    expect(rekrylov('solve half --rhs half --symmetric')).toMatchObject({ status: 0, stderr: '' });
    expect(rekrylov('solve half --rhs half --no-symmetric')).toMatchObject({ status: 0, stderr: '' });
    expect(await denseAt(file('half'), { symmetric: true })).toEqual(
      dense(await readMatrix(at('baij-block3'))),
    );
  });
});

test('the arrays of a sparse matrix from numpy.savez are read, and others beside them are its vectors', async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  const read = async (members) => (await denseAt(await npz(file('A.npz'), members))).flat();
  const csr = { data: [5, 7], indices: [1, 0], indptr: [0, 1, 2] };
  expect(await read({ ...csr, shape: [2, 3] })).toEqual([0, 5, 0, 7, 0, 0]);
  expect(await read({ ...csr, shape: [3, 2] })).toEqual([0, 7, 5, 0, 0, 0]);
  expect(await read({ data: [5], row: [1], col: [0], shape: [2, 2] })).toEqual([0, 0, 5, 0]);
  expect(warn).not.toHaveBeenCalled();
  expect(await read({ ...csr, shape: [2, 2], b: [1, 2] })).toEqual([0, 5, 7, 0]);
  expect(warn.mock.calls[0][0]).toMatch(/taken for CSR/);
  expect(await vectorsAt(file('A.npz'))).toEqual([[1, 2]]);
});
