import type { Method } from '../../framework/task';
import { augcg } from './augcg';
import { cg } from './cg';
import { deflatedCg } from './deflated-cg';
import { deflatedMinres } from './deflated-minres';
import { minres } from './minres';

/** The short recurrences, by name. */
export const hermitianMethods = {
  cg,
  augcg,
  'deflated-cg': deflatedCg,
  minres,
  'deflated-minres': deflatedMinres,
} satisfies Record<string, Method>;
