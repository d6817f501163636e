import { expect, test } from 'vitest';
import { market, scratch } from '../io/support';
import { readVectors } from '../../lib';
import { commandIn } from './support';

const { folder, file } = scratch();
const { rekrylov } = commandIn(folder);

test('--transpose solves with the transpose or the adjoint, and takes no file for its value', async () => {
  file('A.mtx', market('coordinate complex general', '2 2 4', '1 1 1 0', '1 2 0 2', '2 1 0 0', '2 2 1 0'));
  file('b.txt', '1\n0\n');
  const solved = async (flag) => {
    expect(rekrylov(`solve ${flag} A.mtx --rhs b.txt --out x.mtx`).status).toBe(0);
    const [x] = await readVectors(file('x.mtx'));
    return Array.from(x.data, (part) => Math.round(part) + 0);
  };
  expect(await solved('--transpose')).toEqual([1, 0, 0, -2]);
  expect(await solved('--transpose conjugate')).toEqual([1, 0, 0, 2]);
  expect(rekrylov('solve A.mtx --transpose=yes').stderr).toMatch(/conjugate/);
});
