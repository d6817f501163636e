/** `rekrylov compare`. */
import { expectNumber } from '../../checks';
import { isStandardOutput, writeWhole } from '../../io/output';
import type { SolveFlags } from '../flags';
import { canReadTwice } from '../matrices';
import { checkInputs, checkOutputs, inputFiles } from '../paths';
import { comparisonPage } from '../report/comparison';
import { EXIT, inFlags, misuse, printable } from '../terminal';
import { fastestOf, runComparison } from './comparison';
import { flagsOf, readConfiguration } from './configuration';
import type { Measurement } from './measurement';
import { cellsOf, COLUMNS, verdictOf } from './table';

export interface CompareFlags extends SolveFlags {
  readonly config?: readonly unknown[];
  readonly timeLimit?: number;
}

/** Without --time-limit: ten minutes, or three times the fastest so far and a second for the compiler. */
const defaultLimit = (fastest: number): number => Math.min(600, 3 * fastest + 1);

const row = (cells: readonly string[]): string =>
  printable(
    COLUMNS.map(([, width], at) => (width < 0 ? cells[at].padEnd(-width) : cells[at].padStart(width))).join(
      '  ',
    ),
  );

export async function compare(matrices: readonly string[], given: CompareFlags): Promise<number> {
  const { config, timeLimit, report, json } = given;
  checkInputs(matrices, given);
  const piped = inputFiles(matrices, given).find((path) => !canReadTwice(path));
  if (piped !== undefined)
    throw misuse(`each configuration reads the files again, so ${piped} must be an ordinary file`);
  if (timeLimit !== undefined && timeLimit !== Infinity) expectNumber('--time-limit', timeLimit, 0);
  await checkOutputs(matrices, given, 1);
  const print = (line: string): unknown =>
    (report && isStandardOutput(report) ? process.stderr : process.stdout).write(`${line}\n`);

  const measurements: Measurement[] = [];
  const limit = (fastest: number): number => timeLimit ?? defaultLimit(fastest);
  const configurations = config?.map(readConfiguration);
  for await (const measurement of runComparison({ matrices, flags: given, configurations, limit })) {
    if (measurements.push(measurement) === 1 && !json) print(row(COLUMNS.map(([heading]) => heading)));
    const { configuration, message } = measurement;
    print(
      json ? JSON.stringify({ flags: flagsOf(configuration), ...measurement }) : row(cellsOf(measurement)),
    );
    if (message && !json) print(`${' '.repeat(8)}${printable(inFlags(message))}`);
  }
  const fastest = fastestOf(measurements);
  if (report !== undefined)
    await writeWhole(report, [Buffer.from(comparisonPage(measurements, verdictOf(fastest)))]);
  print(
    json
      ? JSON.stringify({ fastest: fastest ? flagsOf(fastest.configuration) : null })
      : printable(verdictOf(fastest)),
  );
  return fastest ? EXIT.converged : EXIT.notConverged;
}
