import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, rmSync, statSync, truncateSync } from 'node:fs';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { readVectors, Solver, writeMatrix, writeVectors } from '../../lib';
import { scratch } from '../io/support';
import { convection, randomVector, relativeResidual, tridiagonal } from '../support/systems';
import { commandIn } from './support';

const { folder, file } = scratch();
const { rekrylov, stopped } = commandIn(folder);
const A = [0.1, 0.11, 0.12].map((wind) => convection(12, { wind }));
const b = randomVector(144, 0);
const options = { method: 'gcrodr', restart: 10, recycle: 4 };
const command =
  'solve A0.mtx A1.mtx A2.mtx --rhs b.mtx --method gcrodr --restart 10 --recycle 4 --state run.state --json';
const resumed = ({ lines }) => lines.map((line) => line.resumed === true);

/** Stops a run after two systems, for certain: the third matrix is a pipe that nobody writes to. */
async function cutShort(signal, flags) {
  rmSync(file('A2.mtx'));
  execFileSync('mkfifo', [file('A2.mtx')]);
  const run = await stopped(signal, 2, command, flags);
  rmSync(file('A2.mtx'));
  await writeMatrix(file('A2.mtx'), A[2]);
  return run;
}

async function expectSolved(paths, count = 3) {
  const X = (await Promise.all(paths.map((path) => readVectors(file(path))))).flat();
  expect(X.map((x, i) => relativeResidual(A[i], x, b) <= 1e-8)).toEqual(Array(count).fill(true));
}

beforeAll(() => writeVectors(file('b.mtx'), b));

beforeEach(async () => {
  for (const name of readdirSync(folder)) if (name !== 'b.mtx') rmSync(file(name));
  for (const [i, matrix] of A.entries()) await writeMatrix(file(`A${i}.mtx`), matrix);
});

describe('a run with --state', () => {
  test('that was killed resumes where it was, and takes the steps of an unbroken run', async () => {
    await cutShort('SIGKILL', '--out X.mtx');
    expect(existsSync(file('X.mtx'))).toBe(false);
    const run = rekrylov(command, '--out X.mtx');
    expect([run.status, resumed(run)]).toEqual([0, [true, true, false]]);
    const solver = new Solver(options);
    expect(run.lines.map((line) => line.iterations)).toEqual(
      A.map((matrix) => solver.solveSync(matrix, b).iterations),
    );
    await expectSolved(['X.mtx']);
    expect(existsSync(file('run.state.journal'))).toBe(false);
    expect((await Solver.load(file('run.state'))).subspace.length).toBeGreaterThan(0);
  });

  test.each([
    ['whose matrix has changed', () => writeMatrix(file('A1.mtx'), A[1].scale(1 + 1e-12))],
    ['whose solution was deleted', () => rmSync(file('x_1.mtx'))],
    ['whose solution was emptied', () => file('x_1.mtx', '')],
    ['whose solution was replaced', () => writeVectors(file('x_1.mtx'), b)],
    [
      'whose record is torn',
      () => truncateSync(file('run.state.journal'), statSync(file('run.state.journal')).size - 5),
    ],
  ])('solves again a system %s', async (_, change) => {
    await cutShort('SIGKILL', '--out x_{i}.mtx');
    await change();
    expect(resumed(rekrylov(command, '--out x_{i}.mtx'))).toEqual([true, false, false]);
    await expectSolved(['x_0.mtx', 'x_1.mtx', 'x_2.mtx']);
  });

  test('solves all again under another tolerance', async () => {
    await cutShort('SIGKILL', '--rtol 1e-3');
    const run = rekrylov(command);
    expect(resumed(run)).toEqual([false, false, false]);
    expect(Math.max(...run.lines.map((line) => line.relativeResidual))).toBeLessThanOrEqual(1e-8);
  });
});

describe('a signal', () => {
  test('keeps what is finished, and ends the process', async () => {
    const signal = 'SIGTERM';
    const { endedBy, stderr } = await cutShort(signal, '--out X.mtx --report run.html');
    expect([endedBy, stderr]).toEqual([
      signal,
      expect.stringMatching(/Finished 2 of 3 systems, kept in X\.mtx/),
    ]);
    await expectSolved(['X.mtx'], 2);
    expect(existsSync(file('run.html'))).toBe(true);
    expect(readdirSync(folder).filter((name) => name.startsWith('.'))).toEqual([]);
  });

  test('leaves the starting guesses whole when --out names their file, so that the run can resume', async () => {
    const guesses = [1, 2, 3].map((seed) => randomVector(144, seed));
    await writeVectors(file('X.npy'), guesses);
    const flags = '--x0 X.npy --out ./X.npy';
    expect((await cutShort('SIGINT', flags)).stderr).toMatch(/kept in partial-X\.npy/);
    expect(await readVectors(file('X.npy'))).toEqual(guesses);
    await expectSolved(['partial-X.npy'], 2);
    expect(resumed(rekrylov(command, flags))).toEqual([true, true, false]);
    await expectSolved(['X.npy']);
  });

  test('stops a solve that would go on for hours', async () => {
    await writeMatrix(file('T.mtx'), tridiagonal(20_000));
    await writeVectors(file('B.npy'), [new Float64Array(20_000), randomVector(20_000, 1)]);
    const run = await stopped(
      'SIGINT',
      1,
      'solve T.mtx --rhs B.npy --method gmres --restart 2 --max-iterations 1e12 --json --out X.mtx',
    );
    expect([run.endedBy, run.lines.length]).toEqual(['SIGINT', 1]);
    expect(await readVectors(file('X.mtx'))).toHaveLength(1);
  });
});
