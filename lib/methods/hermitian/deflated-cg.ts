/**
 * CG on A − C·(UᴴC)⁻¹·Cᴴ, where U holds approximate eigenvectors from earlier solves.
 * Saad, Yeung, Erhel and Guyomarc'h (2000).
 */
import { ConjugateGradients } from '../../framework/short-recurrences/conjugate-gradients';
import { Deflating } from '../../framework/short-recurrences/deflating';
import { shortMethod } from './short';

export const deflatedCg = shortMethod('deflated-cg', ConjugateGradients, {
  recycler: (task) => new Deflating(task, { definite: true }),
  recycle: 20,
});
