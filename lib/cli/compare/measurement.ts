/** One configuration on one sequence, measured in a process of its own, which can be stopped at its time limit. */
import { fork } from 'node:child_process';
import { join } from 'node:path';
import type { SolverOptions } from '../../api';
import type { SolveFlags } from '../flags';

/** What differs between the runs of a comparison. */
export type Configuration = Pick<
  SolverOptions,
  'method' | 'preconditioner' | 'reuse' | 'restart' | 'recycle' | 'warmStart'
>;

export interface Job {
  readonly matrices: readonly string[];
  readonly flags: SolveFlags;
  readonly configuration: Configuration;
}

/** Over the systems that were finished. Reading the files is not counted. */
export interface Totals {
  seconds: number;
  setupSeconds: number;
  steps: number;
  systems: number;
  converged: number;
  /** The largest ‖b − A·x‖/‖b‖, recomputed outside the solver. */
  residual: number;
  /** The peak of the whole process, with the matrices. */
  megabytes: number;
}

export const noTotals = (): Totals => ({
  seconds: 0,
  setupSeconds: 0,
  steps: 0,
  systems: 0,
  converged: 0,
  residual: 0,
  megabytes: 0,
});

/** From the child: that a solve begins or has ended, with the totals so far; or the end of all. */
export type Report =
  | { readonly kind: 'solving' | 'reading' | 'done'; readonly totals: Totals }
  | { readonly kind: 'failed'; readonly message: string };

export interface Measurement extends Totals {
  readonly configuration: Configuration;
  readonly status: 'converged' | 'not converged' | 'time limit' | 'failed';
  readonly message?: string;
}

/** The most that a timer can wait. */
const LONGEST_MILLISECONDS = 2 ** 31 - 1;

/** @param limit the seconds that the solves may take together */
export function measure(job: Job, limit: number): Promise<Measurement> {
  const child = fork(join(__dirname, 'child.js'), {
    serialization: 'advanced',
    stdio: 'ignore',
    execArgv: [],
  });
  let totals = noTotals();
  let ending: Pick<Measurement, 'status' | 'message'> | undefined;
  let timer: NodeJS.Timeout | undefined;
  const end = (how: NonNullable<typeof ending>): void => {
    ending ??= how;
    child.kill('SIGKILL');
  };
  const onExit = (): boolean => child.kill('SIGKILL');
  process.on('exit', onExit);
  child.on('message', (report: Report) => {
    clearTimeout(timer);
    if (ending) return;
    if (report.kind === 'failed') return end({ status: 'failed', message: report.message });
    totals = report.totals;
    if (report.kind === 'done')
      end({ status: totals.converged === totals.systems ? 'converged' : 'not converged' });
    if (report.kind !== 'solving') return;
    timer = setTimeout(
      () => {
        totals = { ...totals, seconds: limit };
        end({ status: 'time limit' });
      },
      Math.min(1000 * (limit - totals.seconds), LONGEST_MILLISECONDS),
    );
  });
  child.send(job);
  return new Promise((resolve, reject) => {
    child.on('error', reject);
    child.on('close', (code, signal) => {
      clearTimeout(timer);
      process.off('exit', onExit);
      const died = {
        status: 'failed',
        message: `its process ended with ${signal ?? `status ${code}`}`,
      } as const;
      resolve({ configuration: job.configuration, ...totals, ...(ending ?? died) });
    });
  });
}
