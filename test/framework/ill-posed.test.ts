import { describe, expect, it } from 'vitest';
import { gallery, Solver, solveSync } from '../../lib';
import { asOperator, distance, norm, plainProduct, randomVector } from '../support/systems';

describe.each([1, 2, 3])("Green's function of the second derivative, 0.1%% noise (seed %i)", (seed) => {
  const n = 256;
  const t = Float64Array.from({ length: n }, (_, i) => (i + 0.5) / n);
  const rows = Array.from(t, (s) => t.map((u) => (Math.min(s, u) * (Math.max(s, u) - 1)) / n));
  const A = gallery.green(n).A;
  const exact = t.map(Math.exp);
  const clean = plainProduct(A, exact).filter((_, i) => i % 2 === 0);
  const noise = randomVector(n, seed);
  const noiseNorm = 1e-3 * norm(clean);
  const b = clean.map((value, i) => value + (noiseNorm * noise[i]) / norm(noise));
  const error = ({ x }) => distance(x, exact) / norm(exact);
  const subspace = [t.map(() => 1), t];
  const options = { method: 'r3gmres', subspace, updateSubspace: false, rangeRestricted: true, noiseNorm };

  it('R³GMRES with U = {1, t} has an error below 0.01, and range-restricted GMRES does not', () => {
    for (const matrix of [A, rows, asOperator(A)]) {
      const result = solveSync(matrix, b, options);
      expect(result).toMatchObject({ converged: true, criterion: 'discrepancy', recycled: 2 });
      expect(error(result)).toBeLessThan(0.01);
    }
    const restricted = error(solveSync(A, b, { method: 'gmres', rangeRestricted: true, noiseNorm }));
    expect(restricted).toBeGreaterThan(0.1);
    expect(restricted).toBeLessThan(error(solveSync(A, b, { method: 'gmres', noiseNorm })));
  });

  it('it stops at the first iterate under 1.01 times the noise, and the subspace stays as given', () => {
    const solver = new Solver(options);
    const { x, history } = solver.solveSync(A, b);
    expect(distance(A.multiply(x), b)).toBeLessThanOrEqual(1.01 * noiseNorm);
    expect(history.findIndex((value) => value <= 1.01 * noiseNorm)).toBe(history.length - 1);
    expect(solver.subspace).toEqual(subspace);
  });
});
