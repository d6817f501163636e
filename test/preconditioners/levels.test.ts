import { describe, expect, it } from 'vitest';
import { ComplexVector, solveSync } from '../../lib';
import { csrDataOf } from '../../lib/linalg/sparse/csr-matrix';
import { nodeLayoutOf } from '../../lib/linalg/sparse/nodes';
import {
  distance,
  fromEntries,
  interleaved,
  norm,
  random,
  randomVector,
  relativeResidual,
  tridiagonal,
} from '../support/systems';
import { coupledFields, shuffled } from './coupled-fields';
import { plainIlu } from './plain-ilu';
import { apply, build, defect, dense, entriesOf, failure, refresh, saddlePoint, stencil } from './support';

const differenceOf = (x, y) => distance(x, y) / norm(interleaved(y));
const patternOf = (built) => built.data.factors.pattern;
const laplacian = (sides) => stencil(sides, (step) => [step ? -1 : 2 * sides.length]);

function steps(A, preconditioner, options = {}) {
  const b = randomVector(A.rows, 1, A.isComplex);
  const result = solveSync(A, b, { method: 'gmres', restart: 200, preconditioner, ...options });
  expect(relativeResidual(A, result.x, b)).toBeLessThan(1e-8);
  return result.iterations;
}

/** |yᵀ·M⁻¹x − xᵀ·M⁻ᵀy|, relative to the vectors. */
function transposeDefect(built, x, y, threads = 2) {
  const dot = (u, v) => {
    const [p, q] = [interleaved(u), interleaved(v)];
    let [re, im] = [0, 0];
    for (let i = 0; i < p.length; i += 2) {
      re += p[i] * q[i] - p[i + 1] * q[i + 1];
      im += p[i] * q[i + 1] + p[i + 1] * q[i];
    }
    return [re, im];
  };
  const forward = apply(built, x, threads);
  const [one, other] = [dot(y, forward), dot(x, apply(built, y, threads, true))];
  return (
    Math.hypot(one[0] - other[0], one[1] - other[1]) / (norm(interleaved(y)) * norm(interleaved(forward)))
  );
}

describe.each([1, 2, 3, 4, 5])('%i unknowns for each node', (blockSize) => {
  const kinds = ['real', 'real symmetric', 'complex', 'complex symmetric', 'complex hermitian'];

  it.each(kinds)('gives the plain elimination of a %s matrix, and its transpose', (kind) => {
    const A = coupledFields([7, 6], blockSize, kind);
    const [x, y] = [1, 2].map((seed) => randomVector(A.rows, seed, true));
    for (const level of [0, 1, 3]) {
      const [double, single] = ['double', 'single'].map((precision) =>
        build(A, { type: 'ilu', level, precision }),
      );
      expect(patternOf(double).blockSize).toBe(blockSize);
      const plain = plainIlu(A, patternOf(double).unknowns, blockSize, level);
      expect(differenceOf(apply(double, x), plain(x))).toBeLessThan(1e-13);
      expect(differenceOf(apply(single, x), plain(x))).toBeLessThan(1e-6);
      expect(transposeDefect(double, x, y)).toBeLessThan(1e-14);
      expect(double.data.definite).toBe(kind === 'real symmetric' || kind === 'complex hermitian');
      if (A.isComplex) continue;
      const real = randomVector(A.rows, 3);
      const expected = plain(ComplexVector.from(real, new Float64Array(A.rows))).data.filter(
        (_, i) => i % 2 === 0,
      );
      expect(differenceOf(apply(double, real), expected)).toBeLessThan(1e-13);
      expect(differenceOf(apply(single, real), expected)).toBeLessThan(1e-6);
    }
  });

  it('finds the nodes in either numbering', () => {
    const layout = (isInterleaved) =>
      nodeLayoutOf(csrDataOf(coupledFields([8, 6, 5], blockSize, 'real', isInterleaved)));
    expect(layout(true)).toEqual({ blockSize, isInterleaved: true });
    expect(layout(false)).toEqual({ blockSize, isInterleaved: blockSize === 1 });
  });
});

