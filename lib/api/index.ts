export {
  Factorization,
  factorize,
  type FactorizeOptions,
  factorizeSync,
  type Inertia,
  type LogDeterminant,
  type StoredMatrix,
} from './factorization';
export {
  solve,
  solveMany,
  solveManySync,
  solveSequence,
  solveShifted,
  solveShiftedSync,
  solveSync,
} from './one-shot';
export type { System } from './sequence';
export { Solver } from './solver';
export type * from './types';
