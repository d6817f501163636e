/**
 * From a matrix to its factors, by the cheapest way that works. In turn: the kept pivots, new pivots in the kept order,
 * the left-looking path, fronts with bounded delays, static pivoting, and fronts with any delays.
 */
import { type CsrData, haveSamePattern } from '../../linalg/sparse/csr-data';
import { expectRoomFor } from '../../system/memory';
import { cannotBuild } from '../failures';
import type { FillOrder } from '../hints';
import type { Costs, Precision } from '../kind';
import { analyse, type Analysis, hasMovedRows, type Path, REMEDY, type Symbolic } from './analysis';
import { estimateFrom, leftLookingCosts } from './costs';
import type { Factorisation } from './factors';
import { factoriseLeftLooking, type LeftLookingFactors, refactorise, withFreshValues } from './left-looking';
import { type AssemblyTree, type Delays, factoriseFronts } from './multifrontal';
import { contracts, isRepairable, triesSingle } from './trials';

export interface FactorSettings {
  readonly pivotThreshold: number;
  readonly precision: Precision;
  /** Whether a pivot that rounding may have made negative stays so. Otherwise a semidefinite matrix gets definite factors. */
  readonly keepsSigns?: boolean;
  /** By default, the analysis chooses. */
  readonly path?: Path;
  readonly fillOrder?: FillOrder;
  /** The right-hand sides that are waiting. */
  readonly columns?: number;
}

/** What has failed on a matrix, and is not tried again on later ones of its pattern. */
export interface Setbacks {
  /** Single precision has, or does not pay for so many right-hand sides. */
  readonly needsDouble: boolean;
  /** The quick scaling has. */
  readonly isCareful: boolean;
  /** The first rule for the fronts that has not. */
  readonly delays: Delays;
}

export interface Factored extends Factorisation {
  readonly setbacks: Setbacks;
  readonly source: CsrData;
  /** It may be that of an earlier matrix, if the path is left-looking. */
  readonly analysis: Analysis;
  readonly costs: Costs;
  /** Of the left-looking factorisation for which the scales were found. 1 for the fronts, which do not tell. */
  readonly leastPivot: number;
}

/** Pivoting may multiply the foreseen entries and multiply-adds by the first, and add the second for each entry. */
const [MOST_FILL_RATIO, FREE_UPDATES] = [3, 10];

/** A kept pivot may miss the threshold by this factor. */
const THRESHOLD_SLACK = 10;

/** On kept scales, a pivot calls for new ones if it is below the first, and the second times the least one at first. */
const [SMALL_PIVOT, PIVOT_DECLINE] = [1e-8, 1e-4];

/** On doubtful scales, a pivot below this calls for the careful ones. */
const TINY_PIVOT = 1e-10;

export const NO_SETBACKS: Setbacks = { needsDouble: false, isCareful: false, delays: 'bounded' };

/** One factorisation that is asked for. */
interface Task {
  readonly source: CsrData;
  readonly settings: FactorSettings;
  readonly threads: number;
  /** Of the fronts that it replaces. */
  readonly earlierValues?: Float64Array;
}

export function factor(
  source: CsrData,
  settings: FactorSettings,
  threads: number,
  setbacks = NO_SETBACKS,
): Factored {
  return withBetterScaling({ source, settings, threads }, setbacks);
}

/** @param spare factors on the pivots of `earlier` that nobody else holds, whose values may be overwritten */
export function refactor(
  earlier: Factored,
  source: CsrData,
  settings: FactorSettings,
  threads: number,
  spare?: LeftLookingFactors,
): Factored {
  const earlierValues = earlier.factors.path === 'fronts' ? earlier.factors.values : undefined;
  const task = { source, settings, threads, earlierValues };
  return renew(task, earlier, spare) ?? withBetterScaling(task, earlier.setbacks, earlier.analysis.symbolic);
}

/** Either scaling can make a regular matrix seem singular. The one that leaves fewer null pivots is believed. */
function withBetterScaling(task: Task, setbacks: Setbacks, kept?: Symbolic): Factored {
  const first = attempt(task, setbacks, kept);
  const { pivots, analysis, leastPivot } = first;
  const { isCareful } = first.setbacks;
  const isSuspect = isCareful
    ? pivots.nulls.length > 0
    : analysis.isDoubtful && (pivots.nulls.length > 0 || leastPivot < TINY_PIVOT);
  if (!isSuspect) return first;
  const second = attempt(task, { ...first.setbacks, isCareful: !isCareful });
  const gain = pivots.nulls.length - second.pivots.nulls.length;
  return gain > 0 || (gain === 0 && second.leastPivot > leastPivot / PIVOT_DECLINE) ? second : first;
}

