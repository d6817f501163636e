/** Runs contenders in turn on the same systems. */
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import type { Contender } from './contenders';
import { progress, type Settings, type Spread, spreadOf } from './section';
import type { Staged } from './staging';

/**
 * The last line that a driver prints, as JSON. It makes passes over the whole sequence, each with a new solver,
 * until they have taken BUDGET seconds, or ten times that for the first three, and 25 at most. Building the
 * matrices and checking the answers are not timed.
 */
export interface Report {
  /** Seconds of each pass. */
  passes: number[];
  /** Of one pass. */
  iterations: number;
  products: number;
  /** The largest ‖b − Ax‖/‖b‖, computed by the driver. */
  residual: number;
  /** The peak resident memory after the first pass, summed over ranks. */
  peakBytes: number;
  /** The most vectors that rekrylov recycled for a system. */
  recycled?: number;
  /** The library's version, or what rekrylov chose. */
  note?: string;
}

export interface Outcome {
  contender: Contender;
  /** Over the rounds, of the later passes in each where there was time for any. Missing after a failure. */
  seconds?: Spread;
  /** Of the first pass in a new process, which for rekrylov includes compiling its JavaScript. */
  firstSeconds?: number;
  report?: Report;
  failure?: string;
}

const BUDGET_SECONDS = 0.4;

/** A contender that has run this long in all gets no further round. */
const ENOUGH_SECONDS = 30;

/** Of the peers that have run. */
export const versions = new Set<string>();

/** Starts a driver once. Returns its report, or why there is none. */
export async function launch<Result = Report>(
  contender: Contender,
  folder: string,
  settings: Settings,
): Promise<Result | string> {
  const [program, ...first] = contender.command();
  const args = [...first, folder, String(settings.rtol), String(BUDGET_SECONDS), ...contender.args];
  const running = promisify(execFile)(program, args, {
    env: { ...process.env, ...contender.env },
    timeout: 1000 * settings.timeLimit,
  });
  try {
    const { stdout } = await running;
    return JSON.parse(stdout.trim().split('\n').at(-1) ?? '');
  } catch (error) {
    if (running.child.killed) return `stopped at ${settings.timeLimit} s`;
    progress(error instanceof Error ? error.message : String(error));
    if (contender.isPeer) progress('bench/install-peers.sh installs the peers.');
    return 'failed';
  }
}

/** The contenders that the settings select and that can take these systems. */
export function entrants(contenders: Contender[], staged: Staged, settings: Settings): Contender[] {
  return contenders.filter(({ name, isPeer, isRealOnly }) => {
    if ((isPeer && !settings.peers) || (isRealOnly && staged.isComplex)) return false;
    return settings.solver?.test(name) ?? true;
  });
}

/** One pass of a process stands for it only where it had no time for more. */
export function settledSeconds({ passes }: Pick<Report, 'passes'>): number {
  return spreadOf(passes.length > 1 ? passes.slice(1) : passes).median;
}

/**
 * Gives each contender a process in each round, in an order that reverses from round to round: in a virtual machine
 * the price of fresh memory depends on what ran before. One that fails or misses the tolerance is out, and those in
 * `once`, which are there for scale, get a third of the time limit and no later rounds.
 */
export async function race(
  contenders: Contender[],
  staged: Staged,
  settings: Settings,
  once: Contender[] = [],
): Promise<Outcome[]> {
  const lanes = entrants([...contenders, ...once], staged, settings).map((contender) => {
    return { contender, reports: [] as Report[], failure: undefined as string | undefined };
  });
  for (let round = 0; round < settings.repeats; round++) {
    for (const lane of round % 2 === 0 ? lanes : lanes.toReversed()) {
      const isOnce = once.includes(lane.contender);
      const spent = lane.reports.flatMap(({ passes }) => passes).reduce((a, b) => a + b, 0);
      if (lane.failure !== undefined || spent > (isOnce ? 0 : ENOUGH_SECONDS)) continue;
      const timeLimit = isOnce ? Math.ceil(settings.timeLimit / 3) : settings.timeLimit;
      const report = await launch(lane.contender, staged.folder, { ...settings, timeLimit });
      if (typeof report === 'string') lane.failure = report;
      // JSON turns NaN into null. Two ways of summing the residual differ in their last digits.
      else if ((report.residual ?? NaN) <= settings.rtol * (1 + 1e-3)) lane.reports.push(report);
      else lane.failure = `not converged (${(report.residual ?? NaN).toExponential(0)})`;
      if (lane.contender.isPeer && lane.reports[0]?.note) versions.add(lane.reports[0].note);
      const result = lane.failure ?? `${settledSeconds(lane.reports[round]).toPrecision(3)} s`;
      progress(`  ${lane.contender.name}: ${result}`);
    }
  }
  return lanes.map(({ contender, reports, failure }) => {
    if (failure !== undefined) return { contender, failure };
    const firstSeconds = spreadOf(reports.map(({ passes }) => passes[0])).median;
    return { contender, seconds: spreadOf(reports.map(settledSeconds)), firstSeconds, report: reports[0] };
  });
}

/** The quickest of those whose name matches, if any finished. */
export function fastest(outcomes: Outcome[], name: RegExp): Required<Omit<Outcome, 'failure'>> | undefined {
  return outcomes
    .filter((outcome): outcome is Required<Outcome> => outcome.seconds !== undefined)
    .filter(({ contender }) => name.test(contender.name))
    .sort((a, b) => a.seconds.median - b.seconds.median)[0];
}
