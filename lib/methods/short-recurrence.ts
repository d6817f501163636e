import { type RecurrenceClass, type Recycler, runShort } from '../framework/short-recurrences/loop';
import type { Method, Task } from '../framework/task';

/** A method over the loop for short recurrences: one recurrence, and at most one way to recycle. */
export function shortMethod(
  name: string,
  recurrence: RecurrenceClass,
  recycling?: { readonly recycler: (task: Task) => Recycler; readonly recycle: number },
): Method {
  return {
    name,
    defaults: { restart: 50, recycle: recycling?.recycle ?? 0 },
    hermitian: true,
    allowsRangeRestriction: false,
    run: runShort.bind(undefined, recurrence, recycling?.recycler),
  };
}
