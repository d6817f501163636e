import { rmSync } from 'node:fs';
import { beforeEach, expect, test } from 'vitest';
import { denseAt, expectReadOrRefused, savedAs, scratch, vectorsAt } from './support';

const { file } = scratch();
// The second rank has no rows.
const RANKS = [
  '0 1 0 1\n0 0 4.0e+00\n0 2 -1.0e+00\n1 1 5.0e+00\n',
  '2 1 2 1\n',
  '2 2 2 2\n2 2 6.0e+00\n2 0 2.0e+00\n',
];
const A = [4, 0, -1, 0, 5, 0, 2, 0, 6];
const read = async (rank = 0) => (await denseAt(file(`A.0000${rank}`))).flat();

beforeEach(() => {
  RANKS.forEach((text, rank) => file(`A.0000${rank}`, text));
  rmSync(file('A.00003'), { force: true });
});

test.each(Object.keys(savedAs))("the first of hypre's files, saved with %s, reads all", async (way) => {
  RANKS.forEach((text, rank) => file(`A.0000${rank}`, savedAs[way](text)));
  expect(await read()).toEqual(A);
});

test('a vector may count from 1', async () => {
  file('b.00001', '3 3\n3 -2.5e+00\n');
  expect(await vectorsAt(file('b.00000', '1 2\n1 1.0e+00\n2 0.0e+00\n'))).toEqual([[1, 0, -2.5]]);
  file('b.00001', '3 4\n3 -2.5e+00\n');
  await expect(vectorsAt(file('b.00000'))).rejects.toThrow(
    /b\.00001:2: ends at row 3, and declares the rows 3 to 4/,
  );
});

test.each([
  ['the last rank is missing', () => rmSync(file('A.00002')), /A\.00000:3: .*is the file of rank 2 missing/],
  ['a rank between is missing', () => rmSync(file('A.00001')), /A\.00001: cannot read it/],
  [
    'an earlier run left a file',
    () => file('A.00003', '1 2 1 2\n'),
    /A\.00003: .*do not follow.*earlier run/,
  ],
  ['a file is cut short', () => file('A.00000', '0 1 0 1\n0 0 4.0\n'), /ends at row 0/],
  ['a row belongs to another rank', () => file('A.00002', '2 2 2 2\n1 2 6.0\n'), /out of place/],
  [
    'an index is damaged',
    () => file('A.00002', '2 2 2 2\n2 x 6.0\n'),
    /A\.00002:2: expected a column from 0 to 2/,
  ],
])('it is refused if %s', async (_, change, message) => {
  change();
  await expect(read()).rejects.toThrow(message);
});

test('the file of a later rank is refused, as a wildcard would give it', async () => {
  await expect(read(2)).rejects.toThrow(/name only A\.00000/);
});

test('damaged, it is read or refused by name', () =>
  expectReadOrRefused(file('alone.00000'), Buffer.from('1 2 1 2\n1 1 4.0e+00\n1 2 -1.0\n2 2 5.0\n'), [{}]));
