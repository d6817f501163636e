/** Whether a sequence is solved in a numbering of our own. A mesh generator's order makes most reads of x miss the cache. */
import type { NumberingQuery } from '../engine/renumbering';
import { namedRecipe } from '../engine/settings';
import { CACHED_NUMBERS, isStencil } from '../linalg/sparse/costs';
import type { CsrData } from '../linalg/sparse/csr-data';
import { availableBytes } from '../system/memory';
import { breadthFirst, missRate, type Permutation } from '../linalg/sparse/permutation';
import { seemsTriangular } from '../linalg/sparse/row-statistics';
import { type NodeLayout, nodeLayoutOf } from '../linalg/sparse/nodes';
import { traitsOf } from '../preconditioners';
import type { Traits } from '../preconditioners/kind';
import { isDominant } from './candidates';
import { LIMITS, TUNING } from './constants';

const SCALAR: NodeLayout = { blockSize: 1, isInterleaved: true };

export function chooseRenumbering({ settings, matrix, properties }: NumberingQuery): Permutation | undefined {
  // The caller's functions get vectors, and a factorisation that pivots has an ordering of its own.
  const recipe = namedRecipe(settings);
  const { keepsOrder, pivots, needs, isMultilevel }: Traits = recipe ? traitsOf(recipe) : { needs: [] };
  const isBuiltIn = recipe !== undefined || typeof settings.preconditioner === 'string';
  if (typeof settings.method !== 'string' || !isBuiltIn || keepsOrder || pivots || !isLarge(matrix))
    return undefined;
  if (seemsTriangular(matrix)) return undefined;
  const room = LIMITS.copies * (matrix.values.byteLength + matrix.colIdx.byteLength);
  if (availableBytes(room) < room) return undefined;
  const { blockSize, coordinates, gradient } = settings.hints;
  const layout = gradient ? SCALAR : nodeLayoutOf(matrix, blockSize);
  if (!lacksLocality(matrix, layout) || (needs.includes('nodes') && layout.blockSize === 1)) return undefined;
  // A dominant diagonal needs too few products, and a saddle point is mostly factored.
  const { diagonal, rowStatistics, structure } = properties();
  const isOpen = settings.preconditioner === 'auto';
  if (isOpen && (isDominant(rowStatistics()) || (layout.blockSize === 1 && diagonal() === 'zero')))
    return undefined;
  // Nodes that the order would split: those of the hints, and those that only multigrid finds.
  const nodes = matrix.rows / layout.blockSize;
  const isPlaced = gradient || [nodes, matrix.rows].includes(coordinates?.[0].length ?? nodes);
  if (!isPlaced || (blockSize ?? layout.blockSize) !== layout.blockSize) return undefined;
  return layout.blockSize > 1 || !(isOpen || isMultilevel) || ['scalar', 'edges'].includes(structure())
    ? orderForLocality(matrix, layout)
    : undefined;
}

const isLarge = (matrix: CsrData): boolean => matrix.values.length >= CACHED_NUMBERS;

/** The rows of a node share their cache lines of x. */
const lacksLocality = (matrix: CsrData, { blockSize }: NodeLayout): boolean =>
  isLarge(matrix) &&
  !isStencil(matrix) &&
  missRate(matrix) >= TUNING.renumberOver * (blockSize > 1 ? TUNING.margin : 1);

/** Undefined if the matrix needs none, or is no better in it, as a random graph is not. */
export function orderForLocality(matrix: CsrData, layout = SCALAR): Permutation | undefined {
  const permutation = lacksLocality(matrix, layout) ? breadthFirst(matrix, layout) : undefined;
  return permutation && missRate(matrix, permutation) < TUNING.margin * missRate(matrix)
    ? permutation
    : undefined;
}
