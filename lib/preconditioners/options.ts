/** The built-in preconditioners as a caller names them. */
import type { AmgSettings } from './amg/settings';

export type PreconditionerName = 'jacobi' | 'ilu0' | 'ic0' | 'ilut' | 'amg' | 'lu';

export const PRECONDITIONER_NAMES: readonly PreconditionerName[] = [
  'jacobi',
  'ilu0',
  'ic0',
  'ilut',
  'amg',
  'lu',
];

/** A built-in preconditioner with its settings. */
export type PreconditionerOptions = { type: PreconditionerName } | ({ type: 'amg' } & Partial<AmgSettings>);
