import { ComplexVector } from '../../lib';

/** The matrix that a call with this value of `transpose` solves with. */
export function directed(A, transpose) {
  const B = transpose ? A.transpose() : A;
  if (transpose !== 'conjugate' || !A.isComplex) return B;
  return B.withValues(new ComplexVector(B.toCsr().values.data.map((part, at) => (at % 2 ? -part : part))));
}
