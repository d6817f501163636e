/** Whether a system takes the short path. Weighing the alternatives costs as much as factoring a small matrix does. */
import type { PreconditionerCache } from '../engine/preconditioner-cache';
import { namedRecipe, type Settings } from '../engine/settings';
import type { DirectPlan } from '../engine/solve-directly';
import { CALL_COST } from '../linalg/sparse/costs';
import type { CsrData } from '../linalg/sparse/csr-data';
import { readRecipe } from '../preconditioners';
import { priceOf } from './reuse';

/** With more entries, the fixed costs of a solve no longer matter. */
const MOST_ENTRIES = 250_000;

/** Up to so many unknowns, even dense factors cost less than a choice and an iteration. */
const FEW_UNKNOWNS = 200;

/** What iterating on the factors of an earlier matrix costs: so many of their solves, and the fixed costs of a policy. */
const [KEPT_STEPS, FIXED_COSTS] = [6, 150 * CALL_COST];

const FACTORISATION = readRecipe('preconditioner', { type: 'lu', precision: 'auto' });

export function chooseDirect(
  settings: Settings,
  matrix: CsrData,
  cache: PreconditionerCache,
): DirectPlan | undefined {
  const isOpen = settings.preconditioner === 'auto';
  const recipe = isOpen ? FACTORISATION : namedRecipe(settings);
  if (recipe?.type !== FACTORISATION.type || matrix.colIdx.length > MOST_ENTRIES) return undefined;
  const { entry, isCurrent } = cache;
  if (!entry)
    return isOpen && matrix.rows > FEW_UNKNOWNS ? undefined : { recipe, why: 'the matrix is small' };
  if (entry.preconditioner.recipe.type !== recipe.type) return undefined;
  if (settings.reuse !== 'auto') {
    const how = cache.resolve(settings.reuse);
    return how === 'keep' && !isCurrent ? undefined : { how, why: 'as asked' };
  }
  const how = cache.resolve('refresh');
  const isCheap = priceOf(entry, how) <= KEPT_STEPS * entry.costs.apply + FIXED_COSTS;
  return isCheap ? { how, why: 'that costs less than keeping it' } : undefined;
}
