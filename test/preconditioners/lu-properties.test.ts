// Every form of the complete factorisation against LAPACK's dense, rank-revealing solver.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ComplexVector } from '../../lib';
import { leastSquares } from '../../lib/linalg/dense/factorisations';
import { FORMS } from '../../lib/preconditioners/lu/multifrontal';
import {
  distance,
  interleaved,
  norm,
  plainProduct,
  randomVector,
  relativeResidual,
} from '../support/systems';
import { Builder, families, forms, vectorOf } from './lu-matrices';
import { apply, build, buildLu } from './support';

/** The solution of least norm. */
function byLapack(A, b) {
  const { rows, isComplex, rowPtr, colIdx, values } = { ...A.toCsr(), isComplex: A.isComplex };
  const [width, numbers] = isComplex ? [2, values.data] : [1, values];
  const data = new Float64Array(width * rows * rows);
  for (let i = 0; i < rows; i++) {
    for (let at = rowPtr[i]; at < rowPtr[i + 1]; at++)
      data.set(numbers.subarray(width * at, width * (at + 1)), width * (i + rows * colIdx[at]));
  }
  const rhs = { rows, cols: 1, isComplex, data: isComplex ? b.data : b };
  return vectorOf(leastSquares({ rows, cols: rows, isComplex, data }, rhs, 1e-12).data, isComplex);
}

function productOf(A, x) {
  const product = plainProduct(A, x);
  return A.isComplex ? new ComplexVector(product) : product.filter((_, at) => at % 2 === 0);
}

const cases = fc.record({
  n: fc.oneof(fc.integer({ min: 1, max: 40 }), fc.integer({ min: 40, max: 130 })),
  perRow: fc.integer({ min: 1, max: 4 }),
  seed: fc.integer({ min: 1, max: 1e6 }),
  pivotThreshold: fc.constantFrom(0.01, 0.1, 1),
  path: fc.constantFrom('left-looking', 'fronts'),
});
const RUNS = { seed: 1, numRuns: Number(process.env.REKRYLOV_RUNS ?? 14) };

describe.each(Object.keys(forms))('lu of a %s matrix', (name) => {
  const kind = forms[name];
  const make = (family, { n, perRow, seed }) => {
    const builder = new Builder(n, kind, seed);
    families[family](builder, perRow);
    return builder;
  };

  /** Rounding errors are amplified in both solutions, so LAPACK's own error is the measure of ours. */
  function expectAsLapack(A, exact, solve, slack) {
    const b = productOf(A, exact);
    const [x, reference] = [solve(b), byLapack(A, b)];
    const size = norm(interleaved(exact));
    expect(relativeResidual(A, x, b) || 0).toBeLessThan(slack * 1e-15 * (1 + norm(interleaved(x)) / size));
    expect(norm(interleaved(x))).toBeLessThan(1e6 * size);
    expect(distance(x, reference)).toBeLessThan(slack * (distance(reference, exact) + 1e-15 * size));
  }

  it.each(Object.keys(families))('agrees with LAPACK when it is %s', (family) => {
    const property = fc.property(cases, (given) => {
      const A = make(family, given).matrix();
      const built = buildLu(given.path, A, { pivotThreshold: given.pivotThreshold });
      if (given.n > 20) expect(built.data.analysis.form).toBe(kind.form);
      if (family === 'definite' && given.n > 20)
        expect(built.data.definite).toBe(kind.form === FORMS.hermitian);
      expectAsLapack(A, randomVector(A.rows, 2, A.isComplex), (b) => apply(built, b), 1e4);
    });
    fc.assert(property, RUNS);
  });

  it.each(['definite', 'saddle-point', 'zero on the diagonal'])(
    'is unmoved by bad scaling when it is %s',
    (family) => {
      const property = fc.property(cases, (given) => {
        const builder = make(family, { ...given, n: 2 * Math.ceil(given.n / 2) });
        const scales = () => Array.from({ length: builder.n }, () => 2 ** (builder.pick(120) - 60));
        const rows = scales();
        const cols = kind.mirror ? rows : scales();
        const scaled = builder.matrix(
          (i) => rows[i],
          (j) => cols[j],
        );
        const built = buildLu(given.path, scaled, { pivotThreshold: given.pivotThreshold });
        const times = (factors, vector) =>
          vectorOf(
            (vector.data ?? vector).map((value, at) => value * factors[kind.isComplex ? at >> 1 : at]),
            kind.isComplex,
          );
        const solve = (b) => times(cols, apply(built, times(rows, b)));
        expectAsLapack(builder.matrix(), randomVector(builder.n, 2, kind.isComplex), solve, 1e6);
      });
      fc.assert(property, RUNS);
    },
  );

  it.each(['definite', 'indefinite'])('agrees to single precision when it is %s', (family) => {
    const property = fc.property(cases, (given) => {
      const A = make(family, given).matrix();
      const built = build(A, { type: 'lu', precision: 'single', pivotThreshold: given.pivotThreshold });
      expect(built.data.factors.isSingle).toBe(true);
      expectAsLapack(A, randomVector(A.rows, 2, A.isComplex), (b) => apply(built, b), 1e4 * 2 ** 27);
    });
    fc.assert(property, RUNS);
  });

  // Its fronts pass every blocking size, and threads share them. It is too large for a quick dense solve.
  it.each(['double', 'single'])(
    'solves with large fronts and delayed pivots in %s precision',
    (precision) => {
      const A = make('indefinite', { n: 1300, perRow: 4, seed: 7 }).matrix();
      const b = productOf(A, randomVector(A.rows, 3, A.isComplex));
      for (const threads of [1, 3]) {
        const built = build(A, { type: 'lu', precision, pivotThreshold: 0.2 }, threads);
        expect(built.data.factors.largestFront).toBeGreaterThan(250);
        expect(built.data.factors.spill.length).toBeGreaterThan(0);
        expect(relativeResidual(A, apply(built, b, threads), b)).toBeLessThan(
          precision === 'single' ? 1e-3 : 1e-12,
        );
      }
    },
  );
});
