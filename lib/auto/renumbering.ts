/** Whether a sequence is solved in a numbering of our own. A mesh generator's order makes most reads of x miss the cache. */
import type { NumberingQuery } from '../engine/renumbering';
import { namedRecipe } from '../engine/settings';
import { availableBytes } from '../linalg/memory';
import { breadthFirst, missRate, type Permutation } from '../linalg/permutation';
import { TUNING } from './constants';

export function chooseRenumbering({ settings, matrix, properties }: NumberingQuery): Permutation | undefined {
  // The caller's functions get vectors, and a named factorisation has an ordering of its own.
  const type = namedRecipe(settings)?.type ?? settings.preconditioner;
  const isOpen = typeof settings.method === 'string' && (type === 'auto' || type === 'amg' || type === 'ams');
  if (!isOpen || matrix.values.length < TUNING.leastToRenumber) return undefined;
  const before = missRate(matrix);
  const room = 8 * (matrix.values.byteLength + matrix.colIdx.byteLength);
  if (before < TUNING.renumberOver || availableBytes(room) < room) return undefined;
  // A dominant diagonal needs too few products. The blocks of a system are recognised by the caller's numbering.
  const { rowStatistics, diagonal, structure } = properties();
  if (rowStatistics().offDiagonal < TUNING.dominantUnder || diagonal() === 'zero') return undefined;
  if (structure() !== 'scalar' && structure() !== 'edges') return undefined;
  const permutation = breadthFirst(matrix);
  return missRate(matrix, permutation) < before / 2 ? permutation : undefined;
}
