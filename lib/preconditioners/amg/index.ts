/** Smoothed-aggregation multigrid (Vaněk, Mandel and Brezina, Computing 56, 1996): M⁻¹ is one V-cycle. */
import { expectFits } from '../failures';
import type { Kind } from '../kind';
import { cycleMap } from './cycle';
import { buildHierarchy, refreshHierarchy } from './hierarchy';
import type { AmgData } from './levels';
import { type AmgSettings, readSettings } from './settings';
import { hierarchySchema, restoreHierarchy } from './stored';

export { estimateAmg } from './costs';

export const amgKind: Kind<AmgSettings, AmgData> = {
  readSettings,
  build: buildHierarchy,
  refresh: refreshHierarchy,
  store: hierarchySchema.write,
  restore: restoreHierarchy,
  bind(data, workspace) {
    const { rows, isComplex } = data.levels[0].matrix;
    expectFits(workspace.space, rows, isComplex);
    return cycleMap(data, workspace);
  },
};
