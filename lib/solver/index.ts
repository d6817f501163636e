export { Solver, solveSync } from './solver';
export type * from './types';
