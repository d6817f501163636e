import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { readVectors, writeMatrix, writeVectors } from '../../lib';
import { box, eddyCurrents, selected, solid } from '../amg/elements';
import { convection, diagonal, distance, ones, randomVector, relativeResidual } from '../support/systems';
import { mpirun, newFolder, root, run } from './launch';

const main = join(root, 'dist/cli/main.js');
const cwd = newFolder();
const file = (name) => join(cwd, name);
const solve = (ranks, line) => mpirun(ranks, [main, 'solve', '--mpi', ...line.split(' ')], { cwd });
const linesOf = ({ stdout }) =>
  stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
const complaintsOf = ({ stderr }) => stderr.split('\n').filter((line) => /^rekrylov: |^\s+at /.test(line));

const matrices = [0.1, 0.101, 0.102].map((wind) => convection(25, { wind }));
const B = matrices.map((_, seed) => randomVector(625, seed));
const METHOD = '--method gcrodr --restart 20 --recycle 10 --json';

beforeAll(async () => {
  for (const [i, A] of matrices.entries()) await writeMatrix(file(`A${i}.mtx`), A);
  await writeVectors(file('B.mtx'), B);
  for (const [i, b] of B.entries()) await writeVectors(file(`b${i}.mtx`), b);
  await writeMatrix(file('tiny.mtx'), diagonal([1, 2, 3]));
  await writeMatrix(file('zero.mtx'), diagonal([1, 2, 3, 0]));
  writeFileSync(file('cut.mtx'), readFileSync(file('A1.mtx')).subarray(0, 2000));
});

test.concurrent('four ranks print and write what one process does', async () => {
  const line = `A0.mtx A1.mtx A2.mtx --rhs B.mtx ${METHOD}`;
  const job = await solve(4, `${line} --out X.mtx --report report.html`);
  expect([job.code, job.stderr]).toEqual([0, '']);
  const expected = linesOf(await run([process.execPath, main, 'solve', ...line.split(' ')], { cwd }));
  expect(linesOf(job).map(Object.keys)).toEqual(expected.map(Object.keys));
  linesOf(job).forEach(({ iterations }, i) =>
    expect(Math.abs(iterations - expected[i].iterations)).toBeLessThanOrEqual(1),
  );
  const X = await readVectors(file('X.mtx'));
  matrices.forEach((A, i) => expect(relativeResidual(A, X[i], B[i])).toBeLessThan(1e-8));
  expect(readFileSync(file('report.html'), 'utf8')).toContain('A2.mtx');
});

test.concurrent('more ranks than rows solve A·x = A·1 with the defaults', async () => {
  const job = await solve(4, 'tiny.mtx --out x_{i}.mtx');
  expect(job.code).toBe(0);
  expect(job.stdout.match(/converged/g)).toHaveLength(1);
  expect(distance((await readVectors(file('x_0.mtx')))[0], ones(3))).toBeLessThan(1e-7);
});

test.concurrent('a state file from three ranks saves steps on two', async () => {
  const [before] = linesOf(await solve(3, `A0.mtx --rhs b0.mtx ${METHOD} --state run.state`));
  const [after] = linesOf(await solve(2, `A1.mtx --rhs b1.mtx ${METHOD} --state run.state`));
  expect(after.recycled).toBeGreaterThanOrEqual(10);
  expect(after.iterations).toBeLessThan(0.85 * before.iterations);
});

test.concurrent(
  'auto solves columns together on a scattered mesh, and a later run starts from them',
  async () => {
    const order = Array.from({ length: 625 }, (_, i) => (i * 243) % 625);
    const A = selected(convection(25, { wind: 0 }), order);
    await writeMatrix(file('scattered.mtx'), A);
    const sum = B[0].map((value, i) => value + 2 * B[2][i]);
    await writeVectors(file('sum.mtx'), sum);
    const line = 'scattered.mtx --json --state auto.state';
    expect((await solve(3, `${line} --rhs B.mtx --out S.mtx`)).code).toBe(0);
    const X = await readVectors(file('S.mtx'));
    B.forEach((b, i) => expect(relativeResidual(A, X[i], b)).toBeLessThan(1e-8));
    const [later] = linesOf(await solve(2, `${line} --rhs sum.mtx --out s.mtx`));
    expect(later.initialRelativeResidual).toBeLessThan(1e-6);
    expect(relativeResidual(A, (await readVectors(file('s.mtx')))[0], sum)).toBeLessThan(1e-8);
  },
);

test.concurrent('a system that does not converge gives exit code 1', async () => {
  const job = await solve(2, `A0.mtx ${METHOD} --max-iterations 3`);
  expect([job.code, linesOf(job)[0].status]).toEqual([1, 'max-iterations']);
});

test('a damaged file gives one line and exit code 2, and the finished solution is kept', async () => {
  const job = await solve(3, `A0.mtx cut.mtx --rhs b0.mtx ${METHOD} --out Y.mtx`);
  expect([job.code, complaintsOf(job)]).toEqual([2, [expect.stringMatching(/cut\.mtx.*partial-Y\.mtx/)]]);
  expect(relativeResidual(matrices[0], (await readVectors(file('partial-Y.mtx')))[0], B[0])).toBeLessThan(
    1e-8,
  );
});

test.concurrent('after SIGTERM the ranks wait until the finished solutions are written', async () => {
  const line = `solve --mpi A0.mtx A1.mtx A2.mtx --rhs B.mtx ${METHOD} --out Z.mtx`.split(' ');
  const job = await mpirun(3, ['--import', join(__dirname, 'ranks/signal.mjs'), main, ...line], { cwd });
  expect(complaintsOf(job)).toEqual([expect.stringMatching(/stopped by SIGTERM\. Finished 2 of 3/)]);
  const X = await readVectors(file('Z.mtx'));
  expect(X).toHaveLength(2);
  X.forEach((x, i) => expect(relativeResidual(matrices[i], x, B[i])).toBeLessThan(1e-8));
});

test.concurrent.each([
  ['the last rank', 'zero.mtx --pc jacobi', /rank 1 of 2: .*jacobi/],
  ['rank 0', 'tiny.mtx --out missing/x.mtx', /rank 0 of 2: .*missing\/x\.mtx/],
])('a failure on %s alone gives one line and exit code 2', async (_, line, message) => {
  const job = await solve(2, line);
  expect([job.code, complaintsOf(job)]).toEqual([2, [expect.stringMatching(message)]]);
});

test.concurrent('hints for the whole mesh are cut to each rank, or left out', async () => {
  const mesh = box([12, 4, 4]);
  const problems = { solid: solid(mesh), edges: eddyCurrents(mesh, () => 1e-2) };
  await writeMatrix(file('G.mtx'), problems.edges.gradient);
  await writeVectors(file('nodes.mtx'), problems.edges.coordinates);
  for (const [name, flags] of [
    ['solid', '--pc amg --block-size 3'],
    ['edges', '--gradient G.mtx'],
    ['edges', '--pc ams --gradient G.mtx --state edges.state'],
    ['edges', '--pc ams --gradient G.mtx --state edges.state --rtol 1e-9'],
  ]) {
    const { A } = problems[name];
    const b = randomVector(A.rows, 1);
    await writeMatrix(file(`${name}.mtx`), A);
    await writeVectors(file('load.mtx'), b);
    const job = await solve(2, `${name}.mtx --rhs load.mtx --coordinates nodes.mtx ${flags} --out u.mtx`);
    expect([job.code, job.stderr]).toEqual([0, '']);
    expect(relativeResidual(A, (await readVectors(file('u.mtx')))[0], b)).toBeLessThan(1.01e-8);
  }
});
