/** The restarted full orthogonalisation method: a residual orthogonal to the Krylov space. Saad (1981). */
import { restartedMethod } from './restarted';

export const fom = restartedMethod(
  'fom',
  { constraint: 'galerkin', projected: false },
  { restart: 60, recycle: 0 },
);
