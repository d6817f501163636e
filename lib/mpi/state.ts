/** A solver's state on the ranks: carried to another layout of the rows, saved, and loaded. */
import { type Reading, readSaved } from '../api/load';
import type { Shape } from '../checkpoint/columns';
import { writeSubspaceFile } from '../checkpoint/write';
import { onAllRanks } from '../linalg/distributed/rank-rows';
import type { OptionCallbacks, Settings } from '../engine/settings';
import { freshState, type State } from '../engine/state';
import { inheritanceOf } from '../engine/sweeps/sweep';
import { type Columns, valuesOf } from '../io/sources';
import { Space } from '../linalg/space';
import { lengthOf, type VectorData } from '../linalg/vectors';
import type { EarlierSolutions } from '../recycling/earlier-solutions';
import { subspaceOf, vectorsOf } from '../recycling/subspace';
import { communicator, size } from './communicator';
import { writeFromRoot } from './gather';
import { placeHints } from './hints';
import { fromCaller, givenPartitionOf, isSameLayout, type Layout, moveVector, toCaller } from './layout';
import { expectCommon } from './lockstep';
import { evenPartition, evenRange, moveRows, type Partition, rangeOf, totalOf } from './partition';

export interface DistributedState {
  /** With the vectors as the caller gave them. */
  readonly settings: Settings;
  readonly callbacks: OptionCallbacks;
  readonly state: State;
  /** Of the state's vectors, once there are any. */
  readonly layout?: Layout;
  /** The settings with their vectors in that layout, from the first solve on. */
  readonly placed?: Settings;
  /** The split of `settings.subspace`, if it came from a file. The caller's own rows must fit as they are. */
  readonly givenPartition?: Partition;
}

const vectorsIn = ({ size: rows, isComplex, vectors }: EarlierSolutions): VectorData[] =>
  vectors.map((block) => new Space(rows, isComplex).entries(block));

/** Collective. */
export function fitState(local: DistributedState, to: Layout): DistributedState & { placed: Settings } {
  const layout = { partition: to.partition, redistribution: to.redistribution };
  const from = local.layout ?? layout;
  const isSame = isSameLayout(from, layout);
  if (isSame && local.placed) return { ...local, placed: local.placed };

  let { settings, givenPartition } = local;
  const given = givenPartitionOf(layout);
  if (givenPartition && totalOf(givenPartition) === totalOf(given)) {
    const source = givenPartition;
    settings = { ...settings, subspace: settings.subspace?.map((vector) => moveRows(vector, source, given)) };
    givenPartition = given;
  }
  // Vectors that do not fit stay as they are, and the engine refuses them if it comes to need them.
  const { begin, end } = rangeOf(given);
  const { subspace } = settings;
  const fits = onAllRanks(communicator, !!subspace?.every((vector) => lengthOf(vector) === end - begin));
  const placed = {
    ...settings,
    hints: placeHints(settings.hints, layout),
    subspace: fits ? subspace?.map((vector) => fromCaller(layout, vector)) : subspace,
  };
  const state = isSame ? local.state : carried(local.state, from, layout);
  return { ...local, settings, state, layout, placed, givenPartition };
}

/** U, the earlier solutions, a family's vectors and the statistics. All else belongs to the old rows. */
function carried(old: State, from: Layout, to: Layout): State {
  const state: State = { ...freshState(), seededFor: old.seededFor };
  if (totalOf(from.partition) !== totalOf(to.partition)) return state;
  const { begin, end } = rangeOf(to.partition);
  const move = (vectors: VectorData[], isComplex: boolean): ReturnType<typeof subspaceOf> =>
    subspaceOf(
      new Space(end - begin, isComplex),
      vectors.map((vector) => moveVector(vector, from, to)),
    );
  const [{ subspace }, earlier] = [old.recycling, old.earlierSolutions];
  if (subspace)
    state.recycling.subspace = {
      ...move(vectorsOf(subspace), subspace.isComplex),
      ritzValues: subspace.ritzValues,
    };
  if (earlier) {
    const { isComplex, coordinates, isProvisional } = earlier;
    const vectors = new Space(end - begin, isComplex).split(move(vectorsIn(earlier), isComplex).U);
    state.earlierSolutions = { size: end - begin, isComplex, vectors, coordinates, isProvisional };
  }
  const family = inheritanceOf(old);
  const inherited = family && {
    ...family,
    vectors: family.vectors.map((vector) => moveVector(vector, from, to)),
  };
  return { ...state, inherited, statistics: old.statistics };
}

