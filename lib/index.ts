export { type ErrorCode, RekrylovError } from './errors';
export * from './gallery';
export * from './io';
export { type CsrInput, CsrMatrix, type CsrOutput, type TripletInput } from './linalg/csr-matrix';
export type { Complex } from './linalg/scalar';
export { ComplexVector, type Vector, type VectorLike } from './linalg/vectors';
export { defineMethod, type MethodDefinition } from './methods/custom';
export type { PreconditionerName, PreconditionerOptions } from './preconditioners';
export * from './api';
