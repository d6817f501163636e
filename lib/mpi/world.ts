import { expectInteger } from '../checks';
import { invalid } from '../errors';
import type { RowRange } from '../io/stored';
import { sumOverRanks } from '../linalg/distributed/rank-rows';
import { communicator, rank, size } from './communicator';
import { together } from './lockstep';
import { divideMemory } from './memory';
import { evenRange } from './partition';
import { threadsPerRank } from './threads';

divideMemory();

export interface World {
  /** This process, counted from 0. */
  readonly rank: number;
  /** The number of ranks. */
  readonly size: number;
  /** What a solver on this rank uses unless its options say otherwise. */
  readonly threads: number;
  /** This rank's share when `rows` are split evenly, as the readers split them. It does not communicate. */
  rangeOf(rows: number): RowRange;
  /** The sum of the ranks' values. */
  sum(value: number): number;
  /** The largest of the ranks' values, or NaN if any is. */
  max(value: number): number;
}

function numberOf(value: unknown): number {
  if (typeof value !== 'number') throw invalid('value', 'a number', value);
  return value;
}

export const world: World = Object.freeze({
  rank,
  size,
  threads: threadsPerRank,
  rangeOf: (rows: number) => evenRange(expectInteger('rows', rows, 0)),
  sum: (value: number) => together('world.sum', () => sumOverRanks(communicator, numberOf(value))),
  max: (value: number) => together('world.max', () => communicator.max(numberOf(value))),
});