it('finds no nodes in a band', () => {
  const entries = Array.from({ length: 240 * 21 }, (_, at) => [
    Math.floor(at / 21),
    Math.floor(at / 21) + (at % 21) - 10,
    1,
  ]);
  const band = fromEntries(
    240,
    entries.filter(([, col]) => col >= 0 && col < 240),
  );
  expect(nodeLayoutOf(csrDataOf(band)).blockSize).toBe(1);
});

describe('on several threads', () => {
  const grid = (kind, isInterleaved) => coupledFields([16, 16, 30], 2, kind, isInterleaved);

  it.each([
    ['a grid', () => grid('real', true), true],
    ['a Hermitian matrix', () => grid('complex hermitian', true), true],
    ['fields in turn', () => grid('real', false), false],
    ['a shuffled grid', () => shuffled(laplacian([20, 20, 40])), false],
  ])('gives the plain elimination of %s in its order', (_, make, isInPlace) => {
    const A = make();
    const [x, y] = [1, 2].map((seed) => randomVector(A.rows, seed, true));
    const built = build(A, { type: 'ilu', level: 1, precision: 'double' }, 3);
    const { unknowns, blockSize, levelPtr } = patternOf(built);
    expect([levelPtr[1], patternOf(built).isInPlace]).toEqual([3, isInPlace]);
    expect(differenceOf(apply(built, x, 3), plainIlu(A, unknowns, blockSize, 1)(x))).toBeLessThan(1e-13);
    expect(apply(built, x, 1)).toEqual(apply(built, x, 3));
    expect(transposeDefect(built, x, y, 3)).toBeLessThan(1e-14);
  });

  it('takes about the steps of one thread, in either precision and from any numbering', () => {
    const A = laplacian([24, 24, 40]);
    const count = (matrix, threads, precision) =>
      steps(matrix, { type: 'ic', precision }, { method: 'cg', threads });
    const serial = count(A, 1, 'double');
    expect(count(A, 1, 'single')).toBe(serial);
    expect(count(A, 2, 'auto')).toBeLessThanOrEqual(1.1 * serial);
    expect(count(shuffled(A), 2, 'auto')).toBeLessThanOrEqual(1.15 * serial);
  });
});

it('is ILU(0) at level 0 in the natural order, also with columns that 16 bits cannot span', () => {
  const [n, next] = [70_000, random(3)];
  const far = () => Math.floor(((next() + 1) / 2) * n);
  const rows = Array.from({ length: n }, (_, i) => [
    [i, i, 3],
    [i, far(), next()],
    [i, far(), next()],
  ]);
  const long = Array.from({ length: 700 }, () => [n - 5, far(), next() / 100]);
  const A = fromEntries(n, [...rows.flat(), ...long]);
  const [x, y] = [1, 2].map((seed) => randomVector(n, seed, true));
  const built = build(A, { type: 'ilu', precision: 'double' });
  expect(differenceOf(apply(built, x), apply(build(A, 'ilu0'), x))).toBeLessThan(1e-14);
  expect(transposeDefect(built, x, y)).toBeLessThan(1e-14);
});

it('takes fewer steps with each level, and is exact with enough', () => {
  const A = laplacian([20, 20]);
  const counts = [0, 1, 2, 40].map((level) => steps(A, { type: 'ic', level }));
  expect(counts).toEqual([...new Set(counts)].sort((a, b) => b - a));
  expect(counts[3]).toBe(1);
});

it('keeps double precision where nothing is dropped, or single precision lacks the range', () => {
  expect(defect(build(tridiagonal(40_000), 'ilu', 2), tridiagonal(40_000))).toBeLessThan(1e-12);
  const A = laplacian([10, 10]);
  const scaled = fromEntries(
    100,
    entriesOf(A).map(([i, j, value]) => [i, j, i % 2 ? 1e60 * value : value]),
  );
  const x = randomVector(100, 1);
  const [single, double] = ['single', 'double'].map((precision) =>
    apply(build(scaled, { type: 'ilu', precision }), x),
  );
  expect(single).toEqual(double);
});

