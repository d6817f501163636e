// A sequence leaves no file open, though it reads large right-hand sides one at a time.
import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { gallery, writeMatrix, writeVectors } from '../../lib';
import { Sequence } from '../../lib/cli/systems';
import { allRows } from '../../lib/io/read';

const DESCRIPTORS = '/proc/self/fd';

it.skipIf(!existsSync(DESCRIPTORS))('closes the file of right-hand sides that it was reading', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'rekrylov-open-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const [A, B] = ['A.npz', 'B.npy'].map((name) => join(folder, name));
  await writeMatrix(A, gallery.tridiagonal(100_000));
  await writeVectors(B, Array(90).fill(new Float64Array(100_000).fill(1)));
  const before = readdirSync(DESCRIPTORS).length;
  const sequence = await Sequence.open(
    { matrices: [A], rhs: [B] },
    { options: {}, ownRows: allRows, warn: () => {} },
  );
  await sequence.read(0);
  expect(readdirSync(DESCRIPTORS).length).toBeGreaterThan(before);
  await sequence.close();
  expect(readdirSync(DESCRIPTORS).length).toBe(before);
});
