import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { readVectors, writeMatrix, writeVectors } from '../../lib';
import { distance, ones, relativeResidual } from '../support/systems';
import { expectShiftsSolved, membrane, range } from '../sweeps/models';
import { commandIn, run } from './support';

const cwd = mkdtempSync(join(tmpdir(), 'rekrylov-sweep-'));
const file = (name) => join(cwd, name);
const { rekrylov, stopped } = commandIn(cwd);
const { terms, b, at } = membrane(30);
const band = range(0.2, 0.3, 40);
const SWEEP = 'sweep K.mtx C.mtx M.mtx --pc lu --json';

beforeAll(async () => {
  for (const [i, name] of [...'KCM'].entries()) await writeMatrix(file(`${name}.mtx`), terms[i]);
  await writeVectors(file('b.mtx'), b);
  await writeVectors(file('two.mtx'), [b, ones(900)]);
  writeFileSync(
    file('table.csv'),
    `\ufeffk,K,C,M\r\n${band.map((k) => `${k},1,${0.2 * k}i,${-k * k}\r\n`).join('')}`,
  );
  writeFileSync(
    file('parts.txt'),
    band
      .slice(0, 3)
      .map((k) => `1 0 0 ${0.2 * k} ${-k * k} 0\n`)
      .join(''),
  );
});
afterAll(() => rmSync(cwd, { recursive: true }));

it('sweep solves each row of the table on one basis, and --observe keeps entries and plots them', async () => {
  const { status, lines } = rekrylov(`${SWEEP} --factors table.csv --rhs b.mtx --out X.npy`);
  expect([status, lines.map(({ parameter }) => parameter)]).toEqual([0, band]);
  expect(lines.filter(({ iterations }) => iterations === 0).length).toBeGreaterThan(10);
  const X = await readVectors(file('X.npy'));
  X.forEach((x, i) => expect(relativeResidual(at(band[i]), x, b)).toBeLessThan(1.01e-8));

  const observed = rekrylov(
    `${SWEEP} --factors table.csv --rhs b.mtx --observe 7,899 --out y.csv --report r.html`,
  );
  const entries = X.map(({ re, im }) => [7, 899].map((i) => ({ re: re[i], im: im[i] })));
  expect(observed.lines.map((line) => line.observed)).toEqual(entries);
  expect((await readVectors(file('y.csv'))).map(({ re }) => re[1])).toEqual(X.map(({ re }) => re[899]));
  expect(readFileSync(file('r.html'), 'utf8')).toMatch(/Response[^]*>parameter<[^]*<polyline[^]*x\[899\]/);
});

it('sweep takes real and imaginary parts, several right-hand sides and functionals', async () => {
  expect(rekrylov(`${SWEEP} --factors parts.txt --rhs two.mtx --out X2.npy`).status).toBe(0);
  const X = await readVectors(file('X2.npy'));
  expect(X).toHaveLength(6);
  X.forEach((x, i) =>
    expect(relativeResidual(at(band[i >> 1]), x, i % 2 ? ones(900) : b)).toBeLessThan(1.01e-8),
  );
  const { lines } = rekrylov(`${SWEEP} --factors parts.txt --rhs two.mtx --observe two.mtx`);
  lines.forEach(({ observed }, i) =>
    expect(observed[1].im / X[i].im.reduce((a, v) => a + v)).toBeCloseTo(1, 9),
  );
});

it('a sweep that was stopped resumes, with its basis', async () => {
  writeFileSync(
    file('long.txt'),
    range(0.2, 0.3, 200)
      .map((k) => `1 ${0.2 * k}j ${-k * k}\n`)
      .join(''),
  );
  const line = `${SWEEP} --factors long.txt --rhs b.mtx --observe 7 --state s.rkv --out y.npy`;
  expect((await stopped('SIGINT', 20, line)).endedBy).toBe('SIGINT');
  const { status, lines } = rekrylov(line);
  expect([status, lines.length, lines[19].resumed, lines[199].resumed]).toEqual([0, 200, true, undefined]);
  expect((await readVectors(file('y.npy'))).map(({ re }) => re[0])).toEqual(
    lines.map(({ observed }) => observed[0].re),
  );
  expect(
    rekrylov(`${SWEEP} --factors parts.txt --rhs b.mtx --state s.rkv`).lines.map(
      ({ iterations }) => iterations < 3,
    ),
  ).toEqual([true, true, true]);
});

it('solve --shifts takes a list or a file, for each right-hand side', async () => {
  const shifts = [-0.001, 0.5, { re: 1, im: -2 }];
  const { status, lines } = rekrylov(
    'solve K.mtx --rhs two.mtx --shifts -1e-3,.5,1-2i --pc none --json --out S.mtx',
  );
  expect([status, lines.length, lines[0].method, lines[3].recycled > 0]).toEqual([
    0,
    6,
    'shifted-r3gmres',
    true,
  ]);
  const X = await readVectors(file('S.mtx'));
  for (const [j, rhs] of [b, ones(900)].entries())
    expectShiftsSolved(
      terms[0],
      rhs,
      shifts,
      X.slice(3 * j, 3 * j + 3).map((x) => ({ x, status: 'converged' })),
    );
  writeFileSync(file('shifts.csv'), 'shift\n-0.001\n0.5\n1-2j\n');
  expect(rekrylov('solve K.mtx --rhs b.mtx --shifts shifts.csv --pc none --out T.mtx').status).toBe(0);
  expect(distance((await readVectors(file('T.mtx')))[2], X[2])).toBe(0);
});

it.each([
  ['sweep K.mtx M.mtx --rhs b.mtx', /--factors/],
  ['sweep K.mtx M.mtx --factors table.csv', /--rhs/],
  ['sweep K.mtx M.mtx --factors parts.txt --rhs b.mtx', /has 6 columns for 2 matrices/],
  ['sweep K.mtx --factors two.mtx --rhs b.mtx', /a parameter and a factor, or the two parts/],
  ['sweep K.mtx C.mtx M.mtx --factors table.csv --rhs b.mtx --out table.csv', /already an input/],
  ['solve K.mtx --shifts 1,,2', /--shifts: expected a number/],
  ['solve K.mtx --shifts two.mtx', /expected the shifts in one/],
  ['solve K.mtx --shifts 1 --x0 b.mtx', /--x0/],
  ['solve K.mtx --observe 900', /indices from 0 to 899/],
  ['solve K.mtx --observe parts.txt', /vector of length 3, but x has 900/],
])('%s is refused', async (line, message) => {
  await expect(
    run(line.split(' ').map((word) => (/\.[a-z]+$/.test(word) ? file(word) : word))),
  ).rejects.toThrow(message);
});
