/**
 * GMRES with sketching and deflated restarting: R³GMRES with a truncated basis, its small problems solved on a
 * random sketch. Burke, Güttel and Soodhalter, arXiv:2311.14206.
 */
import { restartedMethod } from './restarted';

export const gmresSdr = restartedMethod('gmres-sdr', {
  constraint: 'minimal-residual',
  projected: false,
  sketched: true,
});
