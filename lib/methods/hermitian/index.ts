import type { Method } from '../../framework/task';
import { cg } from './cg';
import { minres } from './minres';

/** The short recurrences, by name. */
export const hermitianMethods = { cg, minres } satisfies Record<string, Method>;
