// Small files that would expand to gigabytes.
import { gzipSync } from 'node:zlib';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readMatrix, readVectors, writeMatrix, writeVectors } from '../../lib';
import { npyHeader } from '../../lib/io/formats/npy';
import { run } from '../cli/support';
import { tridiagonal } from '../support/systems';
import { market, scratch, vectorsAt } from './support';

const { file } = scratch();

/** `start`, and then 4 GiB of `filler`, as members of one gzip file. */
const bomb = (name, start, filler) =>
  file(name, Buffer.concat([gzipSync(start), ...Array(1024).fill(gzipSync(Buffer.alloc(2 ** 22, filler)))]));

test('a vector whose header does not fit the matrix is refused before its values are read', async () => {
  await writeMatrix(file('A.mtx'), tridiagonal(3));
  const path = bomb('b.npy.gz', npyHeader({ descr: '<f8', byColumns: false, shape: [2 ** 29] }), 0);
  await expect(run(['solve', file('A.mtx'), '--rhs', path])).rejects.toThrow(
    /length 536870912, but .* has 3 rows/,
  );
  await expect(run(['solve', path])).rejects.toThrow(/expected a square matrix/);
});

test('a matrix may not declare far more entries than it has positions', async () => {
  const path = bomb('A.mtx.gz', market('coordinate real general', '2 2 2000000000'), '1 1 1.0\n');
  await expect(readMatrix(path)).rejects.toThrow(
    /:2: declares 2000000000 entries for a 2 × 2 array, and the limit/,
  );
});

test.each([
  ['a table', '1.5\n', '\n', /more than 2097152 lines in a row/],
  ['a header', market('coordinate real general'), '%\n', /more than 2097152 lines in a row/],
  ['entries', market('coordinate real general', '2 2 1'), '\n', /more than 2097152 lines in a row/],
  ['nothing', '', ' ', /longer than 256 MiB/],
])('blanks after %s are refused at a limit', async (_, start, filler, message) => {
  await expect(readMatrix(bomb('blank.gz', start, filler))).rejects.toThrow(message);
});

test('bytes after a PETSc object are unpacked only up to a limit', async () => {
  await writeVectors(file('b.petsc'), [1, 2]);
  await expect(readVectors(bomb('b.gz', readFileSync(file('b.petsc')), 0))).rejects.toMatchObject({
    code: 'ERR_TOO_LARGE',
    message: expect.stringContaining('256 MiB plus 100 times its compressed size'),
  });
});

test('a vector is written as it was when the call was made', async () => {
  const x = Float64Array.of(1, 2);
  const written = writeVectors(file('x.npy'), x);
  x.fill(9);
  await written;
  expect(await vectorsAt(file('x.npy'))).toEqual([[1, 2]]);
});
