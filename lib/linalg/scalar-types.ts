/** Whether a result is real or complex, as far as the types of the arguments tell. */
import type { ComplexVector, Vector } from './vectors';

/** The vectors that go with a vector, a matrix, an operator or a number of type T, or with a list of such. */
type VectorOf<T> = T extends ComplexVector | { readonly isComplex: true }
  ? ComplexVector
  : T extends { readonly nnz: number; diagonal(): infer V extends Vector }
    ? V
    : T extends number | { readonly size: number; readonly isComplex?: false }
      ? Float64Array
      : T extends ArrayLike<infer Entry>
        ? VectorOf<Entry>
        : Vector;

/** Float64Array if all of the types are real, ComplexVector if any is complex, and otherwise either. */
export type VectorFor<Types extends readonly unknown[]> = Types extends readonly [infer First, ...infer Rest]
  ? [VectorOf<First>] extends [Float64Array]
    ? VectorFor<Rest>
    : [VectorOf<First>] extends [ComplexVector]
      ? ComplexVector
      : ComplexVector | VectorFor<Rest>
  : Float64Array;
