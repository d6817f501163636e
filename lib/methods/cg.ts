/**
 * Conjugate gradients, for a Hermitian positive definite A. Hestenes and Stiefel (1952); Algorithm 2 of the paper.
 * The recurrence is in framework/short-recurrences/cg.ts.
 */
import { ConjugateGradients } from '../framework/short-recurrences/cg';
import { shortMethod } from '../framework/short-recurrences/loop';

export const cg = shortMethod('cg', ConjugateGradients);
