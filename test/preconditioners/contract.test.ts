import { describe, expect, it } from 'vitest';
import { ComplexVector, RekrylovError, solveSync } from '../../lib';
import { isRecord } from '../../lib/checks';
import {
  PRECONDITIONER_NAMES,
  traitsOf,
  readRecipe,
  restorePreconditioner,
  storePreconditioner,
} from '../../lib/preconditioners';
import { box, eddyCurrents } from '../amg/elements';
import {
  distance,
  interleaved,
  norm,
  random,
  randomVector,
  relativeResidual,
  tridiagonal,
} from '../support/systems';
import { flood } from './reservoir';
import * as support from './support';
import { apply, dense, failure, saddlePoint, stencil, times } from './support';

const grid = (isComplex, diagonal = 4.01) =>
  stencil([14, 14], (step, i) =>
    step === 0 ? [diagonal + (i % 3) / 100] : isComplex ? [-0.8, 0.6 * step] : [-1],
  );

/** Each entry times factor(row, column), which gives [re, im]. */
function reweighted(A, isComplex, factor) {
  const products = support.entriesOf(A).map(([i, j, value]) => factor(i, j).map((part) => part * value));
  const [re, im] = [0, 1].map((part) => Float64Array.from(products, (product) => product[part]));
  return A.withValues(isComplex ? ComplexVector.from(re, im) : re);
}

/** A problem of the sort that a kind is for. `hermitian` is definite unless it is a saddle point. */
function problemFor({ needs }) {
  const { A, ...hints } = needs.includes('mesh')
    ? eddyCurrents(box([4, 3, 3]), () => 1)
    : { A: needs.includes('constraints') ? saddlePoint(14) : undefined };
  const hermitian = (isComplex, growth = 1) =>
    A ? reweighted(A, isComplex, (i, j) => [i === j ? growth : 1, 0]) : grid(isComplex, 4.01 * growth);
  const base = needs.includes('nodes') ? flood(14) : hermitian(false, 1.1);
  const general = (isComplex) =>
    needs.includes('hermitian')
      ? hermitian(isComplex)
      : reweighted(base, isComplex, (i, j) => (i < j ? [0.7, 0.2] : [1, 0.05]));
  return { hermitian, general, hints, size: hermitian(false).rows };
}

/** xᵀ·y, without conjugation. */
function bilinear(x, y) {
  const [a, b] = [x, y].map((v) => (v instanceof ComplexVector ? v : ComplexVector.from(v)).data);
  let [re, im] = [0, 0];
  for (let i = 0; i < a.length; i += 2) {
    re += a[i] * b[i] - a[i + 1] * b[i + 1];
    im += a[i] * b[i + 1] + a[i + 1] * b[i];
  }
  return Float64Array.of(re, im);
}

/** Every Int32Array in a tree of plain data. */
const indexArrays = (node) =>
  node instanceof Int32Array
    ? [node]
    : typeof node === 'object' && !ArrayBuffer.isView(node)
      ? Object.values(node).flatMap(indexArrays)
      : [];

/** A copy that shares no memory, as one read from a file does not. */
const copyOf = (node) =>
  ArrayBuffer.isView(node)
    ? node.slice()
    : typeof node === 'object'
      ? Array.isArray(node)
        ? node.map(copyOf)
        : Object.fromEntries(Object.entries(node).map(([key, value]) => [key, copyOf(value)]))
      : node;

