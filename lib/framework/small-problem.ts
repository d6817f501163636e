/** The small problems whose solutions are the coefficients of a correction. */
import * as dense from '../linalg/dense/matrix';
import type { Dense } from '../linalg/dense/matrix';
import {
  isRegular,
  leastSquares,
  solveUpper,
  triangularFactor,
  unpivotedLu,
} from '../linalg/dense/factorisations';
import type { Constraint } from './cycle';

/** Directions that make a small problem's condition worse than the inverse of this are dropped. */
export const RANK_TOLERANCE = 1e-14;

/** The residual norm of FOM or GMRES at each step, without solving for y. */
export class HessenbergResidual {
  /** The u with uᴴH = 0 and u₀ = 1, interleaved. FOM's residual is β/|uⱼ|, and that of GMRES is β/‖u‖. */
  readonly #u = [1, 0];
  #length = 1;
  norm: number;

  constructor(
    readonly beta: number,
    readonly constraint: Constraint,
  ) {
    this.norm = beta;
  }

  /** Takes the next column of H, from row `first`. A step at which FOM has no iterate repeats the last norm. */
  add(column: Dense, first: number): number {
    const u = this.#u;
    let [re, im] = [0, 0];
    for (let i = 0; 2 * i < u.length; i++) {
      const h = dense.at(column, first + i);
      re += h.re * u[2 * i] + h.im * u[2 * i + 1];
      im += h.re * u[2 * i + 1] - h.im * u[2 * i];
    }
    const below = dense.realAt(column, column.rows - 1);
    u.push(-re / below, -im / below);
    if (re === 0 && im === 0) return this.norm;
    const last = Math.hypot(re, im) / below;
    this.#length = Math.hypot(this.#length, last);
    return (this.norm = this.beta / (this.constraint === 'galerkin' ? last : this.#length));
  }
}

/** A·W (d columns) and r, in the coordinates of one orthonormal frame with more than d rows. */
export interface Frame {
  readonly image: Dense;
  readonly residual: Dense;
}

export interface SmallProblem {
  /** The residual norms on the first d − count + 1, …, d columns of W. */
  residuals(count: number): number[];
  solution(): Dense;
}

/** min ‖r − A·W·y‖, by an orthogonal factorisation: the normal equations would square its condition. */
export function minimalResidual({ image, residual }: Frame): SmallProblem {
  const d = image.cols;
  const r = triangularFactor(dense.assemble([[image, residual]]));
  return {
    residuals: (count) =>
      Array.from({ length: count }, (_, i) => dense.norm(dense.part(r, d - count + 1 + i, d, count - i, 1))),
    solution: () => solveTriangularSystem(dense.part(r, 0, 0, d, d), dense.part(r, 0, d, d, 1)),
  };
}

/** r·y = rhs, by substitution unless r is close to singular. */
function solveTriangularSystem(r: Dense, rhs: Dense): Dense {
  return isRegular(r, 1e-10) ? solveUpper(r, rhs) : solveWithRank(r, rhs, columnScales(r));
}

/** The d equations `system` = [matrix, right-hand side], whose rows are tests against vectors of about unit length. */
export function constrained({ image, residual }: Frame, system: Dense): SmallProblem {
  const { cols: d, isComplex } = image;
  const scales = columnScales(image);
  return {
    // Without pivoting, one factorisation serves all leading sections. It only has to be good for an estimate.
    residuals(count) {
      const square = dense.zeros(d + 1, d + 1, isComplex);
      dense.place(square, 0, 0, dense.rescaled(system, undefined, [...scales, 1]));
      const lu = unpivotedLu(square, 1e-11);
      const rhs = dense.zeros(d, count, isComplex);
      for (let i = 0; i < count; i++) dense.place(rhs, 0, i, dense.part(lu, 0, d, d - count + 1 + i, 1));
      const y = dense.rescaled(solveUpper(dense.part(lu, 0, 0, d, d), rhs), scales);
      const targets = dense.pickColumns(residual, new Array<number>(count).fill(0));
      return dense
        .columnNorms(dense.sum(targets, dense.times(image, y), -1))
        .map((norm) => (norm < Infinity ? norm : 1));
    },
    solution: () => solveWithRank(dense.part(system, 0, 0, d, d), dense.part(system, 0, d, d, 1), scales),
  };
}

const columnScales = (a: Dense): number[] => dense.columnNorms(a).map((size) => (size > 0 ? 1 / size : 0));

/** Solves with scaled columns, so that the rank does not depend on the units of A. */
function solveWithRank(matrix: Dense, rhs: Dense, scales: readonly number[]): Dense {
  return dense.rescaled(leastSquares(dense.rescaled(matrix, undefined, scales), rhs, RANK_TOLERANCE), scales);
}
