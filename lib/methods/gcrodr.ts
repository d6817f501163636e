/**
 * GCRO-DR, for a sequence of any square matrices: GMRES on (I − C·Cᴴ)·A with C = A·U orthonormal, recycling harmonic
 * Ritz vectors. Parks, de Sturler, Mackey, Johnson and Maiti (2006); (3.7) of the paper with Ũ = C.
 * The arithmetic is in framework/projected-cycle.ts.
 */
import { restartedMethod } from '../framework/restart-loop';

export const gcrodr = restartedMethod('gcrodr', { constraint: 'minimal-residual', projected: true });
