import { mkdirSync } from 'node:fs';
import { join, relative } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { expandWildcards } from '../../lib/cli/wildcards';
import { scratch } from '../io/support';

const { folder, file } = scratch();
beforeAll(() => {
  for (const name of ['r1', 'r2']) mkdirSync(join(folder, name));
  for (const name of ['A_2.mtx', 'A_10.mtx', 'A_1.mtx', 'A_1_mtx', '.A.mtx', 'b(1)+.csv', 'r2/A.mtx'])
    file(name, '');
});

test.each([
  ['*.mtx', ['A_1.mtx', 'A_10.mtx', 'A_2.mtx']],
  ['a_?.MTX', ['A_1.mtx', 'A_2.mtx']],
  ['.*', ['.A.mtx']],
  ['b(1)+*', ['b(1)+.csv']],
  ['r*\\A.mtx', ['r2/A.mtx']],
  ['none*', ['none*']],
  ['none/*', ['none/*']],
])('on Windows %s stands for %j', (pattern, names) => {
  const paths = expandWildcards([join(folder, pattern)], 'win32');
  expect(paths.map((path) => relative(folder, path))).toEqual(names);
});

test('elsewhere the shell has done it, and a name is taken as it is', () => {
  expect(expandWildcards([join(folder, '*.mtx'), '-'], 'linux')).toEqual([join(folder, '*.mtx'), '-']);
});
