/**
 * Augmented CG, for one matrix and many right-hand sides: the first solve's directions are kept, and each later
 * step is corrected against the last of them. Erhel and Guyomarc'h (2000).
 */
import { augmenting } from '../../framework/short-recurrences/augmenting';
import { ConjugateGradients } from '../../framework/short-recurrences/conjugate-gradients';
import { shortMethod } from './short';

export const augcg = shortMethod('augcg', ConjugateGradients, { recycler: augmenting, recycle: 50 });
