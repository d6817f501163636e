/** Complete factors start in single precision where that is quicker. The steps that this costs show only in their solves. */
import { isRounded, readRecipe } from '../preconditioners';
import { addCosts } from '../preconditioners/kind';
import { candidateOf } from './candidates';
import type { Candidate, Context } from './context';
import { recordOf } from './records';

const IN_DOUBLE = { name: 'lu in double', recipe: readRecipe('preconditioner', 'lu') };

/** The factors in use once more, for twice the work of a set-up and of a step, and without the steps that rounding adds. */
export function inDoublePrecision(context: Context): Candidate[] {
  const { cache, settings } = context;
  const { entry } = cache;
  const freshSteps = entry?.usage.freshSteps;
  if (!entry || freshSteps === undefined || settings.preconditioner !== 'auto') return [];
  const [single, seen] = [candidateOf(context, entry), recordOf(context, entry.name)];
  if (!single.isExact || !isRounded(entry.preconditioner)) return [];
  // They would be outdated as soon.
  recordOf(context, IN_DOUBLE.name).renewals = seen.renewals;
  const steps = Math.max(1, (seen.plain?.steps ?? freshSteps) - (freshSteps - 1));
  const costs = addCosts(entry.costs, { ...entry.costs, build: entry.costs.refresh });
  return [{ ...single, ...IN_DOUBLE, steps, costs }];
}
