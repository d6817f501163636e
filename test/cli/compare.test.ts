import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { gallery, writeMatrix, writeVectors } from '../../lib';
import { commandIn } from './support';

const folder = mkdtempSync(join(tmpdir(), 'rekrylov-compare-'));
const { rekrylov, piping } = commandIn(folder);
afterAll(() => rmSync(folder, { recursive: true }));

beforeAll(async () => {
  for (const i of [0, 1]) {
    await writeMatrix(join(folder, `A${i}.mtx`), gallery.convdiff(12, 5 + i));
    await writeVectors(
      join(folder, `B${i}.mtx`),
      [1, 2, 3].map((seed) => gallery.randomVector(144, seed)),
    );
  }
  await writeMatrix(join(folder, 'long.mtx'), gallery.tridiagonal(20_000));
});

it("runs auto and the user's configurations, and ends with flags that solve takes", () => {
  const own = ['--config', '{"preconditioner":{"type":"ilu","level":1},"reuse":"keep"}'];
  const { status, lines } = rekrylov(
    'compare A0.mtx A1.mtx --rhs B0.mtx B1.mtx --json --config bicgstab+jacobi --config ic0',
    own,
  );
  const { fastest } = lines.pop();
  expect([status, ...lines.map((line) => [line.flags, line.status, line.converged])]).toEqual([
    0,
    ['', 'converged', 6],
    ['--method bicgstab --pc jacobi', 'converged', 6],
    ['--pc ic0', 'failed', 0],
    [`--pc '{"type":"ilu","level":1}' --reuse keep`, 'converged', 6],
  ]);
  const solved = lines.filter((line) => line.status === 'converged');
  for (const { residual, seconds, setupSeconds, megabytes } of solved) {
    expect(residual).toBeLessThan(1.001e-8);
    expect([residual > 0, setupSeconds > 0, seconds > setupSeconds, megabytes > 0]).not.toContain(false);
  }
  expect(lines[1].steps).toBeGreaterThan(lines[3].steps);
  expect(fastest).toBe(solved.sort((a, b) => a.seconds - b.seconds)[0].flags);
  expect(rekrylov('solve A0.mtx', lines[1].flags).status).toBe(0);
});

it('has configurations of its own, and draws them', () => {
  const { status, stdout } = rekrylov('compare A0.mtx --report page.html');
  expect(status).toBe(0);
  for (const flags of ['auto', '--pc jacobi', '--pc amg', '--pc lu', '--method gmres'])
    expect(stdout).toContain(flags);
  expect(stdout.trim().split('\n').at(-1)).toMatch(/^Fastest: /);
  expect(readFileSync(join(folder, 'page.html'), 'utf8').match(/<svg/g)).toHaveLength(3);
});

it('stops a configuration at its time limit', () => {
  const endless = ['--config', '{"method":"gmres","restart":1}'];
  const { lines } = rekrylov('compare long.mtx --json --time-limit 0.001 --rtol 1e-14', endless);
  expect(lines[1]).toMatchObject({ status: 'time limit', seconds: 0.001 });
});

it.each([
  ['A0.mtx --config gmres+nothing', /preconditioner: expected one of/],
  ['A0.mtx --config {"rtol":1}', /--config.*rtol/],
  ['A0.mtx --report A0.mtx', /A0\.mtx/],
  ['A0.mtx --time-limit -1', /--time-limit/],
  ['-', /ordinary file/],
])('refuses %s before any run', (args, message) => {
  expect(piping('', 'compare', args)).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});
