/**
 * GCRO-DR: GMRES on (I − C·Cᴴ)·A, recycling harmonic Ritz vectors.
 * Parks, de Sturler, Mackey, Johnson and Maiti (2006).
 */
import { restartedMethod } from './restarted';

export const gcrodr = restartedMethod('gcrodr', { constraint: 'minimal-residual', projected: true });
