/**
 * A model of weak scaling, from the counts of multigrid on 1 and on 32 ranks. It takes a solve with n unknowns to N
 * unknowns on P ranks:
 *
 *   T = t₀ + s·t₁ + w₀ + s·w₁
 *   s = s₁ + (s₃₂ − s₁)·log P / log 32
 *   w = (log N / log n)·α·(M + R·⌈log₂ P⌉) + ((N/P) / (n/32))^(2/3)·B/β
 *
 * The indices 0 and 1 of t and w stand for the set-up and for a step. The times t are those of one rank, scaled to N/P
 * unknowns. M, R and B are the messages, reductions and bytes of the busiest of 32 ranks, α is the latency and β the
 * bandwidth. The efficiency is (t₀ + s₁·t₁)/T.
 */
import type { Cell, Table } from '../harness/section';
import type { Counts, Work } from './driver';

/** Assumed, not measured: seconds per message, and bytes per second for each rank. */
const NETWORKS = [
  { name: '2 µs, 1 GB/s', latency: 2e-6, bandwidth: 1e9 },
  { name: '30 µs, 0.1 GB/s', latency: 30e-6, bandwidth: 1e8 },
];
const ROWS_PER_RANK = 1e5;
const UNKNOWNS = 1e9;

export interface Measured {
  readonly name: string;
  /** On one rank, and on the most ranks that were run. */
  readonly alone: Counts;
  readonly spread: Counts;
  readonly ranks: number;
}

function project({ alone, spread, ranks }: Measured, unknowns: number): Cell[] {
  const P = unknowns / ROWS_PER_RANK;
  const [few, many] = [alone.iterations[0], spread.iterations[0]];
  const steps = few + (Math.max(0, many - few) * Math.log(P)) / Math.log(ranks);
  const levels = Math.log(unknowns) / Math.log(alone.rows);
  const surface = (ROWS_PER_RANK / (alone.rows / ranks)) ** (2 / 3);
  const computing = (count: number): number =>
    ((alone.setUp.seconds + count * alone.step.seconds) * ROWS_PER_RANK) / alone.rows;
  const cells = NETWORKS.flatMap(({ latency, bandwidth }) => {
    const waiting = ({ messages, bytes, reductions }: Work): number =>
      levels * latency * (messages + Math.ceil(Math.log2(P)) * reductions) + (surface * bytes) / bandwidth;
    const seconds = computing(steps) + waiting(spread.setUp) + steps * waiting(spread.step);
    return [seconds, Math.round((100 * computing(few)) / seconds)];
  });
  return [unknowns, P, Math.round(steps), ...cells];
}

export const modelTable = (measured: readonly Measured[]): Table => ({
  id: 'ranks-model',
  title: 'A model, not a measurement: set-up and one solve, with 100,000 unknowns on each rank',
  columns: [
    'Workload',
    'Unknowns',
    'Ranks',
    'Model: steps',
    ...NETWORKS.flatMap(({ name }) => [`Model: seconds at ${name}`, 'Efficiency, %']),
  ],
  rows: measured.map((each) => [each.name, ...project(each, UNKNOWNS)]),
});
