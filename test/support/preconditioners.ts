import { PRECONDITIONER_NAMES } from '../../lib/preconditioners';

/** Those that are built from a matrix alone. 'ams' needs a mesh, and test/amg/systems.test.ts has one. */
export const ALGEBRAIC_PRECONDITIONERS = PRECONDITIONER_NAMES.filter((name) => name !== 'ams');
