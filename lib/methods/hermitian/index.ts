import type { Method } from '../../framework/task';

/** The short recurrences, by name. */
export const hermitianMethods = {} satisfies Record<string, Method>;
