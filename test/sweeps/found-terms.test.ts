import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ComplexVector, CsrMatrix, gallery, Solver, solveSync } from '../../lib';
import { searchWith } from '../../lib/engine/sweeps/term-search';
import { csrDataOf, wrapCsr } from '../../lib/linalg/sparse/csr-matrix';
import { newSolver } from '../auto/problems';
import {
  convection,
  diagonal,
  distance,
  interleaved,
  norm,
  randomVector,
  relativeResidual,
  total,
} from '../support/systems';
import { formed, membrane, range } from './models';

const ALL = { sums: true, shifts: true };

function searches(matrices, wanted = ALL) {
  let search;
  return matrices.map((A) => (search = searchWith(search, csrDataOf(A), 2, wanted)));
}

describe('the search for terms', () => {
  const { terms, at } = membrane(12, 0.1);
  const [K, C, M] = terms;
  const I = CsrMatrix.identity(K.rows);
  const lossy = K.scale({ re: 1, im: 0.01 });

  it.each([
    ['a real shift', (p) => K.add(I, p), 1, [false, false]],
    ['a complex shift', (p) => K.add(I, { re: p, im: p * p }), 1, [false, false]],
    ['a time step', (p) => K.add(M, 1 / p), 3, [false, false]],
    ['two real parameters', (p) => K.add(M, p).add(C, p * p), 5, [false, false, false]],
    ['a frequency', (p) => at(p), 3, [false, false, false]],
    ['a frequency with a complex stiffness', (p) => lossy.add(M, -p * p), 3, [true, false]],
  ])('reproduces %s', (_, make, first, areComplex) => {
    const matrices = range(0.3, 1.2, 9).map((p) => formed(make(p)));
    const found = searches(matrices);
    expect(found.findIndex(({ factors }) => factors)).toBe(first);
    expect(found[8].terms.map(({ isComplex }) => isComplex)).toEqual(areComplex);
    const x = randomVector(K.rows, 4, true);
    for (let i = first; i < 9; i++) {
      const sum = CsrMatrix.combine(found[i].terms.map(wrapCsr), found[i].factors);
      expect(distance(sum.multiply(x), matrices[i].multiply(x))).toBeLessThan(1e-11);
    }
  });

  it('finds none in unrelated changes, or where none are wanted', () => {
    const unrelated = range(1, 8, 8).map((seed) => formed(K.add(diagonal(randomVector(K.rows, seed)))));
    const family = range(1, 2, 8).map((p) => formed(K.add(I, p)));
    const all = [...searches(unrelated), ...searches(family, { sums: false, shifts: false })];
    expect(all.map(({ terms: own }) => own.length)).toEqual(Array(16).fill(0));
  });

  it('starts afresh at a matrix that differs in one entry, or in size', () => {
    const family = [1, 2, 3].map((p) => formed(K.add(I, p)));
    const spot = diagonal(Array.from({ length: K.rows }, (_, i) => (i === 70 ? 1e-6 : 0)));
    for (const other of [formed(K.add(I, 4).add(spot)), convection(11)])
      expect(searches([...family, other]).map(({ factors }) => !!factors)).toEqual([
        false,
        true,
        true,
        false,
      ]);
  });
});

function solveAll(systems, solver = newSolver()) {
  return systems.map(([A, b]) => {
    const result = solver.solveSync(A, b);
    expect(result.status).toBe('converged');
    expect(relativeResidual(A, result.x, b)).toBeLessThan(1.001e-8);
    return result;
  });
}

const methodsOf = (results) => results.map(({ method }) => method);
const usesFamily = ({ decisions }) => decisions.some(({ name }) => name === "the family's basis");

describe('plain matrices with no options', () => {
  const side = 26;
  const H = gallery.poisson3d(side);
  const I = CsrMatrix.identity(H.rows);
  const unit = H.diagonal()[0] / 6;
  const M = I.withValues(gallery.randomVector(H.rows, 1).map((value) => 1 + 0.1 * Math.sin(value)));
  const C = I.withValues(Float64Array.from({ length: H.rows }, (_, i) => (i < side * side ? 1 : 0)));
  const source = Float64Array.from({ length: H.rows }, (_, i) => (i === 4865 ? 1 : 0));
  const sweep = range(0.4, 0.52, 16).map((k) => [
    formed(CsrMatrix.combine([H, C, M], [1, { re: 0, im: 0.2 * k * unit }, -k * k * unit])),
    source,
  ]);
  const shifted = [0.5, 0.3, 0.2, 0.1, 0.05].map((im) =>
    formed(H.add(I, { re: -0.1 * unit, im: im * unit })),
  );
  const b = new ComplexVector(interleaved(randomVector(H.rows, 1)));

  it('are solved as a sweep, by one factorisation, and accurately', () => {
    const [own, ordinary] = [{}, { recycle: 0 }].map((options) => solveAll(sweep, newSolver(options)));
    expect(ordinary.some(usesFamily)).toBe(false);
    expect(own.filter(usesFamily).length).toBeGreaterThan(8);
    const setUps = ({ reuse }) => Number(reuse !== 'kept');
    expect([own, ordinary].map((all) => total(all.slice(4).map(setUps)) > 0)).toEqual([false, true]);
    expect(Math.max(...own.slice(5).map(({ iterations }) => iterations))).toBeLessThan(own[3].iterations);
    const exact = solveSync(...sweep[15], { method: 'gmres', preconditioner: 'lu', rtol: 1e-13 }).x;
    expect(distance(own[15].x, exact) / norm(interleaved(exact))).toBeLessThan(1e-6);
  });

  it('are judged by their own entries, and not by the terms', () => {
    // Too small a change for the search to notice, which the terms' residual would miss.
    const solver = newSolver();
    solveAll(sweep.slice(0, 10), solver);
    const [A] = sweep[10];
    const other = A.withValues(new ComplexVector(A.toCsr().values.data.map((value) => value * (1 + 1e-14))));
    const result = solver.solveSync(other, source);
    expect(usesFamily(result)).toBe(true);
    const r = interleaved(other.multiply(result.x)).map((value, i) => value - (i % 2 ? 0 : source[i / 2]));
    expect(result.residualNorm / norm(r)).toBeCloseTo(1, 9);
  });

  it('share a Krylov basis where they differ by a shift, but only while b is the same', () => {
    expect(methodsOf(solveAll(shifted.map((A) => [A, b]))).slice(1)).toEqual(
      Array(4).fill('shifted-r3gmres'),
    );
    const apart = solveAll(shifted.map((A, seed) => [A, randomVector(H.rows, seed, true)]));
    expect(methodsOf(apart)).not.toContain('shifted-r3gmres');
  });

  it('give the same bits on a worker, and after a save and a load at any stage', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'rekrylov-terms-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const expected = solveAll(sweep.slice(0, 8));
    expect(usesFamily(expected[7])).toBe(true);
    let solver = newSolver();
    for (const [at, { x, method }] of expected.entries()) {
      const result = await solver.solve(...sweep[at]);
      expect([result.method, distance(result.x, x)]).toEqual([method, 0]);
      await solver.save(join(folder, 'state'));
      solver = await Solver.load(join(folder, 'state'), { threads: 2 });
    }
  });
});
