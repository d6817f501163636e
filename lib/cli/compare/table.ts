/** A comparison in words and cells, for the terminal and for the report. */
import { flagsOf } from './configuration';
import type { Measurement } from './measurement';

/** Each column's heading and width. A negative width aligns left. */
export const COLUMNS = [
  ['seconds', 8],
  ['set-up', 8],
  ['steps', 7],
  ['MB', 6],
  ['residual', 8],
  ['status', -13],
  ['configuration', 0],
] as const;

export const nameOf = ({ configuration }: Measurement): string => flagsOf(configuration) || 'auto';

export function cellsOf(measurement: Measurement): string[] {
  const { seconds, setupSeconds, steps, megabytes, residual, status, systems } = measurement;
  const figures = [setupSeconds.toFixed(4), String(steps), String(megabytes), residual.toExponential(1)];
  return [
    status === 'failed' ? '-' : seconds.toFixed(4),
    ...figures.map((figure) => (systems > 0 ? figure : '-')),
    status,
    nameOf(measurement),
  ];
}

export function verdictOf(fastest: Measurement | undefined): string {
  if (!fastest) return 'No configuration solved every system.';
  return `Fastest: ${flagsOf(fastest.configuration) || 'auto, with no flags'}`;
}
