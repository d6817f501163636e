/** Whether a system takes the short path. Weighing the alternatives costs as much as factoring a small matrix does. */
import type { PreconditionerCache } from '../engine/preconditioner-cache';
import { namedRecipe, type Settings } from '../engine/settings';
import type { DirectPlan } from '../engine/solve-directly';
import { denseFactorCost, SOLVE_COST, TRIAL_COST } from '../linalg/sparse/costs';
import type { CsrData } from '../linalg/sparse/csr-data';
import { rowStatisticsOf, seemsTriangular } from '../linalg/sparse/row-statistics';
import { costsInDouble, estimateCosts, estimateLu, readRecipe, traitsOf } from '../preconditioners';
import { isEasy } from './candidates';
import { TUNING } from './constants';
import { priceOf } from './reuse';

const FACTORISATION = readRecipe('preconditioner', { type: 'lu', precision: 'auto' });

/** By the bound of dense factors, or else by a guess and then by the count of an ordering, which the build takes over. */
function isCheaperThanTrial(matrix: CsrData, cache: PreconditionerCache): boolean {
  if (denseFactorCost(matrix.rows) <= SOLVE_COST) return true;
  const { threads, inherited } = cache;
  const guess = estimateCosts(FACTORISATION, matrix, threads, {}).build;
  if (TUNING.probeShare * guess > TRIAL_COST) return false;
  const sampled = {
    rowStatistics: () => rowStatisticsOf(matrix),
    seemsTriangular: () => seemsTriangular(matrix),
  };
  if (guess > TRIAL_COST && isEasy(sampled)) return false;
  const most = (TUNING.growth * TRIAL_COST) / TUNING.probeShare;
  const counted = cache.attempt(FACTORISATION.type, () => estimateLu(matrix, threads, most, inherited));
  return !!counted && 'costs' in counted && counted.costs.build <= most;
}

export function chooseDirect(
  settings: Settings,
  matrix: CsrData,
  cache: PreconditionerCache,
): DirectPlan | undefined {
  const isOpen = settings.preconditioner === 'auto';
  const recipe = isOpen ? FACTORISATION : namedRecipe(settings);
  // Where a product and its test cost more, the fixed costs of a solve no longer matter.
  if (!recipe || !traitsOf(recipe).isExact || 2 * matrix.colIdx.length > SOLVE_COST) return undefined;
  const { entry, isCurrent } = cache;
  if (!entry)
    return isOpen && !isCheaperThanTrial(matrix, cache) ? undefined : { recipe, why: 'the matrix is small' };
  if (entry.preconditioner.recipe.type !== recipe.type) return undefined;
  // Only a policy weighs the steps that single precision adds against factoring in double.
  if (isOpen && costsInDouble(entry.preconditioner)) return undefined;
  if (settings.reuse !== 'auto') {
    const how = cache.resolve(settings.reuse);
    return how === 'keep' && !isCurrent ? undefined : { how, why: 'as asked' };
  }
  const how = cache.resolve('refresh');
  // Outdated factors take a few steps, and two more solves to recover x and to estimate its error.
  const isCheap = priceOf(entry, how) <= (TUNING.fewSteps + 2) * entry.costs.apply + SOLVE_COST;
  return isCheap ? { how, why: 'that costs less than keeping it' } : undefined;
}
