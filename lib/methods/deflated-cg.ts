/**
 * Deflated CG, for a sequence of Hermitian positive definite matrices: CG on A − C·(UᴴC)⁻¹·Cᴴ, where C = A·U and U
 * holds approximate eigenvectors. Saad, Yeung, Erhel and Guyomarc'h (2000); (3.7) of the paper with Ũ = U.
 * The recurrence is in framework/short-recurrences/cg.ts, and the projector in projection.ts beside it.
 */
import { ConjugateGradients } from '../framework/short-recurrences/cg';
import { EigenvectorRecycler } from '../framework/short-recurrences/deflation';
import { shortMethod } from '../framework/short-recurrences/loop';

export const deflatedCg = shortMethod('deflated-cg', ConjugateGradients, {
  recycler: (task) => new EigenvectorRecycler(task, { definite: true }),
  recycle: 20,
  hasWindow: true,
});
