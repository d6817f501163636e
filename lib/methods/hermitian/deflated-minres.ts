/**
 * MINRES on A − C·(UᴴC)⁻¹·Cᴴ, where U holds approximate eigenvectors from earlier solves.
 * Gaul, Gutknecht, Liesen and Nabben (2013).
 */
import { Deflating } from '../../framework/short-recurrences/deflating';
import { MinimalResidual } from '../../framework/short-recurrences/minimal-residual';
import { shortMethod } from './short';

export const deflatedMinres = shortMethod('deflated-minres', MinimalResidual, {
  recycler: (task) => new Deflating(task, { definite: false }),
  recycle: 20,
});
