/**
 * Restarted GMRES, for any square A: y minimises ‖ ‖r‖·e₁ − H̄·y ‖, and x ← x + V·y.
 * Saad and Schultz (1986); Algorithm 1 and (2.6) of the paper. The arithmetic is in framework/projected-cycle.ts,
 * with no U.
 */
import { restartedMethod } from '../framework/restart-loop';

export const gmres = restartedMethod(
  'gmres',
  { constraint: 'minimal-residual' },
  { restart: 60, recycle: 0 },
);
