/** Life inside a server: the event loop during a large solve, aborts, and the example service under load. */
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { type CsrMatrix, gallery, Solver, type SolverOptions } from 'rekrylov';
import { type Cell, progress, type Section, type Settings, spreadOf, type Table } from './harness/section';
import { type Call, CLIENTS, loadService, planCalls, RTOL, type Tally, verify } from './server/load';

const REQUESTS = 2000;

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

async function responsiveness({ size, threads, rtol }: Settings): Promise<Table> {
  const A = gallery.poisson3d(Math.max(10, Math.round(100 * Math.cbrt(size))));
  const b = gallery.randomVector(A.rows, 1);
  const rows: Cell[][] = [];
  for (const method of ['auto', 'cg'] as const) {
    progress(`server: ${method} on ${A.rows} unknowns`);
    const options = { method, threads, rtol };
    using solver = new Solver(options);
    const delay = monitorEventLoopDelay({ resolution: 1 });
    delay.enable();
    // The monitor sees nothing before its first tick or after its last.
    await sleep(3);
    const { converged, seconds } = await solver.solve(A, b);
    await sleep(3);
    delay.disable();
    if (!converged) throw new Error(`'${method}' did not converge`);
    const aborts: number[][] = [];
    for (const share of ABORT_AT)
      aborts.push(await timeAbort(A, b, options, 1000 * share * Math.min(seconds, 1)));
    const worst = (column: number): number => Math.max(...aborts.map((times) => times[column]));
    rows.push([method, A.rows, seconds, delay.percentile(99) / 1e6, delay.max / 1e6, worst(0), worst(1)]);
  }
  return {
    id: 'event-loop',
    title: 'The event loop during a solve of poisson3d',
    columns: [
      'method',
      'unknowns',
      'seconds',
      'delay, 99th percentile (ms)',
      'delay, longest (ms)',
      'abort to rejection (ms)',
      'abort to free worker (ms)',
    ],
    rows,
  };
}

/** The same solves with no HTTP, no JSON and no workers. Aborted and malformed calls cost nothing here. */
function solveInLoop(plans: Call[][]): Cell[] {
  const started = performance.now();
  let verified = 0;
  for (const calls of plans) {
    using solver = new Solver({ rtol: RTOL });
    for (const call of calls.filter(({ kind }) => kind === 'plain')) {
      verify(call, solver.solveSync(call.matrix, call.b).x as Float64Array);
      verified++;
    }
  }
  const seconds = (performance.now() - started) / 1000;
  return ['solveSync in a loop, no HTTP', verified, null, null, Math.round(verified / seconds), null, null];
}

function rowOf(name: string, { verified, aborted, refused, seconds, residentBytes }: Tally): Cell[] {
  const quarter = (index: number): number => {
    const length = residentBytes.length / 4;
    return Math.round(spreadOf(residentBytes.slice(index * length, (index + 1) * length)).median / 1e6);
  };
  return [name, verified, aborted, refused, Math.round(verified / seconds), quarter(1), quarter(3)];
}

async function service({ size }: Settings): Promise<Table> {
  const plans = planCalls(REQUESTS, Math.max(4, Math.round(32 * Math.sqrt(size))));
  progress(`server: ${REQUESTS} requests to the example service`);
  return {
    id: 'service',
    title: `${REQUESTS} requests to the example service, ${plans[0][0].matrix.rows} unknowns each`,
    columns: [
      'how',
      'verified',
      'aborted',
      'refused',
      'answers per second',
      'MB, second quarter',
      'MB, last quarter',
    ],
    rows: [
      rowOf(`${CLIENTS} clients at once`, await loadService(plans, CLIENTS)),
      rowOf('one request after another', await loadService(plans, 1)),
      solveInLoop(plans),
    ],
  };
}

export const server: Section = async (settings) => [await responsiveness(settings), await service(settings)];
