/** Smoothed-aggregation multigrid (Vaněk, Mandel and Brezina, Computing 56, 1996): M⁻¹ is one cycle. */
import { expectFits } from '../failures';
import type { Kind } from '../kind';
import { buildAmg, refreshAmg } from './build';
import { cycleMap } from './cycle';
import { estimateAmg } from './estimate';
import { type AppliedAmg, isRealDefinite } from './levels';
import { AMG_SETTINGS, type AmgSettings } from './settings';
import { applied, singleCycleMap, withoutSingle } from './single';
import { restoreHierarchy, storeHierarchy } from './stored';
import { withSubdomain } from './subdomain';
import { transposedHierarchy } from './transpose';

type AmgKind = Kind<AmgSettings, AppliedAmg>;

export const amg: AmgKind & Pick<Required<AmgKind>, 'withTranspose'> = {
  summary: 'a cycle of smoothed-aggregation multigrid',
  estimate: estimateAmg,
  traits: {
    needs: ['diagonal'],
    isDefinite: true,
    isMultilevel: true,
    hasBlockForm: true,
    spansRanks: true,
    takesVectors: true,
  },
  settings: AMG_SETTINGS,
  build: (matrix, settings, threads, hints) =>
    applied(buildAmg(matrix, settings, threads, hints), settings, threads),
  refresh: (previous, matrix, settings, threads) =>
    applied(refreshAmg(withoutSingle(previous), matrix, settings, threads), settings, threads, previous),
  store: (data) => storeHierarchy(withoutSingle(data)),
  restore: (path, stored, settings, threads) =>
    applied(restoreHierarchy(path, stored, settings, threads), settings, threads),
  withTranspose(data, settings, threads) {
    if (data.transpose || isRealDefinite(data)) return data;
    const { single, ...hierarchy } = data;
    const precision = single ? 'single' : 'double';
    const transpose = applied(transposedHierarchy(hierarchy, threads), { ...settings, precision }, threads);
    return { ...data, transpose };
  },
  bind(given, workspace, { transposed }) {
    const data = (transposed && given.transpose) || given;
    const { rows, isComplex } = data.levels[0].matrix;
    expectFits(workspace.space, rows, isComplex);
    const cycle = data.single ? singleCycleMap(data, data.single, workspace) : cycleMap(data, workspace);
    return data.subdomain ? withSubdomain(cycle, data.subdomain, workspace) : cycle;
  },
};
