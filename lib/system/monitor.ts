/** Progress and aborts inside long native calls: see native/kernels/monitor.hpp. */
import { addon } from './addon';
import { withinBudget } from './memory';

const native = addon<{ withMonitor<T>(report: (share: number) => void, work: () => T): T }>();

/**
 * Runs `work`, whose kernels call `report` about every 20 ms. It is given the share of the elimination
 * that is done, once that has begun. An error that it throws ends the work.
 */
export function monitored<T>(report: (share?: number) => void, work: () => T): T {
  return native.withMonitor(
    (share) => withinBudget(Infinity, () => report(share < 0 ? undefined : share)),
    work,
  );
}
