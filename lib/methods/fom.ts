/**
 * Restarted FOM, for any square A: the residual is orthogonal to the Krylov space, so H·y = ‖r‖·e₁ and x ← x + V·y.
 * Saad (1981); Algorithm 1 and (2.5) of the paper. The arithmetic is in framework/projected-cycle.ts, with no U.
 */
import { restartedMethod } from '../framework/restart-loop';

export const fom = restartedMethod('fom', { constraint: 'galerkin' }, { restart: 60, recycle: 0 });
