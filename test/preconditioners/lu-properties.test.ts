// Every form of the multifrontal factorisation against LAPACK's dense, rank-revealing solver.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ComplexVector, CsrMatrix } from '../../lib';
import { leastSquares } from '../../lib/linalg/dense/factorisations';
import { FORMS } from '../../lib/preconditioners/lu/multifrontal';
import {
  distance,
  interleaved,
  norm,
  plainProduct,
  random,
  randomVector,
  relativeResidual,
} from '../support/systems';
import { apply, build } from './support';

const forms = {
  'real symmetric': { isComplex: false, mirror: 1, form: FORMS.hermitian },
  'complex Hermitian': { isComplex: true, mirror: -1, form: FORMS.hermitian },
  'complex symmetric': { isComplex: true, mirror: 1, form: FORMS.symmetric },
  'real general': { isComplex: false, form: FORMS.general },
  'complex general': { isComplex: true, form: FORMS.general },
};

/** Collects the entries of a matrix of one form. */
class Builder {
  entries = [];
  constructor(n, kind, seed) {
    Object.assign(this, kind, { n, next: random(seed) });
  }
  pick = (count) => Math.floor(((this.next() + 1) / 2) * count) % count;
  value = (size = 1) => [size * this.next(), this.isComplex ? size * this.next() : 0];

  diagonal(i, re) {
    this.entries.push([i, i, re, this.isComplex && this.mirror !== -1 ? 0.3 * re * this.next() : 0]);
  }

  /** An entry and its mirror image. In the general form that is another number, or else missing. */
  pair(i, j, [re, im] = this.value(), mayBeAlone = true) {
    if (i === j) return;
    this.entries.push([i, j, re, im]);
    if (this.mirror) this.entries.push([j, i, re, this.mirror * im]);
    else if (!mayBeAlone || this.next() > -0.7) this.entries.push([j, i, ...this.value()]);
  }

  /** Mostly near neighbours, which makes a deep tree, within blocks of `block` unknowns. */
  couple(perRow, block = this.n) {
    for (let i = 0; i < this.n; i++) {
      const first = i - (i % block);
      const size = Math.min(block, this.n - first);
      for (let k = 0; k < perRow; k++) this.pair(i, first + ((i + this.pick(k < 2 ? 9 : size)) % size));
    }
  }

  dominate() {
    const sums = new Array(this.n).fill(0.1);
    for (const [i, , re, im] of this.entries) sums[i] += Math.hypot(re, im);
    sums.forEach((sum, i) => this.diagonal(i, sum));
  }

  matrix(rowScale = () => 1, colScale = () => 1) {
    const part = (at) => this.entries.map((entry) => entry[at] * rowScale(entry[0]) * colScale(entry[1]));
    return CsrMatrix.fromTriplets({
      rows: this.n,
      cols: this.n,
      rowIdx: this.entries.map(([i]) => i),
      colIdx: this.entries.map(([, j]) => j),
      values: this.isComplex ? ComplexVector.from(part(2), part(3)) : part(2),
    });
  }
}

const families = {
  definite(b, perRow) {
    b.couple(perRow);
    b.dominate();
  },
  indefinite(b, perRow) {
    b.couple(perRow);
    for (let i = 0; i < b.n; i++) b.diagonal(i, b.next() * 10 ** -b.pick(5));
  },
  'zero on the diagonal'(b, perRow) {
    b.couple(perRow);
    for (let i = 0; i < b.n; i++) b.pair(i, b.n - 1 - i, b.value(4), false);
  },
  'saddle-point'(b, perRow) {
    const size = Math.ceil((2 * b.n) / 3);
    b.couple(perRow);
    b.dominate();
    b.entries = b.entries.filter(([i, j]) => i < size || j < size);
    for (let i = size; i < b.n; i++) b.pair(i, 2 * (i - size), [3, 0], false);
  },
  reducible(b, perRow) {
    b.couple(perRow, 1 + b.pick(30));
    for (let i = 0; i < b.n; i++) b.diagonal(i, 2 * b.next());
    for (let i = 1; i < b.n && !b.mirror; i++) b.entries.push([b.pick(i), i, ...b.value(0.1)]);
  },
  'with dense rows'(b) {
    b.couple(1);
    for (let i = 0; i < b.n; i++) for (const hub of [0, b.n >> 1]) b.pair(i, hub, b.value(0.2));
    for (let i = 0; i < b.n; i++) b.diagonal(i, 3 * b.next());
  },
  // Some unknowns are copies of others, in their rows and in their columns.
  singular(b, perRow) {
    b.couple(perRow);
    b.dominate();
    const size = Math.max(1, b.n - 1 - b.pick(4));
    const copies = (i) => (i + size < b.n ? [i, i + size] : [i]);
    b.entries = b.entries
      .filter(([i, j]) => i < size && j < size)
      .flatMap(([i, j, ...value]) => copies(i).flatMap((p) => copies(j).map((q) => [p, q, ...value])));
  },
  // One unknown is in no equation, and the three before it are coupled to the first alone.
  'structurally singular'(b, perRow) {
    b.couple(perRow);
    b.dominate();
    b.entries = b.entries.filter(([i, j]) => Math.max(i, j) < b.n - 4);
    for (let i = Math.max(1, b.n - 4); i < b.n - 1; i++) b.pair(i, 0, b.value(), false);
  },
};

const vectorOf = (data, isComplex) => (isComplex ? new ComplexVector(data) : data);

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
});
const RUNS = { seed: 1, numRuns: Number(process.env.REKRYLOV_RUNS ?? 10) };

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
      const built = build(A, { type: 'lu', pivotThreshold: given.pivotThreshold });
      if (given.n > 20) expect(built.data.factors.form).toBe(kind.form);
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
        const built = build(scaled, { type: 'lu', pivotThreshold: given.pivotThreshold });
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
