/** Counted work. The unit is the time of one nonzero of a general real product on one thread. */
import type { CsrData } from './csr-data';

/** A call into the addon, with the JavaScript around it. */
export const CALL_COST = 4000;

/** A function of the caller's, per entry of its vector: a short loop in JavaScript, and two copies. */
export const CALLBACK_COST = 20;

/** The time of `work` on a pool, which leaves small jobs to one thread. */
export function shared(work: number, threads: number): number {
  return work / Math.max(1, Math.min(0.9 * threads, work / 10000));
}

/** The share of the work that each kind of run saves: see native/kernels/csr.hpp. */
const SAVINGS = [0.6, 0.85, 0.2, 0.3, 0.4];

/** y = A·x, with vectors of the matrix's own scalar type. */
export function productCost({ rows, isComplex, rowPtr, runs }: CsrData, threads: number): number {
  // Long matrices are judged by a few of their runs.
  const count = runs.length / 3;
  const step = Math.ceil(count / 64);
  let saved = 0;
  for (let run = 0; run < count; run += step) {
    const [begin, end, kind] = [runs[3 * run], runs[3 * run + 1], runs[3 * run + 2]];
    saved += Math.min(step, count - run) * (rowPtr[end] - rowPtr[begin]) * (SAVINGS[kind] ?? 0);
  }
  const entries = rowPtr[rows] * (isComplex ? 2 : 1);
  return CALL_COST + shared(entries - Math.min(saved, 0.85 * entries) + rows, threads);
}

/** One pass over `columns` vectors of `doubles` numbers each. */
export function sweepCost(doubles: number, columns: number, threads: number): number {
  return CALL_COST + shared(0.3 * doubles * columns, threads);
}
