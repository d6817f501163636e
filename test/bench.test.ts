import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { ComplexVector, gallery } from 'rekrylov';
import { relativeResidual } from '../bench/drivers/driver';
import type { Contender } from '../bench/harness/contenders';
import { toMarkdown } from '../bench/harness/output';
import { fastest, race } from '../bench/harness/race';
import { type Settings, spreadOf } from '../bench/harness/section';
import { load, stage } from '../bench/harness/staging';

const scratch = mkdtempSync(join(tmpdir(), 'rekrylov-test-'));
afterAll(() => rmSync(scratch, { recursive: true }));

describe('staged systems', () => {
  it('come back as they were, with each matrix stored once', async () => {
    const A = gallery.tridiagonal(3);
    const systems = [
      { A, b: Float64Array.of(1, 2, 3) },
      { A, b: ComplexVector.from([1, 2, 3], [4, 5, 6]) },
      { A: A.scale({ re: 1, im: 2 }), b: Float64Array.of(7, 8, 9) },
    ];
    const staged = await stage(systems, scratch);
    expect(staged).toMatchObject({ matrices: 2, isComplex: true, isHermitian: false });
    const loaded = [...load(staged.folder)];
    expect(loaded.map(({ A, b }) => [A.toCsr(), b])).toEqual(systems.map(({ A, b }) => [A.toCsr(), b]));
    expect(loaded[1].A).toBe(loaded[0].A);
  });
});

it("the drivers' own residual is that of complex arithmetic", () => {
  const A = gallery.convdiff(3).scale({ re: 1, im: 2 });
  const x = ComplexVector.from(gallery.randomVector(9, 1), gallery.randomVector(9, 2));
  const b = A.multiply(x);
  expect(relativeResidual(A, x, b)).toBeLessThan(1e-15);
  expect(relativeResidual(A, new ComplexVector(x.data.map((value) => value / 4)), b)).toBeCloseTo(0.75, 14);
});

describe('a race', () => {
  const settings: Settings = {
    peers: false,
    repeats: 2,
    threads: 1,
    size: 1,
    rtol: 1e-8,
    timeLimit: 60,
    scratch,
  };
  const staged = { folder: scratch, matrices: 1, isComplex: false, isHermitian: false };
  const log = join(scratch, 'log');
  const reporting = (name: string, report: object, more = {}): Contender => ({
    name,
    command: () => ['sh', '-c', `echo ${name} >> ${log}; echo '${JSON.stringify(report)}'`],
    args: [],
    ...more,
  });

  it('alternates, leaves out first passes, and gives no time to a wrong answer', async () => {
    const outcomes = await race(
      [
        reporting('right', { passes: [9, 2, 4, 3], residual: 1e-9 }),
        reporting('wrong', { passes: [1], residual: 2e-8 }),
        reporting('nan', { passes: [1], residual: NaN }),
        reporting('peer', { passes: [1], residual: 0 }, { isPeer: true }),
        reporting('slow', { passes: [5], residual: 0 }),
      ],
      staged,
      settings,
      [reporting('once', { passes: [7], residual: 0 })],
    );
    expect(readFileSync(log, 'utf8').trim().split('\n')).toEqual(
      'right wrong nan slow once slow right'.split(' '),
    );
    expect(outcomes.map(({ seconds }) => seconds?.median)).toEqual([3, undefined, undefined, 5, 7]);
    expect(fastest(outcomes, /./)).toMatchObject({ contender: { name: 'right' }, firstSeconds: 9 });
  });
});

it('a table gives the median with half the range, and keeps a bar in a cell as text', () => {
  const rows = [['a|b', spreadOf([1.5, 1.25, 1, 1.25]), 12345, null]];
  const last = toMarkdown({ columns: ['w', 'x', 'y', 'z'], rows }).split('\n')[2];
  expect(last).toBe('| a\\|b | 1.25 ±20% | 12,345 | –   |');
});
