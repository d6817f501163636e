// Seeded sequences of small systems in awkward units, and their solutions by a refined dense solve.
import { ComplexVector } from '../../lib';
import { fromEntries, interleaved, norm, plainProduct, random } from '../support/systems';
import { gridEdges } from './models';

/** a·b as a rounded product and its error (Dekker). */
function twoProduct(a, b) {
  const halves = (value) => {
    const high = 134217729 * value - (134217729 * value - value);
    return [high, value - high];
  };
  const [[ah, al], [bh, bl], product] = [halves(a), halves(b), a * b];
  return [product, ah * bh - product + ah * bl + al * bh + al * bl];
}

/** b − A·x, for sparse rows of [column, value], in twice the working precision if `isExact`. */
function residualOf(rows, x, b, isExact) {
  return b.map((start, i) => {
    let [sum, lost] = [start, 0];
    for (const [j, value] of rows[i]) {
      const [term, error] = twoProduct(-value, x[j]);
      const next = sum + term;
      lost += error + (sum - (next - (next - sum))) + (term - (next - sum));
      sum = next;
    }
    return isExact ? sum + lost : sum;
  });
}

/** Gaussian elimination with partial pivoting on R⁻¹·A·C⁻¹. Returns the solve. */
function denseFactors(rows, R, C) {
  const n = rows.length;
  const a = rows.map((row, i) => {
    const full = new Float64Array(n);
    for (const [j, value] of row) full[j] += value / R[i] / C[j];
    return full;
  });
  const order = a.map((_, i) => i);
  for (let k = 0; k < n; k++) {
    let pivot = k;
    for (let i = k; i < n; i++) if (Math.abs(a[i][k]) > Math.abs(a[pivot][k])) pivot = i;
    [a[k], a[pivot], order[k], order[pivot]] = [a[pivot], a[k], order[pivot], order[k]];
    for (let i = k + 1; i < n; i++) {
      const [row, factor] = [a[i], (a[i][k] /= a[k][k])];
      for (let j = k + 1; factor !== 0 && j < n; j++) row[j] -= factor * a[k][j];
    }
  }
  return (b) => {
    const y = Float64Array.from(order, (i) => b[i] / R[i]);
    for (let i = 0; i < n; i++) for (let j = 0; j < i; j++) y[i] -= a[i][j] * y[j];
    for (let i = n - 1; i >= 0; i--) {
      for (let j = i + 1; j < n; j++) y[i] -= a[i][j] * y[j];
      y[i] /= a[i][i];
    }
    return y.map((value, j) => value / C[j]);
  };
}

/**
 * Members of a sequence on one grid. `errorOf` gives the error of an x apart from the null space, and `denseError` is
 * that of a dense solve, refined in working precision. A singular member has no support, and may have no solution.
 */
export function* awkwardSequence(seed, length) {
  const next = random(seed);
  const pick = (...choices) => choices[Math.floor(Math.abs(next()) * choices.length) % choices.length];
  const { n, edges } = gridEdges(pick(3, 5, 8, 11), pick(2, 6, 10));
  const [isComplex, wind, contrast] = [next() > 0.5, pick(0, 0, 0.4), pick(0, 0, 2, 6)];
  const units = (decades) => Array.from({ length: n }, () => 10 ** (decades * next()));
  const R = units(pick(0, 0, 2, 5));
  const C = wind === 0 && next() > -0.5 ? R : units(pick(0, 0, 2, 5));
  const weights = edges.map(() => 10 ** (-contrast * Math.abs(next())));
  const [drift, width] = [pick(0, 0.01, 0.3), isComplex ? 2 : 1];
  let penalty = pick(1, 1, 1e8, 1e20);

  for (let member = 0; member < length; member++) {
    const isSingular = next() > 0.6;
    if (next() > 0.8) penalty = pick(1, 1e8, 1e20);
    const held = (i) => (!isSingular && i < 3 ? penalty : 0);
    const diagonal = R.map((_, i) => held(i));
    const plain = edges.flatMap(([i, j], at) => {
      weights[at] *= 1 + drift * next();
      diagonal[i] += weights[at] * (1 - wind);
      diagonal[j] += weights[at] * (1 + wind);
      return [
        [i, j, -weights[at] * (1 - wind)],
        [j, i, -weights[at] * (1 + wind)],
      ];
    });
    const phase = (angle) => (isComplex ? [Math.cos(angle), Math.sin(angle)] : [1]);
    const entries = [...plain, ...diagonal.map((value, i) => [i, i, value])].map(([i, j, value]) => [
      i,
      j,
      ...phase(i - j).map((part) => part * (R[i] * C[j]) * value),
    ]);
    const A = fromEntries(n, entries);
    const vectorOf = (data) => (isComplex ? new ComplexVector(data) : data);
    const field = (scaleOf) =>
      Float64Array.from({ length: width * n }, (_, at) => scaleOf(Math.floor(at / width)) * next());
    const productOf = (x) => plainProduct(A, vectorOf(x)).filter((_, at) => isComplex || at % 2 === 0);
    const isSolvable = !isSingular || next() > 0;
    const b = !isSolvable
      ? field((i) => R[i])
      : pick(
          () => productOf(field(() => 1)),
          () => productOf(field((j) => 1 / C[j])),
          () => (isSingular ? productOf(field(() => 1)) : field((i) => R[i] * (1 + held(i)))),
          () => (isSingular ? productOf(field((j) => 1 / C[j])) : field((i) => R[i] * held(i))),
        )();

    // In real numbers of twice the size. A singular matrix gets a support.
    const rows = Array.from({ length: width * n }, () => []);
    for (const [i, j, re, im] of [
      ...entries,
      ...(isSingular ? [[0, 0, R[0] * C[0] * diagonal[0], 0]] : []),
    ]) {
      rows[width * i].push([width * j, re]);
      if (!isComplex) continue;
      rows[2 * i].push([2 * j + 1, -im]);
      rows[2 * i + 1].push([2 * j, im], [2 * j + 1, re]);
    }
    const widened = (scales) => rows.map((_, at) => scales[Math.floor(at / width)]);
    const solve = denseFactors(rows, widened(R.map((unit, i) => unit * diagonal[i])), widened(C));
    const refined = (isExact) => {
      let x = solve(b);
      for (let step = 0; step < 4; step++) x = solve(residualOf(rows, x, b, isExact)).map((d, i) => x[i] + d);
      return interleaved(vectorOf(x));
    };
    const nullVector = interleaved(
      vectorOf(Float64Array.from(C.flatMap((unit, j) => phase(j).map((part) => part / unit)))),
    );
    const turnedNull = nullVector.map((_, at) => (at % 2 ? nullVector[at - 1] : -nullVector[at + 1]));
    const aside = (v) =>
      (isSingular ? [nullVector, turnedNull] : []).reduce((rest, z) => {
        const along = z.reduce((sum, value, at) => sum + value * rest[at], 0) / norm(z) ** 2;
        return rest.map((value, at) => value - along * z[at]);
      }, v);
    const exact = refined(true);
    const errorOf = (data) =>
      norm(aside(data.map((value, at) => value - exact[at]))) / Math.max(norm(data), norm(aside(exact)));
    const name = `n ${n}, complex ${isComplex}, wind ${wind}, contrast ${contrast}, penalty ${penalty}, singular ${isSingular}`;
    yield {
      A,
      b: vectorOf(b),
      name,
      isSingular,
      isSolvable,
      denseError: errorOf(refined(false)),
      errorOf: (x) => errorOf(interleaved(x)),
      isHermitian: wind === 0 && C === R,
      units: [R, C].map((u) => Math.max(...u)),
    };
  }
}
