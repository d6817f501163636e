export { type ErrorCode, RekrylovError } from './errors';
export { type CsrInput, CsrMatrix, type CsrOutput, type TripletInput } from './linalg/csr-matrix';
export type { Complex } from './linalg/scalar';
export { ComplexVector, type Vector, type VectorLike } from './linalg/vectors';
