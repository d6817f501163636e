/**
 * R³GMRES, for any square A and for ill-posed problems: [z; y] minimises ‖r − A·U·z − A·V·y‖ with V from the Krylov
 * space of A itself, and harmonic Ritz vectors are recycled. Dong, Garde and Hansen (2014); Theorem 4.4 of the paper,
 * whose (4.5) are the normal equations. The arithmetic is in framework/unprojected-cycle.ts.
 */
import { restartedMethod } from '../framework/restart-loop';

export const r3gmres = restartedMethod('r3gmres', { constraint: 'minimal-residual', projected: false });
