/** A solver's state on the ranks: carried to another split of the rows, saved, and loaded. */
import { type Columns, valuesOf } from '../io/sources';
import { Space } from '../linalg/space';
import { subspaceOf, vectorsOf } from '../recycling/subspace';
import { freshState, type State } from '../engine/state';
import type { OptionCallbacks, Settings } from '../engine/settings';
import type { Shape } from '../checkpoint/columns';
import { type Reading, readSaved } from '../api/load';
import { writeSubspaceFile } from '../checkpoint/write';
import { communicator } from './communicator';
import { writeFromRoot } from './gather';
import { expectCommon } from './lockstep';
import {
  evenPartition,
  evenRange,
  isSamePartition,
  moveRows,
  type Partition,
  rangeOf,
  totalOf,
} from './partition';

export interface DistributedState {
  readonly settings: Settings;
  readonly callbacks: OptionCallbacks;
  readonly state: State;
  /** The split of the state's vectors, once there are any. */
  readonly partition?: Partition;
  /** The split of `settings.subspace`, if it came from a file. The caller's own rows must fit as they are. */
  readonly givenPartition?: Partition;
}

/** Collective. On another split only U is kept: all else belongs to the old rows and the old diagonal blocks. */
export function fitState(local: DistributedState, partition: Partition): DistributedState {
  const { settings, state: old, partition: from = partition, givenPartition } = local;
  const moved = (source: Partition): boolean =>
    totalOf(source) === totalOf(partition) && !isSamePartition(source, partition);
  if (givenPartition && moved(givenPartition)) {
    const subspace = settings.subspace?.map((vector) => moveRows(vector, givenPartition, partition));
    return fitState({ ...local, settings: { ...settings, subspace }, givenPartition: partition }, partition);
  }
  if (isSamePartition(from, partition)) return { ...local, partition };

  const state: State = { ...freshState(), seededFor: old.seededFor };
  const { subspace } = old.recycling;
  if (subspace && moved(from)) {
    const { begin, end } = rangeOf(partition);
    const vectors = vectorsOf(subspace).map((vector) => moveRows(vector, from, partition));
    const space = new Space(end - begin, subspace.isComplex);
    state.recycling.subspace = { ...subspaceOf(space, vectors), ritzValues: subspace.ritzValues };
  }
  return { ...local, state, partition };
}

/** Collective. The file is one that a single process could have written, and can load. */
export function saveState(path: string, { settings, state }: DistributedState): Promise<void> {
  const { subspace } = state.recycling;
  const shapeOf = ({ rows, cols, isComplex }: Columns): Shape => ({ size: rows, count: cols, isComplex });
  return writeFromRoot([subspace ? vectorsOf(subspace) : [], settings.subspace ?? []], (U, given) => {
    async function* pieces(): AsyncGenerator<Float64Array> {
      yield* valuesOf(U);
      yield* valuesOf(given);
    }
    const shape = subspace?.count ? { ...shapeOf(U), ritzValues: subspace.ritzValues } : undefined;
    return writeSubspaceFile(path, settings, shape, pieces(), settings.subspace && shapeOf(given));
  });
}

/** Collective. Each rank keeps its share of an even split, until the first matrix tells the real one. */
export async function loadState(
  path: string,
  options: { readonly subspace?: unknown } | undefined,
  reading: Omit<Reading, 'rows'> = {},
): Promise<DistributedState> {
  // Of U and then of the saved option `subspace`, as far as the file has them.
  const partitions: Partition[] = [];
  const rows = (size: number): [number, number] => {
    partitions.push(evenPartition(size));
    const { begin, end } = evenRange(size);
    return [begin, end];
  };
  const { settings, callbacks, state } = await readSaved(path, options, { ...reading, rows });
  // One rank's rows may be reason to drop the subspace.
  const isKept = communicator.max(state.recycling.subspace ? 0 : 1) === 0;
  expectCommon('the saved subspace', isKept && [totalOf(partitions[0]), state.recycling.subspace?.count]);
  return {
    settings,
    callbacks,
    state: isKept ? state : freshState(),
    partition: isKept ? partitions[0] : undefined,
    givenPartition: settings.subspace && options?.subspace === undefined ? partitions.at(-1) : undefined,
  };
}
