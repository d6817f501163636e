/**
 * rekrylov on folders of small systems: driver.ts JOB FOLDER…. It prints the same JSON as peers.py. Each pass has
 * matrices of its own, so that nothing is known of them. Making those and checking the residuals are off the clock.
 */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  CsrMatrix,
  type CsrOutput,
  factorizeSync,
  readMatrix,
  readVectors,
  Solver,
  type SolverOptions,
  type Vector,
} from '../../dist';
import { relativeResidual } from '../drivers/driver';

export interface Job {
  /** Whole sequences; or new values for the first matrix, by `refactor` or by a Solver. */
  kind: 'sequence' | 'refactor' | 'solver-again';
  options: SolverOptions;
}

type Step = [matrix: CsrOutput, B: Vector[]];

/** Seconds for the passes over one folder, and the calls in a pass with new values. As in peers.py. */
const [BUDGET, MOST_PASSES, CALLS] = [0.1, 30, 20];

const isSolved = (A: CsrMatrix, x: Vector, b: Vector): boolean => relativeResidual(A, x, b) <= 1.05e-8;

function timed<T>(work: () => T): [seconds: number, T] {
  const started = performance.now();
  const result = work();
  return [(performance.now() - started) / 1000, result];
}

function sequence(steps: Step[], options: SolverOptions): number {
  const systems = steps.flatMap(([arrays, B]) => {
    const A = CsrMatrix.fromCsr(arrays);
    return B.map((b) => ({ A, b }));
  });
  const [seconds, X] = timed(() => {
    const solver = new Solver(options);
    return systems.map(({ A, b }) => solver.solveSync(A, b).x);
  });
  return systems.every(({ A, b }, i) => isSolved(A, X[i], b)) ? seconds : Infinity;
}

/** The mean time of a call. Each entry of each matrix differs by up to a thousandth from that of the first. */
function again([[arrays, [b]]]: Step[], { kind, options }: Job): number {
  const first = CsrMatrix.fromCsr(arrays);
  const matrices = Array.from({ length: CALLS }, (_, call) => {
    const { values } = first.toCsr();
    const numbers = values instanceof Float64Array ? values : values.data;
    for (let at = 0; at < numbers.length; at++) numbers[at] *= 1 + 1e-3 * Math.sin(at + call);
    return first.withValues(values);
  });
  const [factors, solver] = [factorizeSync(first, { threads: options.threads }), new Solver(options)];
  const call = (A: CsrMatrix): Vector =>
    kind === 'refactor' ? factors.refactor(A).solve(b) : solver.solveSync(A, b).x;
  call(matrices[CALLS - 1]);
  const [seconds, X] = timed(() => matrices.map(call));
  return isSolved(matrices[CALLS - 1], X[CALLS - 1], b) ? seconds / CALLS : Infinity;
}

async function main(job: Job, folders: string[]): Promise<void> {
  const results: number[] = [];
  for (const folder of folders) {
    const plan: { steps: { A: string; B: string }[] } = JSON.parse(
      readFileSync(join(folder, 'steps.json'), 'utf8'),
    );
    const steps: Step[] = [];
    for (const { A, B } of plan.steps)
      steps.push([(await readMatrix(join(folder, A))).toCsr(), await readVectors(join(folder, B))]);
    let best = Infinity;
    for (
      let pass = 0, end = performance.now() + 1000 * BUDGET;
      pass < MOST_PASSES && performance.now() < end;
      pass++
    ) {
      const seconds = job.kind === 'sequence' ? sequence(steps, job.options) : again(steps, job);
      if (seconds === Infinity) break;
      best = Math.min(best, seconds);
    }
    results.push(best);
  }
  console.log(JSON.stringify(results));
}

void main(JSON.parse(process.argv[2]), process.argv.slice(3));
