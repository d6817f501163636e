/**
 * When plain matrices are watched for being sums of a few terms, and for how long a family that was found is kept. It
 * gains on ordinary solves from earlier solutions only if those are long, and only in two ways: by steps with kept
 * factors, or by one Krylov basis for the shifts of one b.
 */
import { workPerMatrix } from '../engine/statistics';
import { costsOfSearch } from '../engine/sweeps/costs';
import type { TermQuery } from '../engine/sweeps/sweep';
import type { TermSearch, Wanted } from '../engine/sweeps/term-search';
import { productCost } from '../linalg/sparse/costs';
import { traitsOf } from '../preconditioners';
import { availableBytes } from '../system/memory';
import { TUNING } from './constants';
import { meanWith } from './records';

/** For each new matrix. A search that has failed pauses until the sequence has grown, or less if its family had served. */
export function seeksTerms(query: TermQuery): Wanted | undefined {
  const { settings, state, record, search, isSameRhs } = query;
  if (
    settings.preconditioner !== 'auto' ||
    settings.recycle !== undefined ||
    settings.maxMemory !== undefined
  )
    return undefined;
  const hasFailed = search && (search.factors ? !hasPaid(query) : isInVain(search, record.looks));
  if (hasFailed)
    record.pause = Math.ceil((TUNING.growth * (state.statistics?.matrices ?? 1)) / (record.served || 1));
  if (hasFailed || !search?.factors) record.served = record.coldWork = record.work = 0;
  record.looks = search ? record.looks + 1 : 1;
  if (record.pause > 0) return void record.pause--;
  if (!search?.factors && !isAffordable(query)) return undefined;
  const isLong = record.steps >= TUNING.growth * TUNING.fewSteps;
  return { sums: isLong && hasFactors(query), shifts: isLong && isSameRhs };
}

const hasFactors = ({ state: { cached } }: TermQuery): boolean =>
  !!cached && !!traitsOf(cached.preconditioner.recipe).isExact;

const isInVain = ({ directions, count }: TermSearch, looks: number): boolean =>
  directions.length >= TUNING.mostTerms || looks > TUNING.mostTerms + count;

/** The first steps with kept factors have an empty basis, as an ordinary solve does. Later ones must clearly beat them. */
function hasPaid(query: TermQuery): boolean {
  const { record, state } = query;
  const { sweep, cached } = state;
  if (sweep?.unsaved.krylov) return ++record.served > 0;
  const work = sweep?.record.spent ?? Infinity;
  if (!cached || !hasFactors(query) || work === Infinity) return false;
  if (record.coldWork === 0) record.coldWork = work;
  else record.work = meanWith(record.work, record.served++, work);
  if (record.work <= TUNING.margin * record.coldWork) return true;
  // The factors have aged by as much for the ordinary solves that follow.
  cached.usage.solves += record.served + 1;
  cached.usage.excess = work;
  cached.usage.totalExcess += record.coldWork + work;
  return false;
}

/** Whether a look takes a small share of a matrix's work, and the terms fit. */
function isAffordable({ matrix, threads, state: { statistics } }: TermQuery): boolean {
  const usual = statistics
    ? workPerMatrix(statistics)
    : TUNING.productsPerSolve * productCost(matrix, threads);
  const { work, bytes } = costsOfSearch(matrix, TUNING.mostTerms, threads);
  return work <= TUNING.trialShare * usual && availableBytes(bytes) >= bytes;
}
