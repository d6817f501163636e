/** The built-in preconditioners, by the names that callers use. Each is a Kind or a Composite. */
export { amg } from './amg';
export { ams } from './composite/ams';
export { cpr } from './composite/cpr';
export { schur } from './composite/schur';
export { schwarz } from './composite/schwarz';
export { ilut } from './incomplete/ilut';
export { ic, ilu } from './incomplete/levels';
export { ic0, ilu0 } from './incomplete/zero-fill';
export { jacobi } from './jacobi';
export { lu } from './lu';
