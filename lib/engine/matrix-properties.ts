/** What auto/ may know of a matrix. Each property is computed when first read, and is the same on every rank. */
import { RekrylovError } from '../errors';
import { interiorOf } from '../linalg/sparse/border';
import { CALLBACK_COST, productCost } from '../linalg/sparse/costs';
import type { CsrData } from '../linalg/sparse/csr-data';
import { joinedRows, onAllRanks, type RankRows } from '../linalg/distributed/rank-rows';
import { diagonalReport } from '../linalg/sparse/diagonal';
import { nodeLayoutOf } from '../linalg/sparse/nodes';
import { availableBytes } from '../system/memory';
import { findConstraints } from '../preconditioners/amg/kernels/auxiliary';
import {
  isPlainlySkew,
  type RowStatistics,
  meanRowStatistics,
  seemsTriangular,
} from '../linalg/sparse/row-statistics';
import type { Space } from '../linalg/space';
import { estimateCosts, estimateLu, type Recipe } from '../preconditioners';
import { nodalBlocksOf } from '../preconditioners/amg/near-nullspace';
import type { Costs } from '../preconditioners/kind';
import type { Operator } from './operator';
import type { PreconditionerCache } from './preconditioner-cache';
import { slowestOf } from './ranks';

export interface MatrixProperties {
  readonly size: number;
  readonly isComplex: boolean;
  readonly ranks: number;
  readonly threads: number;
  /** The numbers in a vector and in the matrix, on the rank that has most. A complex entry is two. */
  readonly doubles: number;
  readonly entries: number;
  /** The work of one product. */
  readonly product: number;
  /** Whether the caller has given a gradient, a near-nullspace or a block size. */
  hasHints(): boolean;
  hermitian(): boolean;
  /** Whether a dense row is a constraint. All below but countedCosts leave out the dense rows, and rows of zeros. */
  hasConstraint(): boolean;
  /** 'zero' if any entry is zero or missing. A matrix-free operator is taken to have a positive one. */
  diagonal(): (typeof DIAGONALS)[number] | 'negative';
  /** The rest need the entries of the matrix. */
  rowStatistics(): RowStatistics;
  /** Never on several ranks. */
  seemsTriangular(): boolean;
  estimate(recipe: Recipe): Costs;
  /** What multigrid has to go on beyond the constants: a gradient, vectors or coordinates, or only blocks. */
  structure(): (typeof STRUCTURES)[number];
  /** Whether the pattern shows several unknowns for each node. */
  hasNodes(): boolean;
  /** The share of the rows that are constraints of a saddle-point problem. */
  constraints(): number;
  /** Takes an ordering. Undefined if the factors would not fit, and only a lower bound if a limit is passed. */
  countedCosts(recipe: Recipe, mostWork: number, mostOrdering: number): Costs | undefined;
}

const DIAGONALS = ['positive', 'nonzero', 'zero'] as const;

const STRUCTURES = ['edges', 'modes', 'blocks', 'scalar'] as const;

/** A diagonal block stands for its rank's rows if they have at most this share of its entries beside it. */
const LIGHT_COUPLING = 0.1;

export function once<T>(compute: () => T): () => T {
  let known: [T] | undefined;
  return () => (known ??= [compute()])[0];
}

export function propertiesOf(operator: Operator, space: Space, cache: PreconditionerCache): MatrixProperties {
  const { matrix, communicator } = operator;
  const { threads } = space;
  const stored = matrix as CsrData;
  const max = (value: number): number => communicator.max(value);
  const interior = (): CsrData => interiorOf(stored, true, threads).matrix;
  const coupling = communicator.size > 1 ? operator.coupling : undefined;
  /** What is sampled: a rank's whole rows, unless its diagonal block has nearly all their entries. */
  const sampled = once((): RankRows => {
    if (!coupling) return interior();
    return max(coupling.matrix.values.length - LIGHT_COUPLING * stored.values.length) > 0
      ? joinedRows(interior(), coupling, threads, interiorOf(stored, true, threads).border)
      : { ...interior(), halo: coupling.halo };
  });
  const rowStatistics = once(() => meanRowStatistics(sampled()));
  return {
    size: space.globalSize,
    isComplex: space.isComplex,
    ranks: communicator.size,
    threads: -max(-threads),
    doubles: max(space.stride),
    entries: max(matrix?.values.length ?? 0),
    product: max(matrix ? productCost(matrix, threads) : CALLBACK_COST * space.stride),
    hasHints: () =>
      max(cache.hints.gradient || cache.hints.nearNullspace || cache.hints.blockSize ? 1 : 0) > 0,
    hermitian: once(() =>
      matrix ? !isPlainlySkew(rowStatistics()) && !operator.asymmetry(threads) : operator.hermitian === true,
    ),
    hasConstraint: once(() => !!matrix && max(Number(interiorOf(matrix, true, threads).hasConstraint)) > 0),
    diagonal: once(() => {
      if (!matrix) return 'positive';
      const { badRow, emptyRow, positive, negative } = diagonalReport(interior(), threads);
      const worst = DIAGONALS[max(badRow >= 0 || emptyRow >= 0 ? 2 : positive ? 0 : 1)];
      return worst === 'nonzero' && onAllRanks(communicator, negative) ? 'negative' : worst;
    }),
    rowStatistics,
    seemsTriangular: () => communicator.size === 1 && seemsTriangular(stored),
    estimate: (recipe) =>
      slowestOf(communicator, estimateCosts(recipe, interior(), -max(-threads), cache.hints)),
    structure: once(() => {
      const { gradient, nearNullspace, coordinates } = cache.hints;
      if (onAllRanks(communicator, gradient !== undefined)) return 'edges';
      const hasBlocks = nodalBlocksOf(sampled(), cache.hints).blockSize > 1;
      const own = nearNullspace || (hasBlocks && coordinates) ? 1 : hasBlocks ? 2 : 3;
      return STRUCTURES[max(coupling && stored.rows === 0 ? 1 : own)];
    }),
    hasNodes: once(() =>
      onAllRanks(communicator, nodeLayoutOf(interior(), cache.hints.blockSize).blockSize > 1),
    ),
    constraints: once(() => max(findConstraints(interior(), threads).count / Math.max(1, stored.rows))),
    countedCosts(recipe, mostWork, mostOrdering) {
      const lu = cache.attempt(recipe.type, () =>
        estimateLu(stored, threads, mostWork, { ...cache.hints, ...cache.inherited }, mostOrdering),
      );
      if (lu instanceof RekrylovError) return undefined;
      if (lu) cache.keepHints({ fillOrder: lu.fillOrder });
      const fits = !lu || (lu.bytes <= cache.bytes && lu.bytes <= availableBytes(lu.bytes));
      const costs = lu?.costs ?? { build: 1.5 * mostWork, refresh: 1.5 * mostWork, apply: 0 };
      return onAllRanks(communicator, fits) ? slowestOf(communicator, costs) : undefined;
    },
  };
}