describe.each(PRECONDITIONER_NAMES)('%s', (type) => {
  const traits = traitsOf(readRecipe('preconditioner', type));
  const { hermitian, general, hints, size } = problemFor(traits);
  const build = (A, options, threads = 2) => support.build(A, options, threads, hints);
  const refresh = (built, A) => support.refresh(built, A, 2, hints);

  it.each([false, true])('has a transposed form that is its transpose (complex: %s)', (isComplex) => {
    const A = general(isComplex);
    const [built, x, y] = [
      build(A, type),
      randomVector(A.rows, 1, isComplex),
      randomVector(A.rows, 2, isComplex),
    ];
    const z = apply(built, x);
    const error = distance(bilinear(y, z), bilinear(x, apply(built, y, 2, true)));
    expect(error).toBeLessThan(1e-5 * norm(interleaved(z)));
  });

  it('is exact if and only if it says so', () => {
    expect(support.defect(build(general(false), type), general(false)) < 1e-12).toBe(traits.isExact === true);
  });

  it.each([false, true])('solves at any magnitude in the same number of steps (complex: %s)', (isComplex) => {
    const steps = [1, 1e200, 1e-200].map((factor) => {
      const A = times(hermitian(isComplex), factor);
      const b = randomVector(A.rows, 2, isComplex);
      const result = solveSync(A, b, { method: 'gmres', restart: 100, preconditioner: type, ...hints });
      expect(relativeResidual(A, result.x, b)).toBeLessThan(1e-8);
      return result.iterations;
    });
    expect(Math.max(...steps) - Math.min(...steps)).toBeLessThanOrEqual(1);
  });

  it('applies a real factor to both parts of a complex vector', () => {
    const built = build(hermitian(false), type);
    const [re, im] = [randomVector(size, 1), randomVector(size, 2)];
    const expected = ComplexVector.from(apply(built, re), apply(built, im));
    expect(distance(apply(built, ComplexVector.from(re, im)), expected)).toBeLessThan(
      1e-6 * norm(expected.data),
    );
  });

  it.each([false, true])('takes new numbers and leaves the old ones alone (complex: %s)', (isComplex) => {
    const [A, B] = [hermitian(isComplex), hermitian(isComplex, traits.refreshesFully ? 1.25 : 1.02)];
    const x = randomVector(A.rows, 3, isComplex);
    const first = build(A, type);
    const before = apply(first, x);
    const fresh = apply(build(B, type), x);
    const error = distance(apply(refresh(first, B), x), fresh) / norm(interleaved(fresh));
    expect(error).toBeLessThan(traits.refreshesFully ? 1e-14 : 0.1);
    expect(apply(first, x)).toEqual(before);
  });

  it('says that it is definite only when it is', () => {
    expect(build(hermitian(true), type).data.definite).toBe(traits.isDefinite === true);
    if (!traits.needs.includes('hermitian'))
      expect(build(times(hermitian(true), -1), type).data.definite).toBe(false);
  });

  it('works on matrices of order 0 and 1', () => {
    const { build } = support;
    expect(apply(build(dense([]), type), new Float64Array(0))).toHaveLength(0);
    expect(apply(build(dense([[4]]), type), Float64Array.of(2))[0]).toBeCloseTo(0.5, 6);
  });

  it('refuses vectors of another size, and an unknown setting', () => {
    expect(() => apply(support.build(tridiagonal(5), type), new Float64Array(6))).toThrow(
      failure('ERR_SIZE_MISMATCH', /5 real unknowns/),
    );
    expect(() => readRecipe('preconditioner', { type, depth: 1 })).toThrow(
      failure('ERR_UNKNOWN_OPTION', /depth/),
    );
  });

  const stored = (built) => copyOf(storePreconditioner(built));
  const restore = (fields) => restorePreconditioner('saved', fields, 2);

  it('is the same map after being stored and restored', () => {
    const [built, x] = [build(hermitian(true), type), randomVector(size, 4, true)];
    expect(apply(restore(stored(built)), x)).toEqual(apply(built, x));
  });

  it('is restored with a schedule for several threads', () => {
    const A = stencil([40, 40, traits.isExact || traits.isMultilevel ? 2 : 20], (step) => [step ? -1 : 6.1]);
    const [built, x] = [support.build(A, type, 4), randomVector(A.rows, 4)];
    expect(apply(restorePreconditioner('saved', stored(built), 4), x, 4)).toEqual(apply(built, x, 4));
  });

  if (type === 'jacobi') return;

  it('refuses an index that is out of range, wherever it is stored', () => {
    const built = build(hermitian(false), type);
    const lengths = indexArrays(stored(built).data).map(({ length }) => length);
    expect(lengths.length).toBeGreaterThan(1);
    for (const [which, length] of lengths.entries()) {
      for (const at of length > 0 ? [0, length >> 1, length - 1] : []) {
        for (const value of [-1, 2 ** 31 - 1, -(2 ** 31)]) {
          const fields = stored(built);
          indexArrays(fields.data)[which][at] = value;
          expect(() => restore(fields), `array ${which}, entry ${at}, value ${value}`).toThrow(RekrylovError);
        }
      }
    }
  });

  it('refuses a wrong index that is in range, or else still writes a finite number to every entry', () => {
    const [built, x, next] = [build(hermitian(false), type), randomVector(size, 4), random(5)];
    const pick = (items) => items[Math.floor(((next() + 1) / 2) * items.length)];
    let refused = 0;
    for (let trial = 0; trial < 60; trial++) {
      const fields = stored(built);
      const array = pick(indexArrays(fields.data));
      array[pick([...array.keys()])] = pick([0, 1, size - 1, size]);
      let restored;
      try {
        restored = restore(fields);
      } catch (error) {
        expect(error).toBeInstanceOf(RekrylovError);
        refused++;
        continue;
      }
      // `apply` fills its output with NaN beforehand.
      expect(apply(restored, x).every(Number.isFinite)).toBe(true);
    }
    expect(refused).toBeGreaterThan(10);
  });

  it('refuses stored data with an array that is too short', () => {
    const fields = stored(build(hermitian(false), type));
    const places = (node) =>
      Object.entries(node).flatMap(([key, value]) =>
        value instanceof Float64Array
          ? [{ node, key }]
          : isRecord(value) || Array.isArray(value)
            ? places(value)
            : [],
      );
    const { node, key } = places(fields.data).find((place) => place.node[place.key].length > 3);
    node[key] = node[key].slice(0, 3);
    expect(() => restore(fields)).toThrow(/expected/);
  });
});

