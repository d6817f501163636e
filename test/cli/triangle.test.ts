import { expect, test } from 'vitest';
import { denseAt, market, scratch, vectorsAt } from '../io/support';
import { commandIn } from './support';

const { folder, file } = scratch();
const { rekrylov } = commandIn(folder);
const general = (...lines) => market('coordinate real general', `2 2 ${lines.length}`, ...lines);

test('one triangle in a general file is solved as given, with a warning that names the flag', async () => {
  file('A.mtx', general('1 1 2', '2 1 -1', '2 2 2'));
  file('b.txt', '2\n2\n');
  const solved = async (...flags) => {
    const { status, stderr } = rekrylov('solve A.mtx --rhs b.txt --out x.txt', ...flags);
    const [x] = await vectorsAt(file('x.txt'));
    return [status, x.map((value) => Number(value.toFixed(6))), stderr];
  };
  expect(await solved()).toEqual([0, [1, 1.5], expect.stringMatching(/lower triangle.*--symmetric/)]);
  expect(await solved('--symmetric')).toEqual([0, [2, 2], '']);
});

test('an upwind difference is triangular without a warning', () => {
  file('A.mtx', general('1 1 1', '2 1 -1', '2 2 1'));
  expect(rekrylov('solve A.mtx')).toMatchObject({ status: 0, stderr: '' });
});

test('a complex triangle is mirrored with or without conjugation', async () => {
  const path = file('Z.mtx', market('coordinate complex general', '2 2 1', '1 2 3 4'));
  expect((await denseAt(path, { symmetric: true }))[1][0]).toEqual([3, 4]);
  expect((await denseAt(path, { hermitian: true }))[1][0]).toEqual([3, -4]);
});

test('a file with both triangles is not mirrored', async () => {
  const path = file('A.mtx', general('1 2 1', '2 1 3'));
  await expect(denseAt(path, { symmetric: true })).rejects.toThrow(/both sides of the diagonal/);
});