/** Collective: the columns of U in the caller's rows. */
export const subspaceForCaller = ({ state: { recycling }, layout }: DistributedState): VectorData[] =>
  recycling.subspace && layout ? vectorsOf(recycling.subspace).map((u) => toCaller(layout, u)) : [];

/** Collective. The file is in the caller's numbering, and a single process can load it. */
export function saveState(path: string, local: DistributedState): Promise<void> {
  const { settings, state, layout } = local;
  const [{ subspace }, earlier] = [state.recycling, state.earlierSolutions];
  const shapeOf = ({ rows, cols, isComplex }: Columns): Shape => ({ size: rows, count: cols, isComplex });
  const solutions = earlier && layout ? vectorsIn(earlier).map((w) => toCaller(layout, w)) : [];
  const family = inheritanceOf(state);
  const basis = family && layout ? family.vectors.map((v) => toCaller(layout, v)) : [];
  return writeFromRoot(
    [subspaceForCaller(local), settings.subspace ?? [], solutions, basis],
    (U, given, W, V) => {
      async function* pieces(): AsyncGenerator<Float64Array> {
        for (const columns of [U, given, W, V]) yield* valuesOf(columns);
      }
      const shape = subspace?.count ? { ...shapeOf(U), ritzValues: subspace.ritzValues } : undefined;
      return writeSubspaceFile(path, settings, shape, pieces(), settings.subspace && shapeOf(given), {
        ranks: size,
        statistics: state.statistics,
        solutions: W.cols > 0 ? { ...earlier, shape: shapeOf(W) } : undefined,
        family: family && V.cols > 0 ? { record: family.record, shape: shapeOf(V) } : undefined,
      });
    },
  );
}

/** Collective. Each rank keeps its share of an even split, until the first matrix tells the real one. */
export async function loadState(
  path: string,
  options: { readonly subspace?: unknown } | undefined,
  reading: Omit<Reading, 'rows'> = {},
): Promise<DistributedState> {
  const lengths: Partial<Record<string, number>> = {};
  const rows = (length: number, name: string): [number, number] => {
    lengths[name] = length;
    const { begin, end } = evenRange(length);
    return [begin, end];
  };
  const { settings, callbacks, state } = await readSaved(path, options, { ...reading, rows, ranks: size });
  // One rank's rows may be reason to drop vectors.
  const { subspace } = state.recycling;
  const hasSubspace = onAllRanks(communicator, subspace !== undefined);
  const length = hasSubspace ? lengths.subspace : (lengths.solutions ?? lengths.family);
  const hasSolutions = onAllRanks(communicator, !!state.earlierSolutions) && length === lengths.solutions;
  const earlierSolutions = hasSolutions ? state.earlierSolutions : undefined;
  const hasStatistics = onAllRanks(communicator, !!state.statistics);
  expectCommon('the saved subspace', [
    length,
    hasSubspace && subspace?.count,
    earlierSolutions?.vectors.length,
  ]);
  const isGivenSaved = settings.subspace && options?.subspace === undefined;
  return {
    settings,
    callbacks,
    state: {
      ...(hasSubspace ? state : freshState()),
      earlierSolutions,
      inherited: length === lengths.family ? state.inherited : undefined,
      statistics: hasStatistics ? state.statistics : undefined,
    },
    layout: length === undefined ? undefined : { partition: evenPartition(length) },
    givenPartition: isGivenSaved ? evenPartition(lengths.given ?? 0) : undefined,
  };
}
