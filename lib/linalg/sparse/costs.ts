/** Counted work. The unit is the time of one nonzero of a general real product on one thread. */
import { type CsrData, RUN_KINDS } from './csr-data';

/** A call into the addon, with the JavaScript around it. */
export const CALL_COST = 4000;

/** The calls of one Krylov step besides its product. */
export const STEP_COST = 4 * CALL_COST;

/** The messages and reductions of one step between two ranks. */
export const EXCHANGE_COST = 15 * CALL_COST;

/** What a solve takes besides its steps: its set-up in JavaScript, the choices and the tests. */
export const SOLVE_COST = 150 * CALL_COST;

/** What a trial takes besides its counted set-up and steps: the weighing, the start of a run and the change of course. */
export const TRIAL_COST = 4 * SOLVE_COST;

/** A matrix with fewer numbers than this stays in the cache in any order. */
export const CACHED_NUMBERS = 600_000;

/** A multiply-add with dense matrices. */
export const DENSE_COST = 1 / 16;

/** A bound on factoring any matrix of this order. */
export const denseFactorCost = (order: number): number => order ** 3 * DENSE_COST;

/** A nonsymmetric eigenproblem of order d takes this times d³, by the QR algorithm. */
export const CUBED_COST = 20;

/** A function of the caller's, per entry of its vector: unknown, and taken for a few loops in JavaScript and two copies. */
export const CALLBACK_COST = 50;

/** The time of `work` on a pool, which leaves small jobs to one thread. */
export function inParallel(work: number, threads: number): number {
  return work / Math.max(1, Math.min(0.9 * threads, work / 10000));
}

/** The share of the work that each kind of run saves. */
const SAVINGS = [0.6, 0.85, 0.2, 0.3, 0.4];

/** The sum over the runs of their entries times weight(kind). Long matrices are judged by a few of their runs. */
function weighRuns({ rowPtr, runs }: CsrData, weight: (kind: number) => number): number {
  const count = runs.length / 3;
  const step = Math.ceil(count / 64);
  let sum = 0;
  for (let run = 0; run < count; run += step) {
    const [begin, end, kind] = [runs[3 * run], runs[3 * run + 1], runs[3 * run + 2]];
    sum += Math.min(step, count - run) * (rowPtr[end] - rowPtr[begin]) * weight(kind);
  }
  return sum;
}

/** About the share of the entries that lie in runs of these kinds. */
export const runShare = (matrix: CsrData, kinds: readonly (typeof RUN_KINDS)[number][]): number =>
  weighRuns(matrix, (kind) => Number(kinds.includes(RUN_KINDS[kind]))) / Math.max(1, matrix.colIdx.length);

/** A stencil's product needs no indices, and gains nothing from taking several vectors at once. */
export const isStencil = (matrix: CsrData): boolean => runShare(matrix, ['constant', 'shifted']) > 0.5;

/** y = A·x, with vectors of the matrix's own scalar type. */
export function productCost(matrix: CsrData, threads: number): number {
  const saved = weighRuns(matrix, (kind) => SAVINGS[kind] ?? 0);
  const entries = matrix.values.length;
  return CALL_COST + inParallel(entries - Math.min(saved, 0.85 * entries) + matrix.rows, threads);
}

/** A basis with more doubles than this leaves the cache, and each then costs a whole unit. */
const CACHED_BASIS = 4e6;

/** So many passes over a basis. */
export function basisCost(doubles: number, columns: number, passes: number, threads: number): number {
  if (doubles * columns <= CACHED_BASIS) return sweepCost(doubles, passes * columns, threads);
  return CALL_COST + inParallel(doubles * passes * columns, threads);
}

/** One pass over `columns` vectors of `doubles` numbers each. */
export function sweepCost(doubles: number, columns: number, threads: number): number {
  return CALL_COST + inParallel(0.3 * doubles * columns, threads);
}
