/**
 * MINRES, for a Hermitian A that may be indefinite: the least residual over the Krylov space. Paige and Saunders
 * (1975); (2.6) of the paper with a tridiagonal H̄. The recurrence is in framework/short-recurrences/minres.ts.
 */
import { Minres } from '../framework/short-recurrences/minres';
import { shortMethod } from '../framework/short-recurrences/loop';

export const minres = shortMethod('minres', Minres);
