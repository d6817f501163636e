/** What a hierarchy will cost, before anything is built. */
import { productCost } from '../../linalg/sparse/costs';
import type { CsrData } from '../../linalg/sparse/csr-data';
import type { Hints } from '../hints';
import type { Costs } from '../kind';
import { costsPerEntry } from './costs';
import { nodalBlocksOf } from './near-nullspace';
import type { AmgSettings } from './settings';
import { suitsSingle } from './single';

export const willBeSingle = (matrix: CsrData, { precision }: AmgSettings): boolean =>
  !matrix.isComplex && (precision === 'single' || (precision === 'auto' && suitsSingle(matrix)));

/** With several unknowns to a node, the near-nullspace is computed unless the hints give it. */
export function estimateAmg(matrix: CsrData, settings: AmgSettings, threads: number, hints: Hints): Costs {
  const inSingle = willBeSingle(matrix, settings);
  const hasNodes = nodalBlocksOf(matrix, hints).blockSize > 1;
  const isHinted = hints.nearNullspace || (hasNodes && hints.coordinates);
  if (isHinted || hasNodes)
    return costsPerEntry(matrix, { build: isHinted ? 120 : 380, refresh: 50, apply: 5.5 }, inSingle, threads);
  // Short rows give small aggregates, and so more on the coarse levels.
  const entries = Math.max(1, matrix.values.length);
  const rows = matrix.rows / entries;
  const finest = (2 * settings.sweeps * productCost(matrix, 1)) / entries;
  const apply = (inSingle ? 4 : finest) + 1 + 20 * rows;
  return costsPerEntry(
    matrix,
    { build: 55 + 500 * rows, refresh: 30 + 140 * rows, apply },
    inSingle,
    threads,
  );
}
