/** Conjugate gradients, for a Hermitian positive definite matrix. Hestenes and Stiefel (1952). */
import { ConjugateGradients } from '../../framework/short-recurrences/conjugate-gradients';
import { shortMethod } from './short';

export const cg = shortMethod('cg', ConjugateGradients);
