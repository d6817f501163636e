/** Whether a sequence is solved in a numbering of our own. A mesh generator's order makes most reads of x miss the cache. */
import type { NumberingQuery } from '../engine/renumbering';
import { namedRecipe } from '../engine/settings';
import type { CsrData } from '../linalg/sparse/csr-data';
import { availableBytes } from '../system/memory';
import { breadthFirst, missRate, type Permutation } from '../linalg/sparse/permutation';
import { TUNING } from './constants';

export function chooseRenumbering({ settings, matrix, properties }: NumberingQuery): Permutation | undefined {
  // The caller's functions get vectors, and a named factorisation has an ordering of its own.
  const type = namedRecipe(settings)?.type ?? settings.preconditioner;
  const isOpen = typeof settings.method === 'string' && (type === 'auto' || type === 'amg' || type === 'ams');
  if (!isOpen || !lacksLocality(matrix)) return undefined;
  const room = 8 * (matrix.values.byteLength + matrix.colIdx.byteLength);
  if (availableBytes(room) < room) return undefined;
  // A dominant diagonal needs too few products. The blocks of a system are recognised by the caller's numbering.
  const { rowStatistics, diagonal, structure } = properties();
  if (rowStatistics().offDiagonal < TUNING.dominantUnder || diagonal() === 'zero') return undefined;
  return structure() === 'scalar' || structure() === 'edges' ? orderForLocality(matrix) : undefined;
}

const lacksLocality = (matrix: CsrData): boolean =>
  matrix.values.length >= TUNING.leastToRenumber && missRate(matrix) >= TUNING.renumberOver;

/** Undefined if the matrix needs none, or is no better in it, as a random graph is not. */
export function orderForLocality(matrix: CsrData): Permutation | undefined {
  const permutation = lacksLocality(matrix) ? breadthFirst(matrix) : undefined;
  return permutation && missRate(matrix, permutation) < missRate(matrix) / 2 ? permutation : undefined;
}
