/**
 * Lets a refresh write its numbers over those of the preconditioner that it replaces. New arrays would cost page
 * faults and collections of garbage, and hold both sets of numbers at once.
 */
import { sharedDoubles } from './memory';

/** With the arrays that have been given out again. Undefined unless the earlier numbers may be overwritten. */
let current: { readonly taken: Set<Float64Array>; giveUp(): void } | undefined;

/** Runs a refresh. `giveUp` is called before it overwrites anything, and the earlier preconditioner is then useless. */
export function overwriting<T>(giveUp: () => void, refresh: () => T): T {
  const outer = current;
  current = { taken: new Set(), giveUp };
  try {
    return refresh();
  } finally {
    current = outer;
  }
}

/** Whether `earlier` may be written to. The answer is yes only once. */
export function takesOver(earlier: Float64Array): boolean {
  if (!current || current.taken.has(earlier)) return false;
  current.giveUp();
  current.taken.add(earlier);
  return true;
}

/** Room for the numbers that replace `earlier`. It may hold those, or zeros. */
export const inPlaceOf = (earlier: Float64Array | undefined, length = earlier?.length ?? 0): Float64Array =>
  earlier?.length === length && takesOver(earlier) ? earlier : sharedDoubles(length);
