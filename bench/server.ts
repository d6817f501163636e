/** Life inside a server: the event loop during a large solve, aborts, and the example service under load. */
import { execFileSync } from 'node:child_process';
import { Solver } from 'rekrylov';
import { type Cell, progress, type Section, type Settings, spreadOf, type Table } from './harness/section';
import { transpiled } from './harness/transpiled';
import { type Call, CLIENTS, loadService, planCalls, RTOL, type Tally, verify } from './server/load';

const REQUESTS = 2000;

function responsiveness({ size, threads, rtol, repeats }: Settings): Table {
  const points = Math.max(10, Math.round(100 * Math.cbrt(size)));
  const rows = (['auto', 'cg'] as const).map((method): Cell[] => {
    progress(`server: ${method} on ${points ** 3} unknowns`);
    const args = [transpiled('server/event-loop'), String(points), JSON.stringify({ method, threads, rtol })];
    const rounds = Array.from({ length: repeats }, (): number[] =>
      JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' })),
    );
    return [method, points ** 3, ...rounds[0].map((_, at) => spreadOf(rounds.map((round) => round[at])))];
  });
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

export const server: Section = async (settings) => [responsiveness(settings), await service(settings)];
