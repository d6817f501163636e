import { describe, expect, it } from 'vitest';
import { ComplexVector, Solver, solveSync } from '../../lib';
import { readRecipe } from '../../lib/preconditioners';
import { box, eddyCurrents, stokes } from '../amg/elements';
import { laplacian } from '../amg/problems';
import { distance, norm, random, randomVector, relativeResidual } from '../support/systems';
import { flood } from './reservoir';
import { apply, build, failure, refresh, times } from './support';

function steps(A, preconditioner, options = {}) {
  const b = A.multiply(randomVector(A.rows, 1, A.isComplex));
  const { x, iterations } = solveSync(A, b, { method: 'gmres', restart: 200, preconditioner, ...options });
  expect(relativeResidual(A, x, b)).toBeLessThan(1.01e-8);
  return iterations;
}

describe('cpr', () => {
  it('takes few steps on any grid, where its smoother alone takes many', () => {
    expect(steps(flood(20), 'cpr')).toBeLessThan(20);
    expect(steps(flood(70), 'cpr')).toBeLessThan(24);
    expect(steps(flood(70), { type: 'ilu', level: 0 })).toBeGreaterThan(60);
  });

  it.each([
    ['node by node', (cell, field) => 2 * cell + field, true, 0],
    ['with the pressure last', (cell, field) => 2 * cell + 1 - field, true, 1],
    ['field by field', (cell, field, cells) => field * cells + cell, false, 0],
    ['field by field with the pressure last', (cell, field, cells) => (1 - field) * cells + cell, false, 1],
  ])('finds the pressure of unknowns that are numbered %s', (_, index, isInterleaved, field) => {
    const A = flood(40, { index });
    expect(build(A, 'cpr').data.system.layout).toMatchObject({ blockSize: 2, isInterleaved, field });
    expect(steps(A, 'cpr')).toBeLessThan(24);
  });

  it('takes few steps with the equations in other units, phase by phase or cell by cell', () => {
    const next = random(3);
    const volumes = Array.from({ length: 1600 }, () => 10 ** next());
    for (const scale of [(_, phase) => (phase ? 1e3 : 1), (cell) => volumes[cell]])
      expect(steps(flood(40, { scale }), 'cpr')).toBeLessThan(30);
  });

  it('takes a complex matrix', () => {
    const A = flood(30);
    const { values } = A.toCsr();
    for (const [re, im] of [
      [0.8, 0.6],
      [0, 1],
    ]) {
      const turned = ComplexVector.from(
        values.map((value) => re * value),
        values.map((value) => im * value),
      );
      expect(steps(A.withValues(turned), 'cpr')).toBeLessThan(24);
    }
  });

  it('is multigrid with a second stage on a scalar problem', () => {
    expect(build(laplacian([30, 30]), 'cpr').data.system.layout.blockSize).toBe(1);
    expect(steps(laplacian([30, 30]), 'cpr')).toBeLessThan(12);
  });

  it('refreshes the pressure equation to what a build gives', () => {
    const [A, x] = [flood(20), randomVector(800, 2)];
    const options = { type: 'cpr', pressure: 'lu', smoother: 'ilu0' };
    const fresh = apply(build(times(A, 3), options), x);
    expect(distance(apply(refresh(build(A, options), times(A, 3)), x), fresh)).toBeLessThan(
      1e-8 * norm(fresh),
    );
  });

  it('uses the field that it is given, and refuses one that the nodes lack', () => {
    expect(build(flood(20), { type: 'cpr', field: 1 }).data.system.layout.field).toBe(1);
    expect(() => build(flood(20), { type: 'cpr', field: 2 }, 1, { blockSize: 2 })).toThrow(
      failure('ERR_PRECONDITIONER', /no field 2/),
    );
  });
});

describe('a preconditioner as the setting of another', () => {
  it('replaces either stage of cpr', () => {
    const A = flood(30);
    expect(steps(A, { type: 'cpr', smoother: 'lu' })).toBe(1);
    expect(steps(A, { type: 'cpr', pressure: 'jacobi' })).toBeGreaterThan(2 * steps(A, 'cpr'));
  });

  it('solves the blocks of schur', () => {
    const A = stokes(box([4, 4, 4]), ([x, y]) => x === 0 || y === 0);
    const exact = steps(A, { type: 'schur', main: 'lu', constraints: { type: 'lu' } });
    expect(exact).toBeLessThan(steps(A, 'schur'));
    expect(steps(A, { type: 'schur', main: 'jacobi' })).toBeGreaterThan(2 * exact);
  });

  it.each([1, 0])('solves the nodal problems of ams, where the air has the conductivity %d', (air) => {
    const { A, ...hints } = eddyCurrents(box([6, 6, 6]), ([x]) => (x < 3 ? 1 : air));
    const own = steps(A, { type: 'ams', nodal: 'amg' }, hints);
    expect(own).toBeLessThan(30);
    expect(steps(A, { type: 'ams', nodal: 'jacobi' }, hints)).toBeGreaterThan(own);
  });

  it('is all of schwarz in one process', () => {
    const A = laplacian([20, 20]);
    expect(steps(A, { type: 'schwarz', local: 'amg' })).toBe(steps(A, 'amg'));
  });

  it('is checked when the solver is made, with its place in the message', () => {
    const nested = { type: 'cpr', smoother: { type: 'ilut', fill: 0 } };
    expect(() => new Solver({ preconditioner: nested })).toThrow(/preconditioner\.smoother\.fill/);
    expect(() => readRecipe('M', { type: 'cpr', pressure: 'ams' })).toThrow(/needs no mesh/);
    const circle = { type: 'cpr' };
    circle.smoother = circle;
    expect(() => readRecipe('M', circle)).toThrow(failure('ERR_INVALID_ARGUMENT', /levels of nesting/));
  });
});
