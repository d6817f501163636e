/**
 * A restart that keeps one basis for all shifts. FOM leaves each a residual that is a multiple of the same vector v
 * (Simoncini, BIT 43, 2003), and Ritz vectors Y satisfy A·Y = Y·T + v·tᴴ, so [Y, v] starts the next Arnoldi relation
 * (Morgan, SIAM J. Sci. Comput. 24, 2002). Both hold in any inner product. Here it is that of the sketch.
 */
import { divideByUpper, eigen, qr, solveUpper, triangularFactor } from '../../linalg/dense/factorisations';
import * as dense from '../../linalg/dense/matrix';
import type { Dense } from '../../linalg/dense/matrix';
import { progressiveFit, promoted, weightedSum } from '../../linalg/dense/parametric';
import { type Complex, complex, times } from '../../linalg/scalar';
import type { Space } from '../../linalg/space';
import { nearest, select } from '../../recycling/selection';
import { krylovColumns, type ShiftedBasis } from './basis';

/** No direction of B₊ counts as shorter than this, so a change of basis magnifies rounding by at most its inverse. */
const SHORTEST = 1e-6;

export class Restart {
  /** B₊·R⁻¹ is orthonormal in the sketch, and H is the Hessenberg matrix for that basis. */
  readonly #R: Dense;
  readonly #H: Dense;

  constructor(
    readonly space: Space,
    readonly basis: ShiftedBasis,
  ) {
    const { rows, cols, isComplex } = basis.H;
    const floor = dense.scaled(dense.identity(rows, rows, isComplex), SHORTEST);
    const R = (this.#R = triangularFactor(dense.assemble([[krylovColumns(basis)], [floor]])));
    this.#H = divideByUpper(dense.times(R, basis.H), dense.part(R, 0, 0, cols, cols));
  }

  /** FOM's weights of B for the residual γ·start, and the γ of the residual that they leave. */
  advance(shift: Complex, gamma: Complex): { weights: Dense; gamma: Complex } | undefined {
    const [R, H] = [this.#R, this.#H];
    const m = H.cols;
    const square = weightedSum([dense.part(H, 0, 0, m, m), dense.identity(m, m, false)], [complex(1), shift]);
    const c = weightedSum([dense.part(R, 0, this.basis.start, m, 1)], [gamma], square.isComplex);
    const fit = progressiveFit(square, c, -1);
    const y = fit.solution(fit.residuals.length - 1);
    if (fit.residuals.length <= m || !dense.allFinite(y)) return undefined;
    const { re, im } = times(dense.at(H, m, m - 1), dense.at(y, m - 1));
    return {
      weights: solveUpper(promoted(dense.part(R, 0, 0, m, m), y.isComplex), y),
      gamma: complex(-re, -im),
    };
  }

  /** Replaces the basis by about `count` Ritz vectors, with values nearest to −shift, and v. */
  compress(count: number, shift: Complex): void {
    const [{ space, basis }, R, H] = [this, this.#R, this.#H];
    const { cols: m, isComplex } = H;
    const spectrum = dense.allFinite(H) ? eigen(dense.part(H, 0, 0, m, m)) : undefined;
    const ranking = nearest(complex(-shift.re, -shift.im));
    const chosen = select(spectrum?.values ?? [], () => true, ranking, Math.min(count, m >> 1), !isComplex);
    const found = spectrum?.vectors(chosen);
    const Z = found && dense.allFinite(found) ? qr(found).q : dense.zeros(m, 0, isComplex);
    const kept = dense.zeros(m + 1, Z.cols + 1, isComplex);
    dense.place(kept, 0, 0, Z);
    dense.set(kept, m, Z.cols, 1);
    space.combine(basis.vectors.slice(0, m + 1), solveUpper(R, kept), basis.vectors.slice(0, kept.cols));
    basis.H = dense.own(dense.adjointTimes(kept, dense.times(H, Z)));
    basis.start = Z.cols;
    const { length } = basis.augmented;
    basis.R = dense.own(dense.part(basis.R, 0, 0, length, length));
  }
}
