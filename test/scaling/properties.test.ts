import fc from 'fast-check';
import { expect, it } from 'vitest';
import { solveSync } from '../../lib';
import { random } from '../support/systems';
import { equilibratedResidual, factors, gridEntries, inUnits } from './systems';

const units = fc.record({
  decades: fc.constantFrom(0, 2, 4, 8, 15, 15, 15),
  layout: fc.constantFrom('each', 'each', 'halves', 'few'),
});

const cases = fc.record({
  seed: fc.nat(1e6),
  width: fc.integer({ min: 2, max: 7 }),
  height: fc.integer({ min: 1, max: 5 }),
  kind: fc.constantFrom('definite', 'general', 'saddle'),
  isComplex: fc.boolean(),
  rows: units,
  columns: fc.oneof(fc.constantFrom('none', 'as rows'), units),
  fixedShare: fc.constantFrom(0, 0.1, 0.4),
  penalty: fc.constantFrom(undefined, 1e12, 1e20, 1e30),
  zeroShare: fc.constantFrom(0, 0, 0.5, 0.9),
  preconditioner: fc.constantFrom('auto', 'auto', 'auto', 'none', 'jacobi', 'ilu0', 'ilut', 'amg'),
});

function factorsFor(seed, n, { decades, layout }) {
  const each = factors(seed, decades, n);
  if (layout === 'halves') return (i) => each(2 * i < n ? 0 : 1);
  return layout === 'few' ? (i) => (i % 7 === 1 ? each(i) : 1) : each;
}

function systemOf({ seed, width, height, kind, isComplex, rows, columns, fixedShare, penalty, zeroShare }) {
  const next = random(seed);
  const { n, entries } = gridEntries(width, height, kind, isComplex, next);
  // No constraint may lose all of its unknowns.
  const fixed = new Set(
    [...Array(width * height).keys()].filter((i) => i % 4 !== 1 && Math.abs(next()) < fixedShare),
  );
  const b = Array.from({ length: n }, () =>
    Math.abs(next()) < zeroShare ? [0, 0] : [next(), isComplex ? next() : 0],
  );
  const R = factorsFor(seed + 1, n, rows);
  const C = columns === 'none' ? undefined : columns === 'as rows' ? R : factorsFor(seed + 2, n, columns);
  return inUnits({ n, entries, b, isComplex, fixed, penalty, R, C });
}

it("'auto' is right or does not say converged, whatever the units of rows and columns", () => {
  const counts = { solved: 0, converged: 0 };
  const property = fc.property(cases, (given) => {
    const { A, b, errorOf } = systemOf(given);
    const { preconditioner, columns, kind } = given;
    fc.pre(kind !== 'saddle' || ['auto', 'none', 'ilut'].includes(preconditioner));
    const { x, converged } = solveSync(A, b, { preconditioner, maxIterations: 1000 });
    counts.solved++;
    counts.converged += Number(converged);
    // Rounding in a large row can keep the plain residual over the tolerance, but the units of rows never spoil x.
    if (converged || (columns === 'none' && preconditioner === 'auto')) expect(errorOf(x)).toBeLessThan(1e-5);
    if (converged) expect(equilibratedResidual(A, x, b) || 0).toBeLessThan(1.01e-6);
  });
  fc.assert(property, {
    seed: Number(process.env.REKRYLOV_TEST_SEED ?? 1),
    numRuns: Number(process.env.REKRYLOV_TEST_RUNS ?? 400),
  });
  expect(counts.converged).toBeGreaterThan(0.8 * counts.solved);
});
