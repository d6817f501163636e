/** Restarted GMRES, for any matrix: the least residual over the Krylov space. Saad and Schultz (1986). */
import { restartedMethod } from './restarted';

export const gmres = restartedMethod(
  'gmres',
  { constraint: 'minimal-residual', projected: false },
  { restart: 60, recycle: 0 },
);