it('stops when the fill passes its bound', () => {
  expect(() => build(laplacian([30, 30]), { type: 'ilu', level: 5, fill: 2 })).toThrow(
    failure('ERR_TOO_LARGE', /level 5 have over 2 times/),
  );
});

describe('zeros on the diagonal', () => {
  it('pivots inside a block', () => {
    const A = coupledFields([9, 9], 2, 'real');
    const exchanged = fromEntries(
      A.rows,
      entriesOf(A).map(([i, j, value]) => [i ^ 1, j, (i ^ 1) === j ? 0 : value]),
    );
    expect(steps(exchanged, 'ilu')).toBeLessThanOrEqual(steps(A, 'ilu') + 2);
  });

  it('eliminates a constraint after its unknowns', () => {
    const A = saddlePoint(16);
    const reversed = fromEntries(
      A.rows,
      entriesOf(A).map(([i, j, value]) => [A.rows - 1 - i, A.rows - 1 - j, value]),
    );
    expect(steps(reversed, { type: 'ilu', level: 50, fill: 1000, ordering: 'natural' })).toBe(1);
    expect(steps(reversed, { type: 'ilu', level: 1 })).toBeLessThan(steps(reversed, 'none') / 3);
  });

  it.each([1, 2])('replaces a zero pivot in blocks of %i', (blockSize) => {
    const A = dense([
      [0, 0, 1, 0],
      [0, 0, 0, 2],
      [3, 0, 0, 0],
      [0, 4, 0, 0],
    ]);
    expect(steps(A, { type: 'ilu', blockSize })).toBeLessThanOrEqual(4);
  });
});

describe('ic', () => {
  // Kershaw's matrix is definite, and IC(0) meets a negative pivot on it.
  const kershaw = dense([
    [3, -2, 0, 2],
    [-2, 3, -2, 0],
    [0, -2, 3, -2],
    [2, 0, -2, 3],
  ]);

  it('shifts until its pivots are positive, and ilu does not', () => {
    const [ic, ilu] = ['ic', 'ilu'].map((type) => build(kershaw, { type, ordering: 'natural' }).data);
    expect([ic.definite, ic.shift > 0, ilu.definite, ilu.shift]).toEqual([true, true, false, 0]);
    expect(steps(kershaw, 'ic', { method: 'cg' })).toBeLessThanOrEqual(4);
  });

  it('takes a complex symmetric matrix, and refuses one that is not symmetric or not definite', () => {
    expect(steps(coupledFields([9, 9], 1, 'complex symmetric'), 'ic')).toBeLessThan(20);
    expect(() => build(coupledFields([4, 4], 1, 'real'), 'ic')).toThrow(
      failure('ERR_PRECONDITIONER', /not symmetric/),
    );
    const indefinite = dense([
      [1, 0],
      [0, -1],
    ]);
    expect(() => build(indefinite, 'ic')).toThrow(failure('ERR_PRECONDITIONER', /row 1 .* is negative/));
  });

  it('stays symmetric if a zero is stored on one side only', () => {
    const A = fromEntries(100, [...entriesOf(laplacian([10, 10])), [1, 10, 0], [22, 13, 0]]);
    const [x, y] = [1, 2].map((seed) => randomVector(100, seed, true));
    expect(transposeDefect(build(A, { type: 'ic', level: 1 }), x, y)).toBeLessThan(1e-14);
  });
});

it('refreshes on the same structure, and follows a matrix that loses its symmetry', () => {
  const [symmetric, general] = ['real symmetric', 'real'].map((kind) => coupledFields([9, 9], 2, kind));
  const [first, x] = [build(symmetric, { type: 'ilu', level: 1 }), randomVector(162, 1)];
  expect(refresh(first, symmetric).data.factors.slices).toBe(first.data.factors.slices);
  expect(apply(refresh(first, general), x)).toEqual(apply(build(general, { type: 'ilu', level: 1 }), x));
});
