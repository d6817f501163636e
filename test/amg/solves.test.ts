import { describe, expect, it } from 'vitest';
import { CsrMatrix, gallery, solveSync } from '../../lib';
import { diagonal, fromEntries, ones, randomVector, relativeResidual } from '../support/systems';
import { anisotropic, chequered, laplacian, network, stretched, turned, whirl } from './problems';

function iterationsOf(A, { b = randomVector(A.rows, 1, A.isComplex), ...settings } = {}) {
  const result = solveSync(A, b, { method: 'gmres', preconditioner: { type: 'amg', ...settings } });
  expect(relativeResidual(A, result.x, b)).toBeLessThan(1.001e-8);
  return result.iterations;
}

describe('amg', () => {
  it.each([
    ['a line', () => gallery.tridiagonal(5000), 14],
    ['the Neumann matrix', () => gallery.neumann(60), 12],
    ['mild convection', () => gallery.convdiff(70, 10), 13],
    ['as much convection as diffusion', () => whirl(70, 4), 18],
    ['strong convection', () => whirl(70, 20), 20],
    ['anisotropy', () => anisotropic(60), 12],
    ['stretched elements', () => stretched(50), 13],
    ['jumping coefficients', () => chequered(16), 16],
    ['a negative definite matrix', () => laplacian([50, 50]).scale(-1), 12],
    ['a random graph with hubs', () => network(4000), 20],
    ['a complex Hermitian matrix', () => turned(laplacian([40, 40]), (i, j) => 0.02 * Math.sign(i - j)), 12],
    ['a complex symmetric matrix', () => turned(laplacian([40, 40]), (i, j) => (i === j ? 1.01 : 1)), 12],
    ['complex convection', () => turned(whirl(40, 5), () => 2), 18],
  ])('needs few iterations for %s', (_, make, most) => {
    expect(iterationsOf(make())).toBeLessThanOrEqual(most);
  });

  it('needs hardly more iterations on a grid with 27 times the points', () => {
    expect(iterationsOf(gallery.poisson3d(36))).toBeLessThan(1.5 * iterationsOf(gallery.poisson3d(12)));
  });

  it('applies a real hierarchy to complex vectors', () => {
    const A = gallery.convdiff(40, 10);
    expect(iterationsOf(A, { b: randomVector(A.rows, 1, true) })).toBeLessThanOrEqual(iterationsOf(A) + 1);
  });

  it.each([1e-200, 1e200])('takes the same steps when the matrix is multiplied by %d', (factor) => {
    for (const A of [laplacian([40, 40]), turned(whirl(30, 5), () => 2)]) {
      expect(iterationsOf(A.scale(factor))).toBe(iterationsOf(A));
    }
  });

  it.each([100, 1])('solves singular, consistent systems with coarseSize %d', (coarseSize) => {
    for (const A of [laplacian([50, 50], { floating: true }).scale(0.1), gallery.neumann(50, 0)]) {
      expect(iterationsOf(A, { b: A.multiply(randomVector(A.rows, 2)), coarseSize })).toBeLessThanOrEqual(12);
    }
  });

  it('solves a matrix that has nothing to coarsen, and one that is small enough to invert', () => {
    expect(iterationsOf(laplacian([30, 30], { shift: 100 }))).toBeLessThanOrEqual(6);
    expect(iterationsOf(diagonal(ones(500).map((_, i) => i + 1)))).toBe(1);
    expect(iterationsOf(whirl(8, 5))).toBe(1);
    expect(iterationsOf(diagonal([3]))).toBe(1);
  });

  it('needs fewer iterations with more sweeps', () => {
    const A = laplacian([50, 50]);
    expect(iterationsOf(A, { sweeps: 4 })).toBeLessThan(iterationsOf(A, { sweeps: 1 }));
  });

  it('names the row whose diagonal entry is zero or missing', () => {
    expect(() => iterationsOf(diagonal([1, 0, 1]))).toThrow(/amg: .* row 1 .* is zero/);
    const swap = CsrMatrix.fromDense([
      [1, 1],
      [1, 0],
    ]);
    expect(() => iterationsOf(swap)).toThrow(/amg: .* row 1 .* is missing/);
  });

  it('says so when the sums of its rows overflow', () => {
    const A = fromEntries(2, [
      [0, 0, 1.5e308],
      [0, 1, 1e308],
      [1, 1, 1e308],
    ]);
    expect(() => iterationsOf(A)).toThrow(/amg: .* overflow/);
  });

  it('refuses settings that it does not have, or that are out of range', () => {
    expect(() => iterationsOf(diagonal([1]), { levels: 2 })).toThrow(/unknown option 'levels'/);
    expect(() => iterationsOf(diagonal([1]), { strength: 2 })).toThrow(/preconditioner.strength/);
    expect(() => iterationsOf(diagonal([1]), { sweeps: 0 })).toThrow(/preconditioner.sweeps/);
  });
});
