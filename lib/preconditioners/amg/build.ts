/** The hierarchy for a matrix and its hints: scalar, or by nodes with a given or a computed near-nullspace. */
import { type RankRows, totalColumns } from '../../linalg/distributed/rank-rows';
import { type Blocks, rigidBodyModes } from './kernels/nodes';
import type { Hints } from '../hints';
import { addCosts } from '../kind';
import { nodalHierarchy, refreshHierarchy, scalarHierarchy } from './hierarchy';
import { type AmgData, isRealDefinite, type Subdomain } from './levels';
import { nodalBlocksOf, hintedNearNullspace, widened } from './near-nullspace';
import type { AmgSettings } from './settings';
import { slowModes, SLOW_MODE_STEPS } from './slow-modes';
import { findSubdomain, subdomainOf } from './subdomain';

export function buildAmg(
  matrix: RankRows,
  settings: AmgSettings,
  threads: number,
  hints: Hints = {},
): AmgData {
  if (totalColumns(matrix) <= settings.coarseSize) return scalarHierarchy(matrix, settings, threads);
  const blocks = nodalBlocksOf(matrix, hints);
  const given = hintedNearNullspace(matrix, blocks, hints);
  const { fedBack = [] } = hints;
  if (!given && blocks.blockSize === 1 && fedBack.length === 0)
    return scalarHierarchy(matrix, settings, threads);
  const nodal =
    given || blocks.blockSize === 1
      ? nodalHierarchy(matrix, widened(given ?? rigidBodyModes(blocks, []), fedBack), settings, threads)
      : adaptive(matrix, blocks, fedBack, settings, threads);
  // With too many vectors for the aggregates, or with none but zero, there is no coarser level.
  if (nodal.transfers.length === 0) return scalarHierarchy(matrix, settings, threads);
  return isRealDefinite(nodal) ? including(nodal, findSubdomain(nodal.levels[0], threads)) : nodal;
}

export function refreshAmg(
  previous: AmgData,
  matrix: RankRows,
  settings: AmgSettings,
  threads: number,
): AmgData {
  const data = refreshHierarchy(previous, matrix, settings, threads);
  const rows = isRealDefinite(data) ? previous.subdomain?.injection : undefined;
  const { costs, ...rest } = including(data, rows && subdomainOf(matrix, rows, threads));
  // A rebuild would search for the near-nullspace again.
  return { ...rest, costs: data.isNodal ? { ...costs, build: previous.costs.build } : costs };
}

const including = (data: AmgData, subdomain?: Subdomain): AmgData =>
  subdomain ? { ...data, subdomain, costs: addCosts(data.costs, subdomain.costs) } : data;

/** The translations, and in place of the rotations the errors that a hierarchy of the translations leaves. */
function adaptive(
  matrix: RankRows,
  blocks: Blocks,
  fedBack: readonly Float64Array[],
  settings: AmgSettings,
  threads: number,
): AmgData {
  const translations = rigidBodyModes(blocks, []);
  const first = nodalHierarchy(matrix, translations, settings, threads);
  if (!isRealDefinite(first) || first.transfers.length === 0) return first;
  // A few more than there are rotations: the slowest modes may all be bendings, with no torsion among them.
  const count = blocks.blockSize === 2 ? 2 : 5;
  const space = widened(translations, [...slowModes(first, count, threads), ...fedBack]);
  const second = nodalHierarchy(matrix, space, settings, threads);
  const search = first.costs.build + 1.5 * count * SLOW_MODE_STEPS * first.costs.apply;
  return { ...second, costs: addCosts(second.costs, { build: search, refresh: 0, apply: 0 }) };
}
