/** What auto/ may know of a matrix. Each property is computed when first read, and is the same on every rank. */
import { RekrylovError } from '../errors';
import { interiorOf } from '../linalg/border';
import { CALLBACK_COST, productCost } from '../linalg/costs';
import type { CsrData } from '../linalg/csr-data';
import { invertDiagonal } from '../linalg/factors/diagonal';
import { availableBytes } from '../linalg/memory';
import { isPlainlySkew, type RowStatistics, rowStatisticsOf, separatorOf } from '../linalg/row-statistics';
import type { Space } from '../linalg/space';
import { estimateLu } from '../preconditioners';
import { estimateAmg } from '../preconditioners/amg';
import type { Costs } from '../preconditioners/kind';
import type { Operator } from './operator';
import type { PreconditionerCache } from './preconditioner-cache';
import { onAllRanks, slowestOf } from './ranks';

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
  hermitian(): boolean;
  /** Whether a dense row is a constraint. All below but luCosts leave out the dense rows, and rows of zeros. */
  hasConstraint(): boolean;
  /** 'zero' if any entry is zero or missing. A matrix-free operator is taken to have a positive one. */
  diagonal(): (typeof DIAGONALS)[number];
  /** The rest need the entries of the matrix. */
  rowStatistics(): RowStatistics;
  separator(): number;
  amgCosts(): Costs;
  /** Takes an ordering. Undefined if the factors would not fit. */
  luCosts(): Costs | undefined;
}

const DIAGONALS = ['positive', 'nonzero', 'zero'] as const;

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
  const rowStatistics = once(() => {
    const { skew, positive, offDiagonal } = rowStatisticsOf(interior());
    return { skew: max(skew), positive: max(positive), offDiagonal: max(offDiagonal) };
  });
  return {
    size: space.globalSize,
    isComplex: space.isComplex,
    ranks: communicator.size,
    threads: -max(-threads),
    doubles: max(space.stride),
    entries: max(matrix?.values.length ?? 0),
    product: max(matrix ? productCost(matrix, threads) : CALLBACK_COST * space.stride),
    hermitian: once(() =>
      matrix ? !isPlainlySkew(rowStatistics()) && !operator.asymmetry(threads) : operator.hermitian === true,
    ),
    hasConstraint: once(() => !!matrix && max(Number(interiorOf(matrix, true, threads).hasConstraint)) > 0),
    diagonal: once(() => {
      if (!matrix) return 'positive';
      const { badRow, positive } = invertDiagonal(interior(), threads);
      return DIAGONALS[max(badRow >= 0 ? 2 : positive ? 0 : 1)];
    }),
    rowStatistics,
    separator: () => max(separatorOf(interior())),
    amgCosts: () => slowestOf(communicator, estimateAmg(interior(), -max(-threads))),
    luCosts: once(() => {
      const lu = cache.attempt('lu', () => estimateLu(stored, threads));
      if (lu instanceof RekrylovError) return undefined;
      const fits = lu.bytes <= cache.bytes && (lu.bytes < 2 ** 26 || lu.bytes <= availableBytes());
      return onAllRanks(communicator, fits) ? slowestOf(communicator, lu.costs) : undefined;
    }),
  };
}
