// What R, pandas, Julia, SciPy's save_npz and MATLAB's mmwrite write.
import { expect, test } from 'vitest';
import { denseAt, npz as saveNpz, scratch, vectorsAt } from './support';

const { file } = scratch();
const read = (text) => vectorsAt(file('b.txt', text));

test.each([
  ["R's write.table", '"a" "b"\n"1" 1.5 -2\n"2" 3 4\n'],
  ['the same of a subset', '"V1" "V2"\n"7" 1.5 -2\n"3" 3 4\n'],
  ['the same with named rows', '"load case" "b"\n"top node" 1.5 -2\n"base" 3 4\n'],
  ['the same with no heading', '"1" 1.5 -2\n"2" 3 4\n'],
  ['the same with tabs and numbered columns', '"1"\t"2"\n"1"\t1.5\t-2\n"2"\t3\t4\n'],
  ["R's write.csv2", '"";"a";"b"\n"1";1,5;-2\n"2";3;4\n'],
  ['pandas with columns from 1', ',1,2\n0,1.5,-2\n1,3,4\n'],
  ['pandas with years for columns', ',2023,2024\n0,1.5,-2\n1,3,4\n'],
  ['pandas with a named index', 'node,a,b\n0,1.5,-2\n1,3,4\n'],
  ['a named index written as floats', 'node,a,b\n1.0,1.5,-2\n2.000e+00,3,4\n'],
  ['a named index in the last column', 'a,b,id\n1.5,-2,1\n3,4,2\n'],
  ['a named index above a line of units', 'node,a,b\n-,m,m\n1,1.5,-2\n2,3,4\n'],
  ['a writer that quotes every cell', '"a","b"\n"1.5","-2"\n"3","4"\n'],
])('the table of %s gives its values and no labels', async (_, text) => {
  expect((await read(text)).flat()).toEqual([1.5, 3, -2, 4]);
});

test("R's write.table of one vector gives one vector", async () => {
  expect(await read('"x"\n"1" 5\n"2" 7\n')).toEqual([[5, 7]]);
});

test('a first row that lacks a value is no heading', async () => {
  await expect(read(',1.5,2\n0.5,1,-2\n7,3,4\n')).rejects.toThrow(/column 1/);
});

test.each([
  '1.0 + 2.0im\n-3.0 - 0.5im\n',
  '1.0 + 2.0im\t-3.0 - 5.0e-1im\n',
  '1.0 + 2.0im -3.0 - 0.5im\n',
  '1.0f0 + 2.0f0im\n-3.0f0 - 5.0f-1im\n',
])("Julia's %j is read", async (text) => {
  expect((await read(text)).flat(2)).toEqual([1, 2, -3, -0.5]);
});

test('the dense skew-symmetric file of mmwrite lists its diagonal, which need not be zero', async () => {
  const skew = (object, values) =>
    denseAt(
      file('A.mtx', `%%MatrixMarket ${object} array real skew-symmetric\n%\n3 3\n${values.join('\n')}\n`),
    );
  expect((await skew('matrix', [1, 2, 3])).flat()).toEqual([0, -1, -2, 1, 0, -3, 2, 3, 0]);
  expect((await skew('matrix', [0, 1, 2, 0, 3, 0])).flat()).toEqual([0, -1, -2, 1, 0, -3, 2, 3, 0]);
  expect((await skew('mtx', [7, 1, 2, 8, 3, 9])).flat()).toEqual([7, -1, -2, 1, 8, -3, 2, 3, 9]);
  await expect(skew('matrix', [1, 2, 3, 4])).rejects.toThrow(/more than the 3 entries/);
});

const npz = (format, members) => saveNpz(file('A.npz'), members, format);

test("SciPy's coords and its sparse arrays of one dimension are read", async () => {
  const data = [5, 7];
  const coords = [
    [0, 1],
    [2, 0],
  ];
  expect((await denseAt(await npz('coo', { shape: [2, 3], coords, data }))).flat()).toEqual([
    0, 0, 5, 7, 0, 0,
  ]);
  expect(await vectorsAt(await npz('coo', { shape: [3], coords: [[2, 0]], data }))).toEqual([[7, 0, 5]]);
  expect(await vectorsAt(await npz('csr', { shape: [3], indptr: [0, 2], indices: [0, 2], data }))).toEqual([
    [5, 0, 7],
  ]);
  await expect(denseAt(await npz('coo', { shape: [2, 2, 2], coords, data }))).rejects.toThrow(
    /one or two dimensions/,
  );
});

test('a NaN in sparse vectors is reported at its own entry and vector', async () => {
  const path = await npz('coo', { shape: [5, 2], row: [0, 4], col: [0, 1], data: [1, NaN] });
  await expect(vectorsAt(path)).rejects.toMatchObject({
    code: 'ERR_NON_FINITE',
    message: expect.stringContaining('A.npz: entry 4 of vector 1: expected a finite number'),
  });
});
