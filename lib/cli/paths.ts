/** What can be known to go wrong with a run's files before it starts. */
import { accessSync, constants, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileFailure } from '../io/failures';
import { expectWritable, isNullDevice, isStandardOutput, STANDARD_STREAM } from '../io/output';
import { splitVariable } from '../io/variable-path';
import { formatOf, hasDataEnding } from '../io/write';
import type { SolveFlags } from './flags';
import { fileOf } from './parameters';
import { misuse } from './terminal';

export const isPerSystem = (out: string): boolean => out.includes('{i}');

export const pathFor = (out: string, index: number): string => out.replaceAll('{i}', String(index));

/** Equal for two names of one file. */
function identityOf(path: string): string {
  try {
    const stats = statSync(splitVariable(path).file, { bigint: true });
    // Some file systems of Windows give no file a number.
    return stats.ino === 0n ? resolve(path) : `${stats.dev}:${stats.ino}`;
  } catch {
    return resolve(path);
  }
}

/** Whether `path` names one of the files of starting guesses. */
export function isGuess(path: string, { x0 = [] }: SolveFlags): boolean {
  return x0.some((guess) => guess !== STANDARD_STREAM && identityOf(guess) === identityOf(path));
}

const vectorAndHintFiles = (flags: SolveFlags): string[] =>
  [
    flags.rhs,
    flags.subspace,
    flags.coordinates,
    flags.nearNullspace,
    flags.gradient,
    flags.factors,
    fileOf(flags.shifts),
    fileOf(flags.observe),
  ].flatMap((paths) => paths ?? []);

export const inputFiles = (matrices: readonly string[], flags: SolveFlags): string[] => [
  ...matrices,
  ...vectorAndHintFiles(flags),
  ...(flags.x0 ?? []),
];

export function checkInputs(matrices: readonly string[], flags: SolveFlags): void {
  const inputs = inputFiles(matrices, flags);
  const piped = inputs.filter((path) => path === STANDARD_STREAM).length;
  if (piped > 1) throw misuse('standard input (-) can stand for only one of the files');
  if (piped > 0 && flags.mpi)
    throw misuse('--mpi: every rank reads the files, so none can be standard input');
  if (flags.state === STANDARD_STREAM || flags.state === '')
    throw misuse('--state: expected the name of a file');
  for (const path of inputs) {
    try {
      if (path !== STANDARD_STREAM) accessSync(splitVariable(path).file, constants.R_OK);
    } catch (cause) {
      throw fileFailure(path, 'read', cause);
    }
  }
}

/** No output may take the place of an input or of another output, but solutions may replace starting guesses. */
export async function checkOutputs(
  matrices: readonly string[],
  flags: SolveFlags,
  systems: number,
): Promise<void> {
  const { out, report, state } = flags;
  if (out !== undefined) formatOf(pathFor(out, 0), flags);
  // In `--report A_*.mtx` the shell makes the first matrix the report's name, and so no input.
  if (report !== undefined && hasDataEnding(report))
    throw misuse(`--report ${report}: that is the name of a data file; end the report's name in .html`);
  const outs =
    out === undefined
      ? []
      : Array.from({ length: isPerSystem(out) ? systems : 1 }, (_, i) => pathFor(out, i));
  const inputs = [...matrices, ...vectorAndHintFiles(flags)];
  const taken = new Map(
    inputs.filter((path) => path !== STANDARD_STREAM).map((path) => [identityOf(path), 'an input']),
  );
  for (const [flag, paths] of Object.entries({ '--out': outs, '--report': [report], '--state': [state] })) {
    for (const path of paths) {
      if (path === undefined || isNullDevice(path)) continue;
      if (path === '') throw misuse(`${flag}: expected the name of a file`);
      const identity =
        isStandardOutput(path) && !taken.has(identityOf(path)) ? STANDARD_STREAM : identityOf(path);
      if (taken.has(identity)) throw misuse(`${flag} ${path}: that is already ${taken.get(identity)}`);
      // A .mat file of starting guesses may hold other variables, which would be lost.
      const mayReplace =
        flag === '--out' && flags.x0?.every((guess) => splitVariable(guess).variable === undefined);
      if (!mayReplace && isGuess(path, flags)) throw misuse(`${flag} ${path}: that is already an input`);
      taken.set(identity, `the file of ${flag}`);
      await expectWritable(path);
    }
  }
}
