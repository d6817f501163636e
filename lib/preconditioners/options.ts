/** The built-in preconditioners as a caller names them. */
import type { AmgSettings } from './amg/settings';
import type { Precision } from './kind';

export type PreconditionerName = 'jacobi' | 'ilu0' | 'ic0' | 'ilut' | 'amg' | 'ams' | 'schur' | 'lu';

export const PRECONDITIONER_NAMES: readonly PreconditionerName[] = [
  'jacobi',
  'ilu0',
  'ic0',
  'ilut',
  'amg',
  'ams',
  'schur',
  'lu',
];

/** A built-in preconditioner with its settings. */
export type PreconditionerOptions =
  | { type: 'jacobi' }
  | {
      type: 'ilu0' | 'ic0';
      /** Factors A + shift·diag(A). Default 0. `ic0` raises it until all pivots are positive. */
      shift?: number;
      /** Under MPI, the layers of neighbouring rows that each rank factors with its own. Default 1. */
      overlap?: number;
    }
  | {
      type: 'ilut';
      /** Entries below this, relative to the diagonal, are dropped. Default 1e-3. */
      dropTolerance?: number;
      /** The most entries in the factors, as a multiple of the matrix's. Default 10. */
      fill?: number;
      /** Approximate minimum degree (the default), reverse Cuthill-McKee, or the matrix's own order. */
      ordering?: 'amd' | 'rcm' | 'natural';
      /** Under MPI, the layers of neighbouring rows that each rank factors with its own. Default 1. */
      overlap?: number;
    }
  | {
      type: 'lu';
      /** A diagonal pivot is taken if it is at least this share of the largest candidate. Default 1e-3. */
      pivotThreshold?: number;
      /** Of the factors. The solution is in double precision with each. Default 'double'. */
      precision?: Precision;
      /** Under MPI, the layers of neighbouring rows that each rank factors with its own. Default 1. */
      overlap?: number;
    }
  | ({ type: 'amg' | 'ams' | 'schur' } & Partial<AmgSettings>);
