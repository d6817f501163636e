/** Small problems that depend on a parameter. Their factors may be complex where the matrices are real. */
import { addon } from '../../system/addon';
import type { Complex } from '../scalar';
import { copyInto, copyStrided } from '../vectors';
import { solveUpper } from './factorisations';
import * as dense from './matrix';
import type { Dense } from './matrix';

type Data = Float64Array;

const native = addon<{
  denseSolve(isComplex: boolean, n: number, a: Data, b: Data): number;
  denseProgressiveQr(
    ...given: [isComplex: boolean, rows: number, cols: number, a: Data, c: Data, target: number, out: Data]
  ): number;
}>();

function addReal(from: Data, factor: number, to: Data, first: number, step: number): void {
  for (let i = 0, at = first; i < from.length; i++, at += step) to[at] += factor * from[i];
}

function addComplex(from: Data, { re, im }: Complex, to: Data): void {
  for (let i = 0; i < from.length; i += 2) {
    to[i] += re * from[i] - im * from[i + 1];
    to[i + 1] += re * from[i + 1] + im * from[i];
  }
}

/** Σ factors[i]·matrices[i]. It is complex if any of them is, or if that is asked for. */
export function weightedSum(
  matrices: readonly Dense[],
  factors: readonly Complex[],
  isComplex = false,
): Dense {
  const { rows, cols } = matrices[0];
  const sum = dense.zeros(
    rows,
    cols,
    isComplex || matrices.some((a, i) => a.isComplex || factors[i].im !== 0),
  );
  for (const [i, { data, isComplex: isWide }] of matrices.entries()) {
    const { re, im } = factors[i];
    if (isWide) addComplex(data, factors[i], sum.data);
    else addReal(data, re, sum.data, 0, sum.isComplex ? 2 : 1);
    if (!isWide && im !== 0) addReal(data, im, sum.data, 1, 2);
  }
  return sum;
}

/** The same matrix, complex if asked. */
export function promoted(a: Dense, isComplex: boolean): Dense {
  if (a.isComplex || !isComplex) return a;
  const out = dense.zeros(a.rows, a.cols, true);
  copyInto(out, a);
  return out;
}

/** The real and the imaginary part of a complex column, as two real columns. */
export function partsOf({ rows, data }: Dense): Dense {
  const out = dense.zeros(rows, 2, false);
  for (const part of [0, 1]) copyStrided(data.subarray(part), 2, out.data.subarray(part * rows), 1, rows);
  return out;
}

/** a⁻¹·b for one column, overwriting `a`. Undefined unless that is finite. */
export function solveInPlace(a: Dense, b: Dense): Dense | undefined {
  const x = dense.copy(b);
  return a.rows === 0 || (native.denseSolve(a.isComplex, a.rows, a.data, x.data) && dense.allFinite(x))
    ? x
    : undefined;
}

export interface ProgressiveFit {
  /** The least ‖c − a·y‖ over the first j columns, from j = 0 to the first that meets the target, or to all. */
  readonly residuals: Float64Array;
  /** That y, with zeros for the other columns. */
  solution(j: number): Dense;
}

/** Least squares over ever more columns, overwriting `a` and c. It is fast if `a` has few subdiagonals. */
export function progressiveFit(a: Dense, c: Dense, target: number): ProgressiveFit {
  const residuals = new Float64Array(a.cols + 1);
  const used = native.denseProgressiveQr(a.isComplex, a.rows, a.cols, a.data, c.data, target, residuals);
  return {
    residuals: residuals.subarray(0, used + 1),
    solution(j) {
      const y = dense.zeros(a.cols, 1, a.isComplex);
      dense.place(y, 0, 0, solveUpper(dense.part(a, 0, 0, j, j), dense.part(c, 0, 0, j, 1)));
      return y;
    },
  };
}
