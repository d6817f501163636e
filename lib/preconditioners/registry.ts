/** The built-in preconditioners, by the names that callers use. Each is a Kind. */
export { amg } from './amg';
export { ams } from './composite/ams';
export { ilut } from './incomplete/ilut';
export { ic, ilu } from './incomplete/levels';
export { ic0, ilu0 } from './incomplete/zero-fill';
export { jacobi } from './jacobi';
export { lu } from './lu';
export { schur } from './composite/schur';
