/**
 * Unprojected recycled FOM: a residual orthogonal to U and to the Krylov space of A itself, recycling Ritz
 * vectors. Burke and Soodhalter.
 */
import { restartedMethod } from './restarted';

export const urfom = restartedMethod('urfom', { constraint: 'galerkin', projected: false });
