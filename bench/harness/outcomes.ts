/** The tables of a race. */
import { fastest, type Outcome } from './race';
import type { Cell, Table } from './section';

/** The outcomes of each workload. */
export type Results = Map<string, Outcome[]>;

/** How many times as long the fastest of one group took as the fastest of another. */
export function ratio(outcomes: Outcome[], slower: RegExp, faster: RegExp): number | null {
  const [a, b] = [fastest(outcomes, slower), fastest(outcomes, faster)];
  return a && b ? a.seconds.median / b.seconds.median : null;
}

export function timesTable(id: string, title: string, results: Results): Table {
  const rows = [...results].flatMap(([workload, outcomes]) =>
    outcomes.map(({ contender, seconds, firstSeconds, report, failure }): Cell[] => [
      workload,
      contender.name,
      seconds ?? failure ?? null,
      firstSeconds ?? null,
      report?.iterations ?? null,
      report?.products ?? null,
      report ? Math.round(report.peakBytes / 1e6) : null,
    ]),
  );
  const columns = ['Workload', 'Solver', 'Seconds', 'First pass', 'Iterations', 'Products', 'Peak MB'];
  return { id, title, columns, rows, plot: true };
}
