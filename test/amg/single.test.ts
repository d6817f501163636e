// The cycle in single precision and the panel product, against the plain kernels in double precision.
import { describe, expect, it } from 'vitest';
import { gallery, solveSync } from '../../lib';
import { csrDataOf } from '../../lib/linalg/sparse/csr-matrix';
import { Space } from '../../lib/linalg/space';
import { toVector } from '../../lib/linalg/vectors';
import { Workspace } from '../../lib/linalg/workspace';
import {
  bindPreconditioner,
  refreshPreconditioner,
  restorePreconditioner,
  storePreconditioner,
} from '../../lib/preconditioners';
import { badlyScaled, mapEntries, shuffled } from '../auto/problems';
import { apply, build } from '../preconditioners/support';
import {
  convection,
  distance,
  fromEntries,
  interleaved,
  norm,
  plainProduct,
  randomVector,
  relativeResidual,
} from '../support/systems';
import { box, solid } from './elements';
import { laplacian } from './problems';

const inSingle = { type: 'amg', precision: 'single' };

/** A hub, whose row reaches too far for 16-bit indices. */
function withHub(A) {
  const hub = mapEntries(A, (i, j) => (i % 40 === 0 ? [0, j, -1e-6] : [i, i, 0]));
  return A.add(hub);
}

/** A ⊗ [2 1; 1 2]: two unknowns for each node, whose rows have the same columns. */
function inPairs(A) {
  const { rowPtr, colIdx, values } = A.toCsr();
  const entries = [];
  for (let i = 0; i < A.rows; i++)
    for (let at = rowPtr[i]; at < rowPtr[i + 1]; at++)
      for (const k of [0, 1, 2, 3])
        entries.push([2 * i + (k >> 1), 2 * colIdx[at] + (k & 1), (k % 3 ? 1 : 2) * values[at]]);
  return fromEntries(2 * A.rows, entries);
}

const matrices = {
  'a stencil': () => gallery.convdiff(61),
  'a shuffled solid': () => shuffled(gallery.poisson3d(13)),
  'a negative definite matrix': () => gallery.poisson3d(9).scale(-1e100),
  'a singular matrix': () => laplacian([30, 31], { floating: true }),
  'an elastic solid': () => solid(box([7, 4, 3])).A,
  'a long system with a hub': () => inPairs(withHub(laplacian([190, 180]))),
  'a long matrix with a hub': () => withHub(laplacian([270, 260])),
};

function block(A, count, isComplex) {
  const space = new Space(A.rows, isComplex, 3);
  const [X, Y] = [space.allocate(count), space.allocate(count)];
  const vectors = space.split(X).map((column, j) => {
    const x = randomVector(A.rows, j + 1, isComplex);
    space.write({ isComplex, data: (x.data ?? x).map((value) => value * 1e-9 ** j) }, column);
    return toVector(space.read(column));
  });
  return { space, X, Y, vectors, resultOf: (j) => toVector(space.read(space.column(Y, j))) };
}

