import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CsrMatrix, solveSync, writeMatrix, writeVectors } from '../../lib';
import { randomVector } from '../support/systems';
import { expectShiftsSolved, membrane, range } from '../sweeps/models';
import { joined, mpirun, newFolder, onRanks, plainMatrix, plainVector, root, SHARES } from './launch';
import { expectSolved } from './sequences';

const { terms, b } = membrane(40, 0.05);
const factors = range(0.03, 0.045, 30).map((k) => [1, { re: 0, im: 0.2 * k }, -k * k]);

function whole(parts) {
  for (const part of parts) expect({ ...part, x: 0 }).toEqual({ ...parts[0], x: 0 });
  return { ...parts[0], x: joined(parts.map(({ x }) => x)) };
}

test.each([
  [2, true],
  [4, false],
])('on %i ranks, a sweep keeps one basis and shifts share one (partition: %s)', async (ranks, partition) => {
  const [B, shifts] = [
    [b, randomVector(1600, 1)],
    [0, 0.01, { re: 0.1, im: 0.3 }],
  ];
  const given = { terms: terms.map(plainMatrix), B: B.map(plainVector), factors, shifts, partition };
  const outputs = await onRanks(ranks, 'sweeps.mjs', { ...given, shares: SHARES[ranks] });
  const swept = factors.map((_, i) => whole(outputs.map((output) => output.swept[i])));
  expectSolved({ systems: factors.map((own) => ({ A: CsrMatrix.combine(terms, own), b })) }, swept);
  expect(swept.filter(({ method }) => method === 'reduced-basis').length).toBeGreaterThan(5);
  // The basis has come through the file.
  expect(swept.at(-3).recycled).toBeGreaterThanOrEqual(swept.at(-6).recycled);

  const calls = [...B, b].map((rhs, call) => {
    const results = shifts.map((_, i) => whole(outputs.map((output) => output.shifted[call][i])));
    expectShiftsSolved(terms[0], rhs, shifts, results);
    return results[0];
  });
  expect(calls).toMatchObject([
    { method: 'shifted-r3gmres', recycled: 0 },
    { method: 'shifted-r3gmres' },
    { preconditioner: 'amg' },
  ]);
  expect(calls[1].recycled).toBeGreaterThan(10);
});

test('rekrylov sweep --mpi observes entries of any rank', async () => {
  const cwd = newFolder();
  for (const [i, term] of terms.entries()) await writeMatrix(join(cwd, `A${i}.mtx`), term);
  await writeVectors(join(cwd, 'b.mtx'), b);
  writeFileSync(
    join(cwd, 'f.txt'),
    factors
      .slice(0, 6)
      .map(([, { im }, mass]) => `1 ${im}i ${mass}\n`)
      .join(''),
  );
  const line = 'sweep A0.mtx A1.mtx A2.mtx --factors f.txt --rhs b.mtx --observe 400,1300 --json --mpi';
  const { code, stdout, stderr } = await mpirun(3, [join(root, 'dist/cli/main.js'), ...line.split(' ')], {
    cwd,
  });
  expect([code, stderr]).toEqual([0, '']);
  const { observed } = JSON.parse(stdout.trim().split('\n')[5]);
  const { re } = solveSync(CsrMatrix.combine(terms, factors[5]), b).x;
  [400, 1300].forEach((index, at) => expect(observed[at].re / re[index]).toBeCloseTo(1, 4));
});
