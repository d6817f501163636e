/**
 * Deflated MINRES, for a sequence of Hermitian matrices: MINRES on A − C·(UᴴC)⁻¹·Cᴴ, where C = A·U and U holds
 * approximate eigenvectors. Gaul, Gutknecht, Liesen and Nabben (2013); (3.7) and Section 4.3 of the paper.
 * The recurrence is in framework/short-recurrences/minres.ts, and the projector in projection.ts beside it.
 */
import { EigenvectorRecycler } from '../framework/short-recurrences/deflation';
import { Minres } from '../framework/short-recurrences/minres';
import { shortMethod } from '../framework/short-recurrences/loop';

export const deflatedMinres = shortMethod('deflated-minres', Minres, {
  recycler: (task) => new EigenvectorRecycler(task, { definite: false }),
  recycle: 20,
  hasWindow: true,
});
