/**
 * rekrylov/mpi on application sequences, with one thread per rank: driver.ts JOBS, under node --expose-gc. Rank 0
 * prints a line of JSON for each job. Reading, partitioning and recomputing the residuals are off the clock.
 */
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readMatrix, readVectors as readWhole, type SolverOptions, type Vector } from 'rekrylov';
import { DistributedMatrix, readVectors, Solver, world } from 'rekrylov/mpi';
import { readMatrixRows } from '../../dist/io/read';
import { releaseSpareBlocks } from '../../dist/linalg/workspace';
import { traffic } from '../../dist/mpi/communicator';
import type { Report } from '../applications/driver';
import { peakBytes } from '../drivers/driver';
import { wrapCsr } from '../harness/internals';

export interface Job {
  folder: string;
  /** The hints are added to them. */
  options: SolverOptions;
  /** Whether right-hand sides that are known together are solved in turn all the same. */
  inTurn?: boolean;
}

/** Each is the largest over the ranks. */
export interface Work {
  seconds: number;
  messages: number;
  bytes: number;
  reductions: number;
}

/** `peakMB` is of the solves, on the rank that has most, and includes the matrix. */
export interface Counts extends Report {
  rows: number;
  /** Of the first solve: all before its first step, and one of its steps. */
  setUp: Work;
  step: Work;
  partitionSeconds: number;
  /** Before any file is read, and the peak of reading and partitioning. */
  idleMB: number;
  readingMB: number;
}

const now = (): Work => ({
  seconds: performance.now() / 1000,
  messages: traffic.messages,
  bytes: traffic.sentBytes,
  reductions: traffic.reductions,
});

function between(from: Work, to: Work, steps = 1): Work {
  const names = Object.keys(from) as (keyof Work)[];
  return {
    ...from,
    ...Object.fromEntries(names.map((name) => [name, world.max(to[name] - from[name]) / steps])),
  };
}

/** The peak since the last call. Garbage is collected, so that it does not count towards the next. */
function takePeakMB(): number {
  const peak = world.max(peakBytes());
  // Buffers are freed in the background, and the second collection waits for that.
  for (let round = 0; round < 2; round++) gc?.();
  if (existsSync('/proc/self/clear_refs')) writeFileSync('/proc/self/clear_refs', '5');
  return Math.round(peak / 1e6);
}

const idleMB = Math.round(world.max(process.memoryUsage.rss()) / 1e6);

function timed<T>(work: () => T): [T, number] {
  world.sum(0);
  const started = performance.now();
  const result = work();
  return [result, world.max(performance.now() - started) / 1000];
}

async function partitioned(path: string): Promise<[DistributedMatrix, number]> {
  const { data } = await readMatrixRows(path, { threads: 1 }, world.rangeOf);
  return timed(() => DistributedMatrix.fromRows(wrapCsr(data), { partition: true }));
}

const numbersOf = (vector: Vector): Float64Array => (vector instanceof Float64Array ? vector : vector.data);

function meetsTolerance(A: DistributedMatrix, x: Vector, b: Vector): boolean {
  const [product, wanted] = [numbersOf(A.multiply(x)), numbersOf(b)];
  const residual = world.sum(wanted.reduce((sum, value, i) => sum + (value - product[i]) ** 2, 0));
  return Math.sqrt(residual / world.sum(wanted.reduce((sum, value) => sum + value ** 2, 0))) <= 1.05e-8;
}

async function hintsIn(folder: string): Promise<SolverOptions> {
  const [coordinates, gradient] = ['coordinates.npy', 'gradient.npz'].map((name) => join(folder, name));
  return {
    coordinates: existsSync(coordinates) ? await readWhole(coordinates) : undefined,
    gradient: existsSync(gradient) ? await readMatrix(gradient) : undefined,
  };
}

async function run({ folder, options, inTurn }: Job): Promise<Counts> {
  const { steps } = JSON.parse(readFileSync(join(folder, 'steps.json'), 'utf8')) as {
    steps: { A: string; B: string }[];
  };
  const counts = { seconds: 0, solved: 0, of: 0, partitionSeconds: 0, peakMB: 0, readingMB: 0 };
  const iterations: number[] = [];
  let first: Pick<Counts, 'rows' | 'setUp' | 'step'> | undefined;
  let [file, A, choice]: [string?, DistributedMatrix?, string?] = [];
  const solver = new Solver({ threads: 1, ...options, ...(await hintsIn(folder)) });
  takePeakMB();
  for (const step of steps) {
    if (file !== step.A || !A) {
      [file, A] = [step.A, undefined];
      const [matrix, seconds] = await partitioned(join(folder, file));
      [A, counts.partitionSeconds] = [matrix, counts.partitionSeconds + seconds];
      counts.readingMB = Math.max(counts.readingMB, takePeakMB());
    }
    const [matrix, B] = [A, await readVectors(join(folder, step.B))];
    for (const group of inTurn ? B.map((b) => [b]) : [B]) {
      const marks = [now()];
      // From the first step to the last.
      const onProgress = ({ iteration, column = 0 }: { iteration: number; column?: number }): void => {
        if (column === 0 && iteration > 0) marks[Math.min(iteration, 2)] = now();
      };
      const [results, seconds] = timed(() =>
        solver.solveManySync(matrix, group, first ? {} : { onProgress }),
      );
      counts.seconds += seconds;
      first ??= {
        rows: A.rows,
        setUp: between(marks[0], marks[1] ?? now()),
        step: between(marks[1] ?? marks[0], marks.at(-1) as Work, Math.max(1, results[0].iterations - 1)),
      };
      for (const [i, { x, method, preconditioner, iterations: taken }] of results.entries()) {
        counts.of++;
        if (meetsTolerance(A, x, group[i])) counts.solved++;
        iterations.push(taken);
        choice = `${method} + ${preconditioner}`;
      }
    }
    counts.peakMB = Math.max(counts.peakMB, Math.round(world.max(peakBytes()) / 1e6));
  }
  solver.close();
  releaseSpareBlocks();
  return { ...counts, ...(first as NonNullable<typeof first>), iterations, choice, idleMB };
}

async function main(jobs: Job[]): Promise<void> {
  for (const job of jobs) {
    const counts = await run(job);
    if (world.rank === 0) console.log(JSON.stringify(counts));
  }
}

void main(JSON.parse(process.argv[2]));
