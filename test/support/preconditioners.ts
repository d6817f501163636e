import { PRECONDITIONER_NAMES, traitsOf } from '../../lib/preconditioners';

/** Those that are built from a matrix alone. */
export const ALGEBRAIC_PRECONDITIONERS = PRECONDITIONER_NAMES.filter(
  (type) => !traitsOf({ type }).needs.includes('mesh'),
);
