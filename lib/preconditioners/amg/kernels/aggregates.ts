/** Strong couplings and aggregates, which may reach across ranks. See native/kernels/multigrid/aggregation.hpp. */
import { addon } from '../../../system/addon';
import { type RankRows, sumOverRanks } from '../../../linalg/distributed/rank-rows';
import { Halo, type Starts, startsOf } from '../../../linalg/distributed/halo';

/** A matrix, its smoother's weights, and for each entry what it means for coarsening. */
export interface Graph {
  readonly matrix: RankRows;
  readonly weights: Float64Array;
  readonly links: Uint8Array;
}

/** Unknowns in groups, such as nodes or aggregates. */
export interface Grouping {
  /** The groups that this rank refers to: on several ranks, its own and the ghosts of `halo`. */
  readonly count: number;
  /** The group of each column of a matrix, or −1. */
  readonly labels: Int32Array;
  readonly halo?: Halo;
  /** With a halo, the id of each own row's group. */
  readonly ids?: Int32Array;
}

/**
 * The tilings of two ranks do not fit together, and the rows between them would make the aggregates on both sides too
 * large. So at a rank's boundary, a row that is left over is a seed if this share of its neighbours are.
 */
const BOUNDARY_SHARE = 0.5;

const native = addon<{
  multigridScales(graph: Graph, scales: Float64Array, threads: number): void;
  multigridCutoffs(
    graph: Graph,
    scales: Float64Array,
    low: number,
    high: number,
    cutoffs: Float64Array,
    threads: number,
  ): void;
  multigridLinks(graph: Graph, scales: Float64Array, cutoffs: Float64Array, threads: number): void;
  multigridSeed(graph: Graph, first: number | undefined, least: number, seeded: Int32Array): number;
  multigridConfirm(
    graph: Graph,
    first: number,
    least: number,
    claims: Int32Array,
    next: number,
    seeded: Int32Array,
  ): number;
  multigridJoin(graph: Graph, seeded: Int32Array, next: number, labels: Int32Array, threads: number): number;
  shiftRanges(indices: Int32Array, from: Int32Array, to: Int32Array): void;
}>();

/**
 * Shares of the strongest coupling in a row. A coupling is strong from `high` on, and from `low` on if it is larger than
 * every positive one: on stretched elements, positive couplings cancel negative ones that say nothing of smooth errors.
 */
export interface Thresholds {
  readonly low: number;
  readonly high: number;
}

export function strengthGraph(
  matrix: RankRows,
  weights: Float64Array,
  { low, high }: Thresholds,
  threads: number,
): Graph {
  const graph = { matrix, weights, links: new Uint8Array(matrix.colIdx.length) };
  const [scales, cutoffs] = [new Float64Array(matrix.cols), new Float64Array(matrix.cols)];
  native.multigridScales(graph, scales, threads);
  matrix.halo?.fill(scales);
  native.multigridCutoffs(graph, scales, low, high, cutoffs, threads);
  matrix.halo?.fill(cutoffs);
  native.multigridLinks(graph, scales, cutoffs, threads);
  return graph;
}

/** An aggregate belongs to the rank of its seed, unless that would be left with under `fewest`. */
export function aggregate(graph: Graph, fewest: number, threads: number): Grouping {
  const { rows, cols, halo } = graph.matrix;
  const [seeded, labels] = [new Int32Array(cols).fill(-1), new Int32Array(rows)];
  const next = halo ? seedOverRanks(graph, halo, seeded) : native.multigridSeed(graph, undefined, 1, seeded);
  const end = native.multigridJoin(graph, seeded, next, labels, threads);
  if (!halo) return { count: end, labels };
  const starts = startsOf(halo.communicator, end - halo.first);
  native.shiftRanges(labels, Int32Array.from(halo.starts), Int32Array.from(starts));
  return groupingOf(halo, labels, agglomerated(starts, fewest));
}

/**
 * Each rank seeds its free rows as one process would. Where the claims of two ranks meet, the lower is withdrawn, and
 * the rows that it leaves are open to the next round. A rank numbers its aggregates from the id of its first row.
 */
function seedOverRanks(graph: Graph, halo: Halo, seeded: Int32Array): number {
  const agreeOn = (numbers: Int32Array): void => {
    halo.raiseAtOwners(numbers);
    halo.fill(numbers);
  };
  const { first, communicator } = halo;
  let next = first;
  for (const least of [1, BOUNDARY_SHARE]) {
    for (;;) {
      const claims = seeded.slice();
      if (sumOverRanks(communicator, native.multigridSeed(graph, first, least, claims)) === 0) break;
      agreeOn(claims);
      next = native.multigridConfirm(graph, first, least, claims, next, seeded);
      agreeOn(seeded);
    }
  }
  return next;
}

/** For a matrix whose columns have this halo, given the id of each own row's group. */
export function groupingOf(columns: Halo, ids: Int32Array, starts: Starts): Required<Grouping> {
  const labels = columns.extended(ids);
  const halo = Halo.localising(columns.communicator, starts, labels);
  return { count: halo.length, labels, halo, ids };
}

/** The same for groups that each rank has numbered from 0 to under its `count`. */
export function ownGroups({ halo }: RankRows, labels: Int32Array, count: number, fewest = 0): Grouping {
  if (!halo) return { count, labels };
  const [ids, starts] = [labels.slice(), startsOf(halo.communicator, count)];
  native.shiftRanges(ids, Int32Array.of(0), Int32Array.of(starts[halo.communicator.rank]));
  return groupingOf(halo, ids, agglomerated(starts, fewest));
}

/** The ranges of consecutive ranks, joined on the first of them until each has `fewest` ids or there is one. */
export function agglomerated(starts: Starts, fewest: number): Starts {
  const total = starts[starts.length - 1];
  const joined = [0];
  for (let rank = 1; rank < starts.length; rank++) {
    const begin = joined[joined.length - 1];
    const isCut = starts[rank] - begin >= fewest && total - starts[rank] >= fewest;
    while ((isCut || rank === starts.length - 1) && joined.length <= rank) joined.push(starts[rank]);
  }
  return joined;
}