describe('a matrix that a preconditioner cannot take', () => {
  const missing = dense([
    [2, 1, 0],
    [1, 0, 1],
    [0, 1, 2],
  ]);
  const dependent = dense([
    [1, 1, 0],
    [1, 1, 0],
    [0, 0, 1],
  ]);
  const oneColumn = dense([
    [1, 0, 0],
    [2, 0, 0],
    [1, 1, 1],
  ]);
  const emptyRow = dense([
    [1, 1],
    [0, 0],
  ]);

  it.each([
    ['jacobi', /row 1 .* is missing/, missing],
    [
      'jacobi',
      /row 1 .* is zero/,
      dense([
        [1, 0],
        [0, 1],
      ]).withValues([1, 0]),
    ],
    ['jacobi', /row 0 .* too small/, dense([[1e-320]])],
    ['ilu0', /row 1 .* is missing/, missing],
    ['ilu0', /pivot of row 1 .* is zero/, dependent],
    ['ic0', /row 1 .* is missing/, missing],
    [
      'ic0',
      /row 1 .* is negative/,
      dense([
        [1, 0],
        [0, -1],
      ]),
    ],
    [
      'ic0',
      /not symmetric: the entry in row [01]/,
      dense([
        [2, 1],
        [0.5, 2],
      ]),
    ],
    [
      'ic0',
      /no shift makes the pivot of row 1/,
      dense([
        [1, 1e9],
        [1e9, 1],
      ]),
    ],
    ['ilut', /singular: row 1 .* no nonzero/, emptyRow],
    ['ilut', /singular: row [01] .* fewer columns/, oneColumn],
  ])('gets from %s the message %s', (preconditioner, message, A) => {
    const solve = () => solveSync(A, randomVector(A.rows, 1), { method: 'gmres', preconditioner });
    expect(solve).toThrow(failure('ERR_PRECONDITIONER', message));
  });

  it.each([dependent, oneColumn, emptyRow])(
    'is solved by lu if it is singular and consistent, and not otherwise',
    (A) => {
      const solve = (b) => solveSync(A, b, { method: 'gmres', preconditioner: 'lu' });
      const b = A.multiply(randomVector(A.rows, 1));
      expect(relativeResidual(A, solve(b).x, b)).toBeLessThan(1e-14);
      expect(solve(randomVector(A.rows, 1)).converged).toBe(false);
    },
  );
});

it.each([
  [{ type: 'ilut', dropTolerance: -1 }, /dropTolerance/],
  [{ type: 'ilut', fill: 0.5 }, /fill/],
  [{ type: 'ilut', ordering: 'metis' }, /ordering/],
  [{ type: 'ic0', shift: NaN }, /shift/],
  [{ type: 'lu', pivotThreshold: 2 }, /pivotThreshold/],
  [{ type: 'lu', precision: 'half' }, /precision/],
  [{ type: 'sor' }, /type/],
])('names the bad setting in %o', (options, message) => {
  expect(() => readRecipe('preconditioner', options)).toThrow(failure('ERR_INVALID_ARGUMENT', message));
});
