/**
 * rekrylov/mpi on a staged real sequence, with one thread per rank. The arguments are a measurement, which is
 * `time` or `traffic`, and the Solver's options as JSON; for `traffic`, a list of them.
 */
import { closeSync, openSync, readFileSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { CsrMatrix, type SolveResult, type SolverOptions } from 'rekrylov';
import { DistributedMatrix, Solver, world } from 'rekrylov/mpi';
import { communicator, traffic } from '../../dist/mpi/communicator';
import type { Report } from '../harness/race';
import { args, folder, peakBytes, relativeResidual, rtol, wantsPass } from './driver';

/** Of one Krylov step on rank 0, averaged over the last solve of the sequence. */
export type StepCosts = typeof traffic & { seconds: number };

interface OwnSystem {
  rows: CsrMatrix;
  A: DistributedMatrix;
  b: Float64Array;
}

function readAt<T extends NodeJS.ArrayBufferView>(name: string, position: number, array: T): T {
  const file = openSync(join(folder, name), 'r');
  if (readSync(file, array, 0, array.byteLength, position) < array.byteLength)
    throw new Error(`${name} is too short`);
  closeSync(file);
  return array;
}

/** The layout is in harness/staging.ts. */
function readOwnRows(name: string): CsrMatrix {
  const [size, cols, entries] = readAt(name, 0, new Int32Array(3));
  const { begin, end } = world.rangeOf(size);
  const pointersAt = 16 + 8 * entries;
  const starts = readAt(name, pointersAt + 4 * begin, new Int32Array(end - begin + 1));
  const [first, count] = [starts[0], starts[end - begin] - starts[0]];
  return CsrMatrix.fromCsr({
    rows: end - begin,
    cols,
    rowPtr: starts.map((start) => start - first),
    colIdx: readAt(name, pointersAt + 4 * (size + 1 + first), new Int32Array(count)),
    values: readAt(name, 16 + 8 * first, new Float64Array(count)),
  });
}

function* ownSystems(): Generator<OwnSystem> {
  let last: (Omit<OwnSystem, 'b'> & { name: string }) | undefined;
  for (const line of readFileSync(join(folder, 'systems.txt'), 'utf8').trim().split('\n')) {
    const [name, rhs] = line.split(' ');
    if (name !== last?.name) {
      const rows = readOwnRows(name);
      last = { name, rows, A: DistributedMatrix.fromRows(rows) };
    }
    yield { ...last, b: readAt(rhs, 8 * last.A.range.begin, new Float64Array(last.rows.rows)) };
  }
}

const newSolver = (options: SolverOptions): Solver =>
  new Solver({ rtol: Number(rtol), threads: 1, ...options });

/** With the seconds until the slowest rank has finished. */
function timedSolve(solver: Solver, { A, b }: OwnSystem): SolveResult {
  world.sum(0);
  const start = performance.now();
  const result = solver.solveSync(A, b);
  return { ...result, seconds: world.max(performance.now() - start) / 1000 };
}

function trueResidual({ rows, A, b }: OwnSystem, { x }: SolveResult): number {
  const whole = new Float64Array(A.cols);
  whole.set(x as Float64Array, A.range.begin);
  communicator.sum(whole);
  const square = b.reduce((sum, value) => sum + value * value, 0);
  return Math.sqrt(world.sum(relativeResidual(rows, whole, b) ** 2 * square) / world.sum(square));
}

function time(options: SolverOptions): Report {
  const report: Report = { passes: [], iterations: 0, products: 0, residual: 0, peakBytes: 0 };
  while (wantsPass(report.passes)) {
    const solver = newSolver(options);
    let seconds = 0;
    for (const system of ownSystems()) {
      const result = timedSolve(solver, system);
      seconds += result.seconds;
      if (report.passes.length > 0) continue;
      report.iterations += result.iterations;
      report.products += result.matvecs;
      report.residual = Math.max(report.residual, trueResidual(system, result));
    }
    report.passes.push(seconds);
    report.peakBytes ||= world.sum(peakBytes());
  }
  return report;
}

function stepCosts(options: SolverOptions): StepCosts {
  const solver = newSolver(options);
  const systems = [...ownSystems()];
  for (const system of systems.slice(0, -1)) timedSolve(solver, system);
  const before = { ...traffic };
  const { iterations, seconds } = timedSolve(solver, systems[systems.length - 1]);
  const costs = { ...traffic, seconds: seconds / iterations };
  for (const name of Object.keys(before) as (keyof typeof before)[])
    costs[name] = (costs[name] - before[name]) / iterations;
  return costs;
}

const measurements = { time, traffic: (all: SolverOptions[]) => all.map(stepCosts) };
const measured = measurements[args[0] as keyof typeof measurements](JSON.parse(args[1]));
if (world.rank === 0) console.log(JSON.stringify(measured));
