/** Smoothed-aggregation multigrid (Vaněk, Mandel and Brezina, Computing 56, 1996): M⁻¹ is one V-cycle. */
import { expectFits } from '../failures';
import type { Kind } from '../kind';
import { buildAmg, refreshAmg } from './build';
import { cycleMap } from './cycle';
import type { AmgData } from './levels';
import { type AmgSettings, readSettings } from './settings';
import { restoreHierarchy, storeHierarchy } from './stored';
import { withSubdomain } from './subdomain';

export { estimateAmg } from './costs';

export const amgKind: Kind<AmgSettings, AmgData> = {
  readSettings,
  build: buildAmg,
  refresh: refreshAmg,
  store: storeHierarchy,
  restore: restoreHierarchy,
  bind(data, workspace) {
    const { rows, isComplex } = data.levels[0].matrix;
    expectFits(workspace.space, rows, isComplex);
    const cycle = cycleMap(data, workspace);
    return data.subdomain ? withSubdomain(cycle, data.subdomain, workspace) : cycle;
  },
};
