/** The table or the JSON lines of `rekrylov solve`, printed as the systems finish. */
import { type Outcome, totalOf } from './outcome';
import { inFlags, printable } from './terminal';

/** Each column's heading and width. A negative width aligns left. */
const COLUMNS = [
  ['system', 6],
  ['method', -15],
  ['pc', -6],
  ['iterations', 10],
  ['matvecs', 7],
  ['recycled', 8],
  ['residual', 8],
  ['seconds', 8],
  ['status', 0],
] as const;

export const HEADINGS = COLUMNS.map(([heading]) => heading);

export function cellsOf({ index, result, resumed }: Outcome): string[] {
  const { method, preconditioner, iterations, matvecs, recycled, relativeResidual, seconds, status } = result;
  const counts = [iterations, matvecs, recycled].map(String);
  const state = resumed ? `${status} (resumed)` : status;
  return [
    String(index),
    method,
    preconditioner,
    ...counts,
    relativeResidual.toExponential(1),
    seconds.toFixed(3),
    state,
  ];
}

function row(cells: readonly string[]): string {
  const padded = COLUMNS.map(([, width], at) =>
    width < 0 ? cells[at].padEnd(-width) : cells[at].padStart(width),
  );
  return `${printable(padded.join('  ')).trimEnd()}\n`;
}

export function formatOutcome(outcome: Outcome, json: boolean): string {
  const { index, result, resumed, parameter, observed } = outcome;
  if (json) {
    const line = { index, parameter: parameter?.value, ...result, decisions: undefined, observed, resumed };
    return `${JSON.stringify(line)}\n`;
  }
  const advice = result.converged ? '' : `${' '.repeat(8)}${printable(inFlags(result.message))}\n`;
  return (index === 0 ? row(HEADINGS) : '') + row(cellsOf(outcome)) + advice;
}

export function formatTotal(outcomes: readonly Outcome[]): string {
  const converged = outcomes.filter(({ result }) => result.converged).length;
  const counts = [totalOf(outcomes, 'iterations'), totalOf(outcomes, 'matvecs')].map(String);
  const seconds = totalOf(outcomes, 'seconds').toFixed(3);
  return row(['total', '', '', ...counts, '', '', seconds, `${converged} of ${outcomes.length} converged`]);
}
