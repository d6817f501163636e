/**
 * GMRES with sketching and deflated restarting: R³GMRES with a truncated basis, its small problems solved on a
 * random sketch. Burke, Güttel and Soodhalter, arXiv:2311.14206. Where the sketch will not do, a cycle is
 * one of GCRO-DR.
 */
import { restartedMethod } from './restarted';

export const gmresSdr = restartedMethod(
  'gmres-sdr',
  {
    constraint: 'minimal-residual',
    projected: true,
    sketched: true,
  },
  { restart: 50, recycle: 24 },
);
