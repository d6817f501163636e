/**
 * Lets a refresh write its numbers over those of the preconditioner that it replaces. New arrays would cost page
 * faults and collections of garbage, and hold both sets of numbers at once.
 */
import { sharedDoubles } from './memory';

/** The arrays that have been given out again. Undefined unless the earlier numbers may be overwritten. */
let taken: Set<Float64Array> | undefined;

/** Runs a refresh. If it `overwrites`, the earlier preconditioner must never be used again, whatever the outcome. */
export function overwriting<T>(overwrites: boolean, refresh: () => T): T {
  const outer = taken;
  taken = overwrites ? new Set() : undefined;
  try {
    return refresh();
  } finally {
    taken = outer;
  }
}

/** Whether `earlier` may be written to. The answer is yes only once. */
export function takesOver(earlier: Float64Array): boolean {
  if (!taken || taken.has(earlier)) return false;
  taken.add(earlier);
  return true;
}

/** Room for the numbers that replace `earlier`. It may hold those, or zeros. */
export const inPlaceOf = (earlier: Float64Array | undefined, length = earlier?.length ?? 0): Float64Array =>
  earlier?.length === length && takesOver(earlier) ? earlier : sharedDoubles(length);
