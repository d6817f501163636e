/** Which configurations are run, in what order, and for how long. */
import { readSolverOptions } from '../../api/options';
import { fixedChoices } from '../../auto/preview';
import { allRows } from '../../io/read';
import { readOptionsOf, type SolveFlags, solverOptionsOf } from '../flags';
import { readHintFiles } from '../hints';
import { Sequence } from '../systems';
import { misuse, note } from '../terminal';
import { type Configuration, type Measurement, measure } from './measurement';

export interface Comparison {
  readonly matrices: readonly string[];
  readonly flags: SolveFlags;
  /** The user's, in place of ours. */
  readonly configurations?: readonly Configuration[];
  /** The seconds that a configuration gets, given the least of those so far that solved every system. */
  limit(fastest: number): number;
}

export const fastestOf = (measurements: readonly Measurement[]): Measurement | undefined =>
  measurements.filter(({ status }) => status === 'converged').sort((a, b) => a.seconds - b.seconds)[0];

/** Reads every file through, so that a bad one shows once and before any run. */
async function choicesFor({
  matrices,
  flags,
  configurations = [],
}: Comparison): Promise<ReturnType<typeof fixedChoices>> {
  const reading = {
    options: readOptionsOf(flags),
    ownRows: allRows,
    warn: (text: string) => note(`warning: ${text}`),
  };
  const options = { ...solverOptionsOf(flags), ...(await readHintFiles(flags, reading)) };
  for (const configuration of configurations) readSolverOptions({ ...options, ...configuration });
  const sequence = await Sequence.open({ matrices, rhs: flags.rhs }, reading);
  try {
    const { A, matrixName } = await sequence.read(0);
    if (A.rows === 0) throw misuse(`${matrixName} is empty`);
    for (let index = 1; index < sequence.count; index++) await sequence.read(index);
    return fixedChoices(A.data, readSolverOptions(options).settings);
  } finally {
    await sequence.close();
  }
}

/** 'auto' first. Then each preconditioner that suits the first matrix, and each method with the fastest of them. */
export async function* runComparison(comparison: Comparison): AsyncGenerator<Measurement, void> {
  const { matrices, flags, configurations, limit } = comparison;
  const choices = await choicesFor(comparison);
  const done: Measurement[] = [];
  const run = async (configuration: Configuration): Promise<Measurement> => {
    done.push(await measure({ matrices, flags, configuration }, limit(fastestOf(done)?.seconds ?? Infinity)));
    return done[done.length - 1];
  };
  yield await run({});
  for (const configuration of configurations ?? choices.map(({ preconditioner }) => ({ preconditioner })))
    yield await run(configuration);
  const best = configurations ? undefined : fastestOf(done.slice(1))?.configuration.preconditioner;
  for (const method of choices.find(({ preconditioner }) => preconditioner === best)?.methods ?? [])
    yield await run({ method, preconditioner: best, warmStart: 'auto' });
}
