/**
 * The first asynchronous solve of a new process, and then some aborts: event-loop.ts POINTS OPTIONS. It prints the
 * seconds, and in milliseconds two delays of the event loop and two times of an abort, as a JSON array.
 */
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { type CsrMatrix, gallery, Solver, type SolverOptions } from '../../dist';

/** When to abort, as shares of the time of a whole solve. The first ones fall in the set-up. */
const ABORT_AT = [0.05, 0.2, 0.6];

/** Milliseconds until the promise rejects, and until the worker has let go of the solver. */
async function timeAbort(
  A: CsrMatrix,
  b: Float64Array,
  options: SolverOptions,
  after: number,
): Promise<number[]> {
  using solver = new Solver(options);
  const controller = new AbortController();
  // With no tolerance the solve cannot end before the abort.
  const outcome = solver.solve(A, b, { rtol: 0, signal: controller.signal }).catch((error: Error) => error);
  await sleep(after);
  const started = performance.now();
  controller.abort();
  if (!((await outcome) instanceof Error)) throw new Error('the solve ended before it was aborted');
  const rejected = performance.now() - started;
  await solver.solve([[1]], [0]);
  return [rejected, performance.now() - started];
}

async function main(points: number, options: SolverOptions): Promise<void> {
  const A = gallery.poisson3d(points);
  const b = gallery.randomVector(A.rows, 1);
  using solver = new Solver(options);
  const delay = monitorEventLoopDelay({ resolution: 1 });
  delay.enable();
  // The monitor sees nothing before its first tick or after its last.
  await sleep(3);
  const { converged, seconds } = await solver.solve(A, b);
  await sleep(3);
  delay.disable();
  if (!converged) throw new Error('the solve did not converge');
  const aborts: number[][] = [];
  for (const share of ABORT_AT)
    aborts.push(await timeAbort(A, b, options, 1000 * share * Math.min(seconds, 1)));
  const worst = (column: number): number => Math.max(...aborts.map((times) => times[column]));
  console.log(JSON.stringify([seconds, delay.percentile(99) / 1e6, delay.max / 1e6, worst(0), worst(1)]));
}

void main(Number(process.argv[2]), JSON.parse(process.argv[3]));
