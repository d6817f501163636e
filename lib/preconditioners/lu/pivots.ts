/** What both paths report of their pivots: see native/kernels/factors/complete.hpp. */

export interface Pivots {
  /** The row and the column of A, in turn, of each pivot that was zero to rounding, and was replaced by 1. */
  readonly nulls: Int32Array;
  /** Those that static pivoting took although they failed the threshold. */
  readonly forced: number;
  /** For the fronts: whether all are positive and of order 1. */
  readonly isPositive: boolean;
}

/** The factors overflow, or pivoting has added too much to the foreseen fill. */
export type Failure = 'overflow' | 'fill';

/** Of the matrix that the factors multiply to. */
export interface Determinant {
  readonly logAbs: number;
  /** Of its sign. */
  readonly re: number;
  readonly im: number;
  /** Its negative eigenvalues, if the factors are Hermitian. */
  readonly negatives: number;
}