function attempt(task: Task, setbacks: Setbacks, kept?: Symbolic): Factored {
  const { source, settings, threads } = task;
  const { isCareful, delays } = setbacks;
  const path = settings.precision === 'single' || delays !== 'bounded' ? 'fronts' : settings.path;
  const analysis = analyse(source, {
    threads,
    path,
    isCareful,
    earlier: kept,
    fillOrder: settings.fillOrder,
  });
  if (analysis.symbolic.elimination.tree) return byFronts(task, analysis, setbacks);
  const found = byLeftLooking(task, analysis, setbacks);
  if (found) return found;
  if (analysis.symbolic === kept) return attempt(task, setbacks);
  if (!isCareful && hasMovedRows(analysis)) return attempt(task, { ...setbacks, isCareful: true });
  return byFronts(task, analyse(source, { threads, path: 'fronts', isCareful }), setbacks);
}

/** Left-looking factors on the scales and the order of the earlier ones, and if possible on their pivots. */
function renew(task: Task, earlier: Factored, spare?: LeftLookingFactors): Factored | undefined {
  const { source, settings } = task;
  const { factors: kept, pivots, analysis, costs, leastPivot, setbacks } = earlier;
  if (kept.path === 'fronts' || pivots.nulls.length > 0) return undefined;
  if (kept.isComplex !== source.isComplex || !haveSamePattern(earlier.source, source)) return undefined;
  const floor = Math.max(
    Math.min(SMALL_PIVOT, PIVOT_DECLINE * leastPivot),
    (64 + source.rows) * Number.EPSILON,
  );
  const factors = spare?.arrays[0] === kept.arrays[0] ? spare : withFreshValues(kept);
  const least = refactorise(factors, source, THRESHOLD_SLACK / settings.pivotThreshold);
  if (least > floor) return { factors, pivots, source, analysis, costs, leastPivot, setbacks };
  if (least > 0) return undefined;
  const found = byLeftLooking(task, { ...analysis, mayBeSemidefinite: false }, setbacks);
  return found && found.leastPivot > floor ? { ...found, leastPivot } : undefined;
}

function byLeftLooking(
  { source, settings }: Task,
  analysis: Analysis,
  setbacks: Setbacks,
): Factored | undefined {
  const { elimination, partners } = analysis.symbolic;
  if (elimination.tree) return undefined;
  const { entries, bytes } = estimateFrom(source, analysis, false);
  expectRoomFor(`lu: a factorisation with ${entries} entries`, bytes, REMEDY);
  const result = factoriseLeftLooking(source, analysis.permutation, {
    order: elimination.order,
    blockStart: elimination.blockStart,
    partners,
    threshold: settings.pivotThreshold,
    mayBeSemidefinite: analysis.mayBeSemidefinite && !settings.keepsSigns,
    mostEntries: MOST_FILL_RATIO * entries,
    mostUpdates: MOST_FILL_RATIO * 2 * elimination.updates + FREE_UPDATES * entries,
  });
  if (typeof result === 'string') return undefined;
  const { factors, pivots } = result;
  const costs = leftLookingCosts(
    source,
    factors.arrays[2].length / (source.isComplex ? 2 : 1),
    pivots.updates,
  );
  return { factors, pivots, source, analysis, costs, leastPivot: pivots.leastPivot, setbacks };
}

function byFronts(task: Task, analysis: Analysis, setbacks: Setbacks): Factored {
  const { source, settings } = task;
  const { needsDouble, isCareful, delays } = setbacks;
  const { form, permutation, symbolic } = analysis;
  const mayBeSemidefinite = analysis.mayBeSemidefinite && !settings.keepsSigns;
  const { threads, elimination } = symbolic;
  const isTrial =
    settings.precision === 'auto' && !needsDouble && delays === 'bounded' && triesSingle(source, analysis);
  const again = (changes: Partial<Setbacks>): Factored =>
    byFronts(task, analysis, { ...setbacks, ...changes });
  // As a setback it is saved, and a loaded solver has the same factors.
  if (isTrial && !triesSingle(source, analysis, settings.columns)) return again({ needsDouble: true });
  const isSingle = isTrial || settings.precision === 'single';
  const { entries, bytes, costs } = estimateFrom(source, analysis, isSingle);
  expectRoomFor(`lu: a factorisation with ${entries.toPrecision(3)} entries`, bytes, REMEDY);
  const numeric = { form, isSingle, threshold: settings.pivotThreshold, delays, mayBeSemidefinite, threads };
  const tree = elimination.tree as AssemblyTree;
  const result = factoriseFronts(source, permutation, tree, numeric, task.earlierValues);
  if (isTrial && (typeof result === 'string' || !contracts(source, result, threads)))
    return again({ needsDouble: true });
  if (result === 'fill')
    return !isCareful && hasMovedRows(analysis)
      ? attempt(task, { ...setbacks, isCareful: true })
      : again({ delays: 'none' });
  const hasFailed =
    result === 'overflow' || (result.pivots.forced > 0 && !isRepairable(source, result, threads));
  if (hasFailed && delays !== 'unbounded')
    return attempt(task, { needsDouble, isCareful: true, delays: 'unbounded' });
  if (result === 'overflow')
    throw cannotBuild('lu', 'the factors overflow', "Raise pivotThreshold, with precision 'double'");
  return { ...result, source, analysis, costs, leastPivot: 1, setbacks };
}
