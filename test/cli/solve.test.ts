import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { readVectors, Solver, writeMatrix, writeVectors } from '../../lib';
import { scratch } from '../io/support';
import {
  convection,
  dataFolder,
  distance,
  hasData,
  ones,
  randomVector,
  relativeResidual,
  total,
  tridiagonal,
} from '../support/systems';
import { commandIn, run } from './support';

const { folder, file } = scratch();
const { rekrylov, piping } = commandIn(folder);
const n = 144;
const A = [convection(12), convection(12, { wind: 0.2, isComplex: true })];
const B = [0, 1, 2].map((seed) => randomVector(n, seed));

beforeAll(async () => {
  await writeMatrix(file('A0.mtx'), A[0]);
  await writeMatrix(file('A1.npz'), A[1]);
  await writeMatrix(file('small.mtx'), tridiagonal(3));
  await writeVectors(file('B.mtx'), B);
  await writeVectors(file('b.csv'), B[0]);
  file('bad.mtx', '%%MatrixMarket matrix coordinate real general\n2 2 1\n1 1 x\n');
});

describe('rekrylov solve', () => {
  test('solves one matrix with the columns of several files, and writes a column for each', async () => {
    const { status, lines, stderr } = rekrylov('solve A0.mtx --rhs B.mtx b.csv --out X.mtx --json');
    expect([status, stderr, lines.map(({ index }) => index)]).toEqual([0, '', [0, 1, 2, 3]]);
    const X = await readVectors(file('X.mtx'));
    expect([...B, B[0]].map((b, i) => relativeResidual(A[0], X[i], b) <= 1e-8)).toEqual(Array(4).fill(true));
    expect(Object.keys(lines[0])).toEqual(
      expect.arrayContaining(['converged', 'status', 'matvecs', 'relativeResidual', 'seconds']),
    );
    expect(Object.values(lines[0]).filter((value) => typeof value === 'object' && value !== null)).toEqual(
      [],
    );
  });

  test.each(['x_{i}.npy', 'both.csv'])(
    'solves a real and a complex matrix with one right-hand side into %s',
    async (out) => {
      const { status, stdout } = rekrylov(`solve A0.mtx A1.npz --rhs b.csv --out ${out}`);
      expect(status).toBe(0);
      expect(stdout).toMatch(
        /^system +method.*\n +0 .*converged\n +1 .*converged\n +total .*2 of 2 converged\n$/,
      );
      const names = out.includes('{i}') ? ['x_0.npy', 'x_1.npy'] : [out];
      const X = (await Promise.all(names.map((name) => readVectors(file(name))))).flat();
      A.forEach((matrix, i) => expect(relativeResidual(matrix, X[i], B[0])).toBeLessThanOrEqual(1e-8));
    },
  );

  test('takes b = A·1 by default, and keeps standard output for the solution when asked', async () => {
    const { status, bytes, stderr } = piping(
      readFileSync(file('A1.npz')),
      'solve - --rtol 1e-12 --out - --format npy',
    );
    expect([status, stderr]).toEqual([0, expect.stringContaining('converged')]);
    expect(distance((await readVectors(file('piped', bytes)))[0], ones(n))).toBeLessThan(1e-8);
  });

  test('takes a single row for a vector, and a guess for each system', () => {
    file('row.txt', '1 0 1\n');
    file('guess.txt', '1\n1\n1\n');
    expect(rekrylov('solve small.mtx --rhs row.txt --x0 guess.txt --json').lines).toMatchObject([
      { iterations: 0, converged: true },
    ]);
  });

  test.each([
    [
      '--method urfom --restart 10 --recycle 4 --pc jacobi --reuse keep --rtol 1e-5 --threads 1',
      {
        method: 'urfom',
        restart: 10,
        recycle: 4,
        preconditioner: 'jacobi',
        reuse: 'keep',
        rtol: 1e-5,
        threads: 1,
      },
    ],
    [
      '--method r3gmres --subspace b.csv --no-update-subspace --range-restricted --noise-norm 0.5',
      { method: 'r3gmres', subspace: [B[0]], updateSubspace: false, rangeRestricted: true, noiseNorm: 0.5 },
    ],
    [
      '--method gmres-sdr --seed 5 --restart 8 --atol 1e-3 --warm-start 2 --max-memory 1e9',
      { method: 'gmres-sdr', seed: 5, restart: 8, atol: 1e-3, warmStart: 2, maxMemory: 1e9 },
    ],
    [
      '--method {"constraint":"galerkin","projected":true} --pc {"type":"ilu0"} --flexible',
      { method: { constraint: 'galerkin', projected: true }, preconditioner: 'ilu0', flexible: true },
    ],
  ])('with %s does what the library does', (flags, options) => {
    const solver = new Solver(options);
    const expected = B.map((b) => solver.solveSync(A[0], b)).map(({ iterations, residualNorm, method }) => ({
      iterations,
      residualNorm,
      method,
    }));
    expect(rekrylov(`solve A0.mtx --rhs B.mtx --json ${flags}`).lines).toMatchObject(expected);
  });

  test('exits with 1, and still writes x, when a system does not converge', async () => {
    const { status, stdout } = rekrylov('solve A0.mtx --method gmres --max-iterations 3 --out best.mtx');
    expect([status, stdout]).toEqual([1, expect.stringContaining('max-iterations')]);
    expect(await readVectors(file('best.mtx'))).toHaveLength(1);
  });

  test('does not put the report in the place of a starting guess', async () => {
    const guess = file('guess', '1\n2\n3\n');
    await expect(run(['solve', file('small.mtx'), '--x0', guess, '--report', guess])).rejects.toThrow(
      /already an input/,
    );
  });

  test.each([
    ['solve A0.mtx A1.npz --rhs B.mtx', /2 matrices and 3 right-hand sides/],
    ['solve small.mtx --rhs b.csv', /b\.csv: holds a vector of length 144, but .*small\.mtx has 3 rows/],
    ['solve B.mtx', /B\.mtx: expected a square matrix/],
    ['solve A0.mtx missing.mtx', /missing\.mtx: cannot read it: no such file/],
    ['solve A0.mtx --out missing/x.mtx', /missing\/x\.mtx: cannot write it/],
    ['solve A0.mtx --out ./A0.mtx', /already an input/],
    ['solve A0.mtx --report A1.npz', /name of a data file/],
    ['solve A0.mtx --report A1.RUA.gz', /name of a data file/],
    ['solve A0.mtx --state b.csv', /b\.csv/],
    ['solve A0.mtx --method bicg', /method: expected one of/],
    ['solve A0.mtx --rtol tight', /--rtol.*Expected a number/],
    ['solve A0.mtx --restrat 3', /unknown option '--restrat'\s\(Did you mean --restart/],
    ['solve - --rhs -', /standard input/],
    [[], /expected a command/],
  ])('refuses "%s" with its cause', async (line, message) => {
    const args = [line].flat().flatMap((words) => words.split(' '));
    await expect(run(args.map((arg) => (arg.includes('.') ? `${folder}/${arg}` : arg)))).rejects.toThrow(
      message,
    );
  });

  test.each(['solve bad.mtx', 'solve A0.mtx --restrat 3'])(
    'refuses "%s" in one line, with exit 2',
    (args) => {
      expect(rekrylov(args)).toMatchObject({
        status: 2,
        stdout: '',
        stderr: expect.stringMatching(/^rekrylov: .*\n$/),
      });
    },
  );

  test('keeps the finished solutions under another name when a later file is bad', async () => {
    file('kept.mtx', 'an earlier result');
    const { status, stderr } = rekrylov('solve A0.mtx bad.mtx --rhs b.csv --out kept.mtx');
    expect([status, stderr]).toEqual([
      2,
      expect.stringMatching(/bad\.mtx:3: .*Finished 1 of 2 systems, kept in partial-kept\.mtx\n$/),
    ]);
    expect(readFileSync(file('kept.mtx'), 'utf8')).toBe('an earlier result');
    expect(
      relativeResidual(A[0], (await readVectors(file('partial-kept.mtx')))[0], B[0]),
    ).toBeLessThanOrEqual(1e-8);
  });

  test('writes a report that fetches nothing, and in which a file name stays text', async () => {
    const name = '<img src=x onerror="alert(1)">&.mtx';
    await writeMatrix(file(name), A[0]);
    expect(
      rekrylov('solve', [name], '--rhs B.mtx --method gcrodr --restart 10 --recycle 4 --report run.html')
        .status,
    ).toBe(0);
    const page = readFileSync(file('run.html'), 'utf8');
    expect(page).toContain('&#60;img src=x onerror=&#34;alert(1)&#34;&#62;&#38;.mtx');
    expect(page).not.toMatch(/<(img|script|link)|https?:|NaN|Infinity|undefined/);
    expect([...page.matchAll(/<h2>(.*?)</g)].map(([, title]) => title)).toEqual([
      'Convergence',
      'Sparsity pattern',
      'Products with A',
      'Seconds',
      'Ritz values',
    ]);
    expect(page.match(/<polyline/g)).toHaveLength(3);
    expect(page.match(/<circle/g).length).toBeGreaterThanOrEqual(9);
    expect(page).toContain(`144 rows, ${A[0].nnz} entries`);
  });

  test('draws a report of a system that needed no step', () => {
    file('zero.txt', '0\n0\n0\n');
    expect(rekrylov('solve small.mtx --rhs zero.txt --rtol 0 --report zero.html').status).toBe(0);
    expect(readFileSync(file('zero.html'), 'utf8')).not.toMatch(/NaN|Infinity|undefined/);
  });
});

describe.skipIf(!hasData)('the fracture sequence', () => {
  const files = (letter) =>
    Array.from({ length: 10 }, (_, i) => join(dataFolder, `sequences/fracture/${letter}_40${i}.mtx.gz`));
  const flags = '--method gcrodr --restart 20 --recycle 20 --rtol 1e-10 --threads 1 --json';
  const iterations = (lines) => total(lines.map((line) => line.iterations));

  test('takes the published 2,356 iterations, in one invocation and in ten with --state', () => {
    const once = iterations(rekrylov('solve', files('A'), '--rhs', files('b'), flags).lines);
    expect(Math.abs(once / 2356 - 1)).toBeLessThan(0.03);
    const lines = files('A').flatMap(
      (path, i) => rekrylov('solve', [path, '--rhs', files('b')[i]], flags, '--state fracture.state').lines,
    );
    expect(lines.map(({ recycled }) => recycled > 0)).toEqual([false, ...Array(9).fill(true)]);
    expect(Math.abs(iterations(lines) / once - 1)).toBeLessThan(0.02);
    expect(existsSync(file('fracture.state.journal'))).toBe(false);
  });
});

test.skipIf(!hasData)('every invalid public file is refused with its line', async () => {
  const invalid = join(dataFolder, 'formats/matrix-market/invalid');
  expect(readdirSync(invalid)).toHaveLength(31);
  for (const name of readdirSync(invalid)) {
    await expect(run(['info', join(invalid, name)])).rejects.toThrow(new RegExp(`${name}:\\d+: `));
  }
});
