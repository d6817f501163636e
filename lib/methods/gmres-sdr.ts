/**
 * GMRES with sketching and deflated restarting, for a sequence of any square matrices: [z; y] minimises
 * ‖S·(r − A·U·z − A·V·y)‖ for a random sketch S and a truncated basis V. Burke, Güttel and Soodhalter,
 * arXiv:2311.14206; it is not in the paper. The arithmetic is in framework/sketched-cycle.ts. Where the sketch is
 * unreliable, a cycle is one of GCRO-DR.
 */
import { restartedMethod } from '../framework/restart-loop';

export const gmresSdr = restartedMethod(
  'gmres-sdr',
  { constraint: 'minimal-residual', sketched: true },
  { restart: 50, recycle: 24 },
);
