/** Complete factors start in single precision where that is quicker. The steps that this costs show only in their solves. */
import { costsInDouble, readRecipe } from '../preconditioners';
import { candidateOf } from './candidates';
import type { Candidate, Context } from './context';
import { recordOf } from './records';
import { newMatrixShare } from './sequence';

const IN_DOUBLE = { name: 'lu in double', recipe: readRecipe('preconditioner', 'lu') };

/** The factors in use once more, without the steps that rounding adds. */
export function inDoublePrecision(context: Context): Candidate[] {
  const { cache, settings } = context;
  const { entry } = cache;
  const freshSteps = entry?.usage.freshSteps;
  if (!entry || freshSteps === undefined || settings.preconditioner !== 'auto') return [];
  const [single, seen] = [candidateOf(context, entry), recordOf(context, entry.name)];
  const costs = single.isExact ? costsInDouble(entry.preconditioner) : undefined;
  if (!costs) return [];
  // They would be outdated as soon.
  recordOf(context, IN_DOUBLE.name).renewals = seen.renewals;
  // Only another matrix leaves steps that are not due to rounding.
  const steps = 1 + newMatrixShare(context) * Math.max(0, (seen.plain?.steps ?? freshSteps) - freshSteps);
  return [{ ...single, ...IN_DOUBLE, steps, costs }];
}
