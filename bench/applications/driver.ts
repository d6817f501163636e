/**
 * rekrylov on one generated sequence, in a process of its own: driver.ts FOLDER JOB. It prints the same line of
 * JSON as peers.py. Reading the files and recomputing the residuals are off the clock. Forming a sweep's matrices is on it.
 */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CsrMatrix, readMatrix, readVectors, Solver, type SolverOptions, type Vector } from '../../dist';
import { peakBytes } from '../drivers/driver';
import { asShifts, resample, type Step } from './combinations';

export interface Job {
  options: SolverOptions;
  /** Only the first right-hand side of the first matrix. */
  first?: boolean;
  /** Only so many steps of the sequence. */
  steps?: number;
  /** With `first`: what is timed is a second solve, which refreshes the preconditioner for another multiple of the matrix. */
  refreshes?: boolean;
  /** Right-hand sides that are known together are solved in turn all the same. */
  inTurn?: boolean;
  /** Whether the solver gets the coordinates, and the gradient if there is one, as the peers do. */
  hints?: boolean;
  /** A sweep's band, in so many steps. */
  resampled?: number;
  /** Whether matrices that differ by a shift are given as combinations. */
  asShifts?: boolean;
  /** Seconds after which no further system is begun. */
  limit?: number;
}

export interface Report {
  seconds: number;
  solved: number;
  of: number;
  iterations: number[];
  peakMB: number;
  unknowns?: number;
  /** Whether the limit ended the run. */
  isCut?: boolean;
  /** The most vectors that were recycled, and the most right-hand sides that were known together. */
  recycled?: number;
  together?: number;
  /** The method and the preconditioner at the end. */
  choice?: string;
}

const numbersOf = (vector: Vector): Float64Array => (vector instanceof Float64Array ? vector : vector.data);

function meetsTolerance(A: CsrMatrix, x: Vector, b: Vector): boolean {
  const [product, wanted] = [numbersOf(A.multiply(x)), numbersOf(b)];
  let [residual, norm] = [0, 0];
  for (let i = 0; i < wanted.length; i++) {
    residual += (wanted[i] - product[i]) ** 2;
    norm += wanted[i] ** 2;
  }
  // The peers get the same allowance for the rounding of this sum.
  return Math.sqrt(residual / norm) <= 1.05e-8;
}

async function hintsIn(folder: string): Promise<SolverOptions> {
  const [coordinates, gradient] = ['coordinates.npy', 'gradient.npz'].map((name) => join(folder, name));
  return {
    coordinates: existsSync(coordinates) ? await readVectors(coordinates) : undefined,
    gradient: existsSync(gradient) ? await readMatrix(gradient) : undefined,
  };
}

async function main(folder: string, job: Job): Promise<void> {
  const { options, first, refreshes, inTurn, hints, limit = Infinity } = job;
  const { steps } = JSON.parse(readFileSync(join(folder, 'steps.json'), 'utf8')) as {
    steps: Step[];
  };
  const report: Report = { seconds: 0, solved: 0, of: 0, iterations: [], peakMB: 0 };
  const solver = new Solver({ ...options, ...(hints && (await hintsIn(folder))) });
  const count = first ? 1 : undefined;
  let last: { file?: string; A: CsrMatrix } | undefined;
  let terms: CsrMatrix[] | undefined;
  const termsOf = job.asShifts ? asShifts() : undefined;
  const timed = (form: () => CsrMatrix): CsrMatrix => {
    const [started, A] = [performance.now(), form()];
    report.seconds += (performance.now() - started) / 1000;
    return A;
  };
  for (const step of job.resampled ? resample(steps, job.resampled) : steps.slice(0, count ?? job.steps)) {
    if (typeof step.A !== 'string') {
      terms ??= await Promise.all(step.A.map((_, i) => readMatrix(join(folder, `term_${i}.npz`))));
      const [given, factors] = [terms, step.A.map(([re, im]) => ({ re, im }))];
      last = { A: timed(() => CsrMatrix.combine(given, factors)) };
    } else if (last?.file !== step.A) {
      const read = await readMatrix(join(folder, step.A));
      last = { file: step.A, A: termsOf ? timed(termsOf(read)) : read };
    }
    const [{ A }, B] = [last, (await readVectors(join(folder, step.B))).slice(0, count)];
    if (refreshes) solver.solveSync(A.scale(0.5), B[0]);
    report.unknowns = A.rows;
    report.together = Math.max(report.together ?? 0, B.length);
    for (const group of inTurn ? B.map((b) => [b]) : [B]) {
      if ((report.isCut = report.seconds > limit)) break;
      const started = performance.now();
      const results = group.length === 1 ? [solver.solveSync(A, group[0])] : solver.solveManySync(A, group);
      report.seconds += (performance.now() - started) / 1000;
      for (const [i, { x, iterations, method, preconditioner, recycled }] of results.entries()) {
        report.of++;
        if (meetsTolerance(A, x, group[i])) report.solved++;
        report.iterations.push(iterations);
        report.recycled = Math.max(report.recycled ?? 0, recycled);
        report.choice = `${method} + ${preconditioner}`;
      }
    }
    if (report.isCut) break;
  }
  console.log(JSON.stringify({ ...report, peakMB: Math.floor(peakBytes() / 2 ** 20) }));
}

void main(process.argv[2], JSON.parse(process.argv[3]));
