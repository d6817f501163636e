/** When plain matrices are watched for being sums of a few terms. */
import type { TermQuery } from '../engine/sweeps/sweep';
import { productCost, SOLVE_COST, sweepCost } from '../linalg/sparse/costs';
import type { TermSearch } from '../recycling/term-search';
import { availableBytes } from '../system/memory';
import { TUNING } from './constants';

/** Only with all choices open, and where a look costs a small share of a matrix's solves. */
export function seeksTerms(
  { settings, matrix, threads, statistics }: TermQuery,
  search?: TermSearch,
): boolean {
  if (
    settings.preconditioner !== 'auto' ||
    settings.recycle !== undefined ||
    settings.maxMemory !== undefined
  )
    return false;
  if (search?.factors) return true;
  const product = productCost(matrix, threads);
  const work = statistics ? statistics.spent / statistics.matrices : TUNING.productsPerSolve * product;
  // The terms, and as many again while they are formed.
  const bytes = 2 * TUNING.mostTerms * (matrix.values.byteLength + matrix.colIdx.byteLength);
  const look = SOLVE_COST + product + sweepCost(matrix.rows, 4 * TUNING.mostTerms, threads);
  return look <= TUNING.trialShare * work && availableBytes(bytes) >= bytes;
}

/** The matrices to pass over. A search that has met too many directions waits until the sequence has grown. */
export const pauseAfter = ({ statistics }: TermQuery, { directions }: TermSearch): number =>
  directions.length < TUNING.mostTerms ? 0 : Math.ceil(TUNING.growth * (statistics?.matrices ?? 1));
