import { describe, expect, it } from 'vitest';
import { solveSync } from '../../lib';
import {
  convection,
  distance,
  fromEntries,
  norm,
  random,
  randomVector,
  relativeResidual,
  tridiagonal,
} from '../support/systems';
import { apply, build, defect, dense, saddlePoint, scrambled, stencil } from './support';

/** M⁻¹x by the textbook ILU(0) of a dense array. */
function plainIlu0(rows, x) {
  const lu = rows.map((row) => [...row]);
  lu.forEach((row, i) => {
    for (let k = 0; k < i; k++) {
      row[k] /= lu[k][k];
      for (let j = k + 1; j < row.length; j++) if (rows[i][j] !== 0) row[j] -= row[k] * lu[k][j];
    }
  });
  const y = x.slice();
  for (let i = 0; i < y.length; i++) for (let j = 0; j < i; j++) y[i] -= lu[i][j] * y[j];
  for (let i = y.length - 1; i >= 0; i--) {
    for (let j = i + 1; j < y.length; j++) y[i] -= lu[i][j] * y[j];
    y[i] /= lu[i][i];
  }
  return y;
}

function stepsWith(preconditioner, A, method = 'gmres') {
  const b = A.multiply(randomVector(A.rows, 1, A.isComplex));
  const { x, iterations } = solveSync(A, b, { method, preconditioner });
  expect(relativeResidual(A, x, b)).toBeLessThan(1e-8);
  return iterations;
}

const entriesOf = ({ data: { factors } }) => factors.lower.colIdx.length + factors.upper.colIdx.length;

describe('ilu0 and ic0', () => {
  it.each([
    ['ilu0', 0],
    ['ilu0', 0.5],
    ['ic0', 0],
    ['ic0', 0.5],
  ])('%s with shift %d equals the textbook elimination', (type, shift) => {
    const [n, next] = [40, random(1)];
    const rows = Array.from({ length: n }, (_, i) =>
      Array.from({ length: n }, (_, j) => (i === j ? 8 : next() > 0.7 ? next() : 0)),
    );
    if (type === 'ic0') rows.forEach((row, i) => row.forEach((_, j) => (row[j] = rows[j][i])));
    const x = randomVector(n, 2);
    const expected = plainIlu0(
      rows.map((row, i) => row.with(i, row[i] * (1 + shift))),
      x,
    );
    expect(distance(apply(build(dense(rows), { type, shift }), x), expected)).toBeLessThan(
      1e-14 * norm(expected),
    );
  });

  it.each(['ilu0', 'ic0'])('%s is exact for a complex tridiagonal matrix', (type) => {
    const A = tridiagonal(50, { isComplex: true });
    expect(defect(build(A, type), A)).toBeLessThan(1e-13);
  });

  it('gives the same bits on several threads as on one', () => {
    const A = stencil([100, 100, 5], (step, i) => [step ? -1 + 0.2 * step : 6 + (i % 7) / 10]);
    const x = randomVector(A.rows, 1);
    const expected = apply(build(A, 'ilu0', 1), x, 1);
    for (const threads of [2, 3]) {
      const built = build(A, 'ilu0', threads);
      expect(built.data.factors.levelPtr.length).toBeGreaterThan(2);
      expect(distance(apply(built, x, threads), expected)).toBe(0);
      expect(distance(apply(built, x, 1), expected)).toBe(0);
    }
  });

  it("shifts Kershaw's definite matrix, on which a pivot turns negative", () => {
    const A = dense([
      [3, -2, 0, 2],
      [-2, 3, -2, 0],
      [0, -2, 3, -2],
      [2, 0, -2, 3],
    ]);
    expect(build(A, 'ilu0').data.definite).toBe(false);
    expect(build(A, 'ic0').data.definite).toBe(true);
    expect(stepsWith('ic0', A, 'cg')).toBeLessThanOrEqual(4);
  });

  it('keeps ic0 symmetric when a zero is stored on one side only', () => {
    const A = fromEntries(3, [
      [0, 0, 4],
      [0, 1, 1],
      [1, 0, 1],
      [0, 2, 1],
      [2, 0, 1],
      [1, 1, 4],
      [2, 2, 4],
      [2, 1, 0],
    ]);
    const built = build(A, 'ic0');
    expect(apply(built, Float64Array.of(0, 1, 0))[2]).toBeCloseTo(
      apply(built, Float64Array.of(0, 0, 1))[1],
      14,
    );
  });
});

describe('ilut', () => {
  it.each(['amd', 'rcm', 'natural'])('is exact when it may drop nothing, in the order %s', (ordering) => {
    for (const A of [
      scrambled(120, 1),
      scrambled(120, 2, true),
      saddlePoint(9),
      convection(9, { wind: 300 }),
    ]) {
      expect(defect(build(A, { type: 'ilut', dropTolerance: 0, fill: 1000, ordering }), A)).toBeLessThan(
        1e-9,
      );
    }
  });

  it('exchanges columns where elimination leaves a zero on the diagonal', () => {
    const A = dense([
      [1, 1, 0],
      [1, 1, 1],
      [0, 1, 1],
    ]);
    expect(defect(build(A, { type: 'ilut', ordering: 'natural' }), A)).toBeLessThan(1e-14);
  });

  it('takes fewer steps for a smaller tolerance', () => {
    const A = convection(40);
    const [loose, middle, tight] = [1e-1, 1e-2, 1e-4].map((dropTolerance) =>
      stepsWith({ type: 'ilut', dropTolerance }, A),
    );
    expect(middle).toBeLessThan(loose);
    expect(tight).toBeLessThan(middle / 2);
  });

  it.each([1, 2, 3])('keeps within fill %d and uses most of it', (fill) => {
    const A = convection(40);
    const entries = entriesOf(build(A, { type: 'ilut', dropTolerance: 0, fill, ordering: 'rcm' }));
    expect(entries).toBeLessThanOrEqual(fill * A.nnz);
    expect(entries).toBeGreaterThan(0.8 * fill * A.nnz);
  });

  it('solves saddle points and scrambled matrices with its defaults', () => {
    for (const A of [
      saddlePoint(30),
      scrambled(500, 3),
      scrambled(500, 4, true),
      dense([
        [0, 1],
        [1, 0],
      ]),
    ]) {
      expect(stepsWith('ilut', A)).toBeLessThan(15);
    }
  });

  it('solves a singular system that is consistent', () => {
    expect(
      stepsWith(
        'ilut',
        stencil([30], (step, i) => [step ? -1 : i % 29 ? 2 : 1]),
      ),
    ).toBeLessThanOrEqual(2);
  });

  it('bounds the scales along a chain of growing entries', () => {
    const A = fromEntries(
      400,
      Array.from({ length: 400 }, (_, i) => [[i, i, 1], ...(i ? [[i, i - 1, 100]] : [])]).flat(),
    );
    const { rowScale, colScale } = build(A, 'ilut').data.factors.permutation;
    expect([...rowScale, ...colScale].every((scale) => scale > 1e-3 && scale < 1e3)).toBe(true);
  });
});
