/**
 * R³GMRES: the least residual over U and the Krylov space of A itself, recycling harmonic Ritz vectors.
 * Dong, Garde and Hansen (2014), in the form that Burke and Soodhalter derive.
 */
import { restartedMethod } from './restarted';

export const r3gmres = restartedMethod('r3gmres', { constraint: 'minimal-residual', projected: false });