describe('amg in single precision', () => {
  it.each(Object.keys(matrices))(
    'agrees with double precision on %s, for one vector and for many',
    (name) => {
      const A = matrices[name]();
      const [single, double] = [build(A, inSingle), build(A, { type: 'amg', precision: 'double' })];
      expect([!!single.data.single, !!double.data.single]).toEqual([true, false]);
      expect(single.data.single.matrices[0].isGrouped).toBe(/elastic|system/.test(name));
      for (const [count, isComplex] of [
        [1, false],
        [9, false],
        [1, true],
        [6, true],
      ]) {
        const { space, X, Y, vectors, resultOf } = block(A, count, isComplex);
        bindPreconditioner(single, new Workspace(space)).applyMany(X, Y);
        vectors.forEach((x, j) => {
          const expected = apply(double, x);
          expect(distance(resultOf(j), expected)).toBeLessThan(1e-4 * norm(interleaved(expected)));
        });
      }
    },
  );

  it.each([
    [3, true],
    [1e9, false],
  ])(
    'is refreshed for %f times the matrix, with the same transfers (%s) and the bits of a new copy',
    (factor, isKept) => {
      const A = shuffled(gallery.poisson3d(13));
      const [old, x] = [build(A, inSingle), randomVector(A.rows, 1)];
      const refreshed = refreshPreconditioner(old, csrDataOf(A.scale(factor)), 2, {});
      expect(refreshed.data.single.prolongators === old.data.single.prolongators).toBe(isKept);
      const y = apply(refreshed, x);
      expect(y).toEqual(apply(restorePreconditioner('M', storePreconditioner(refreshed), 2), x));
      const expected = apply(old, x).map((value) => value / factor);
      expect(distance(y, expected)).toBeLessThan(1e-4 * norm(expected));
    },
  );

  it.each(Object.keys(matrices))('keeps its indices in a refresh of %s', (name) => {
    const A = matrices[name]();
    const [old, x] = [build(A, inSingle), randomVector(A.rows, 1)];
    const refreshed = refreshPreconditioner(old, csrDataOf(A.scale(1.5)), 2, {});
    const [before, after] = [old, refreshed].map(({ data }) => data.single.matrices[0]);
    expect(after.indices).toBe(before.indices);
    const expected = apply(old, x).map((value) => value / 1.5);
    expect(distance(apply(refreshed, x), expected)).toBeLessThan(1e-4 * norm(expected));
  });

  it('makes new indices when a stored zero has become an entry', () => {
    const A = shuffled(gallery.poisson3d(9));
    const { values } = A.toCsr();
    const old = build(
      A.withValues(values.map((value, at) => (value < 0 && at % 50 === 0 ? 0 : value))),
      inSingle,
    );
    const [refreshed, x] = [refreshPreconditioner(old, csrDataOf(A), 2, {}), randomVector(A.rows, 1)];
    expect(apply(refreshed, x)).toEqual(
      apply(restorePreconditioner('M', storePreconditioner(refreshed), 2), x),
    );
  });

  it('costs no steps, even to a tight tolerance', () => {
    const A = shuffled(gallery.poisson3d(22));
    const b = randomVector(A.rows, 1);
    const [single, double] = ['single', 'double'].map((precision) =>
      solveSync(A, b, { method: 'cg', preconditioner: { type: 'amg', precision }, rtol: 1e-13 }),
    );
    expect(relativeResidual(A, single.x, b)).toBeLessThan(1e-13);
    expect(single.iterations).toBe(double.iterations);
  });

  it('is the default only for large real matrices that are no constant stencil, and gives way where it lacks the range', () => {
    const cube = gallery.poisson3d(46);
    const isSingle = (A, options = 'amg') => build(A, options).data.single !== undefined;
    expect(
      [shuffled(cube), cube, shuffled(gallery.poisson3d(10)), shuffled(cube).scale({ re: 1, im: 1 })].map(
        (A) => isSingle(A),
      ),
    ).toEqual([true, false, false, false]);
    expect(isSingle(badlyScaled(gallery.convdiff(30), 40), inSingle)).toBe(false);
  });
});

it.each([
  [false, false],
  [false, true],
  [true, true],
])(
  'the panel product is the plain one (complex matrix: %s, complex vectors: %s)',
  (isComplexMatrix, isComplex) => {
    for (const side of [1, 5, 47]) {
      const A = convection(side, { isComplex: isComplexMatrix });
      const { space, X, Y, vectors, resultOf } = block(A, 11, isComplex);
      space.multiplyMany(csrDataOf(A), X, Y);
      vectors.forEach((x, j) => {
        const expected = plainProduct(A, x);
        expect(norm(interleaved(resultOf(j)).map((value, i) => value - expected[i]))).toBeLessThanOrEqual(
          1e-15 * norm(expected),
        );
      });
    }
  },
);
