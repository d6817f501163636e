/**
 * Which rank should hold each row. METIS divides the graph of the nodes on rank 0. A large graph is first contracted
 * by all ranks together, to clusters that grow from random seeds, and the borders of its parts are then smoothed
 * (Meyerhenke, Sanders and Schulz, IEEE TPDS 28, 2017). Every rank holds a label for each row of the whole matrix.
 */
import type { CsrData } from '../linalg/sparse/csr-data';
import { sumOverRanks } from '../linalg/distributed/rank-rows';
import { startsOf } from '../linalg/distributed/halo';
import { sharedIntegers } from '../system/memory';
import {
  contractGraph,
  divideGraph,
  type Edges,
  type LabelledRows,
  propagateLabels,
  sumOfGraphs,
} from '../linalg/distributed/partitioning';
import { communicator, deliver, rank, size } from './communicator';
import { allGather } from './gather';
import { ownerOf, type Partition } from './partition';

/** The most entries of a graph that METIS gets whole. It takes rank 0 about 60 bytes for each. */
const MOST_ENTRIES = Math.max(2 ** 20, 2 ** 11 * size);

/** A cluster of a 3D mesh has about so many neighbours. One with many times more belongs to no mesh. */
const CLUSTER_DEGREE = 16;
const MOST_EXCESS = 4;

const GROWING_SWEEPS = 16;
const SMOOTHING_SWEEPS = 4;

/** The given split stays unless it cuts, or its largest part weighs, this multiple of what METIS's does. */
const [CUT_TOLERANCE, WORK_TOLERANCE] = [1.3, 1.05];

const total = (count: number): number => sumOverRanks(communicator, count);

/** Of the rows of the whole matrix. The rows of a node have the label of their leader. */
class Labels {
  readonly all: Int32Array;
  readonly #own: Int32Array;
  readonly #hasNodes: boolean;
  count = size;

  constructor(
    readonly rows: CsrData,
    readonly first: number,
    readonly leaders: Int32Array,
  ) {
    this.all = sharedIntegers(rows.cols);
    this.#own = new Int32Array(rows.rows);
    this.#hasNodes = total(Number(leaders.some((leader, i) => leader !== first + i))) > 0;
  }

  get labelled(): LabelledRows {
    return [this.rows, this.first, this.all, this.count];
  }

  assign(count: number, labelOf: (row: number) => number): void {
    for (let i = 0; i < this.#own.length; i++) this.#own[i] = labelOf(this.first + i);
    this.count = count;
    this.#share();
  }

  /** Whether any label has changed. */
  propagate(direction: number): boolean {
    if (total(propagateLabels(...this.labelled, direction, this.#own)) === 0) return false;
    this.#share();
    return true;
  }

  /** Where the labels are ranks: the weight of the edges between them, and that of the largest. */
  quality(): { cut: number; work: number } {
    const [edges, sums] = [contractGraph(...this.labelled), new Float64Array(size + 1)];
    for (let at = 0; at < edges.length; at += 3)
      sums[edges[at] === edges[at + 1] ? edges[at] : size] += edges[at + 2];
    communicator.sum(sums);
    return { cut: sums[size], work: sums.subarray(0, size).reduce((a, b) => Math.max(a, b)) };
  }

  #share(): void {
    allGather(this.#own, this.first, this.all);
    if (!this.#hasNodes) return;
    this.leaders.forEach((leader, i) => (this.#own[i] = this.all[leader]));
    allGather(this.#own, this.first, this.all);
  }
}

/**
 * Collective: the rank of each row of the whole matrix.
 * @param leaders for each of this rank's rows, the first row of its node
 */
export function partitionGraph(rows: CsrData, given: Partition, leaders: Int32Array): Int32Array {
  const labels = new Labels(rows, given[rank], leaders);
  const asGiven = (): void => labels.assign(size, (row) => ownerOf(given, row));
  asGiven();
  const before = labels.quality();
  const after = divide(labels) && labels.quality();
  const isBetter =
    after && (before.cut > CUT_TOLERANCE * after.cut || before.work > WORK_TOLERANCE * after.work);
  if (!isBetter) asGiven();
  return labels.all;
}

/** Makes the labels ranks. False for a graph that is too small to divide, or does not contract. */
function divide(labels: Labels): boolean {
  const { rows, first, leaders } = labels;
  const nodes = total(leaders.reduce((count, leader, i) => count + Number(leader === first + i), 0));
  const isLarge = total(rows.colIdx.length) * (nodes / rows.cols) ** 2 > MOST_ENTRIES;
  if (isLarge) cluster(labels, Math.max(2, Math.ceil((CLUSTER_DEGREE * nodes) / MOST_ENTRIES)));
  else labels.assign(rows.cols, (row) => row);

  const edges = sumOnRoot(contractGraph(...labels.labelled));
  const parts = new Int32Array(labels.count);
  if (total(Number(rank === 0 && edges !== undefined && divideGraph(edges, size, parts))) === 0) return false;
  allGather(rank === 0 ? parts : new Int32Array(0), 0, parts);
  labels.assign(size, (row) => parts[labels.all[row]]);
  for (let sweep = 0; isLarge && sweep < SMOOTHING_SWEEPS; sweep++) labels.propagate(sweep % 2 ? -1 : 1);
  return true;
}

/** One node in `spacing` is a seed. Rows that no seed reaches are grouped by their indices. */
function cluster(labels: Labels, spacing: number): void {
  const { rows, first, leaders } = labels;
  const isSeed = (row: number): boolean => leaders[row - first] === row && hashOf(row) % spacing === 0;
  const starts = startsOf(
    communicator,
    leaders.reduce((count, _, i) => count + Number(isSeed(first + i)), 0),
  );
  let next = starts[rank];
  labels.assign(starts[size], (row) => (isSeed(row) ? next++ : -1));
  for (let sweep = 0; sweep < GROWING_SWEEPS && labels.propagate(0); sweep++);
  labels.assign(starts[size] + Math.ceil(rows.cols / spacing), (row) =>
    labels.all[row] >= 0 ? labels.all[row] : starts[size] + Math.floor(row / spacing),
  );
}

function hashOf(row: number): number {
  const product = Math.imul(row + 1, 0x9e3779b1);
  return Math.imul(product ^ (product >>> 15), 0x85ebca6b) >>> 8;
}

/** Up a binomial tree, as the ranks may each have most of the edges. Undefined if there are too many. */
function sumOnRoot(own: Edges): Edges | undefined {
  let edges = own;
  for (let step = 1; step < size; step *= 2) {
    if (communicator.max(edges.length / 3) > MOST_EXCESS * MOST_ENTRIES) return undefined;
    const sends = rank % (2 * step) === step;
    const [received] = deliver(sends ? [{ peer: rank - step, values: edges }] : []);
    if (sends) edges = new Float64Array(0);
    if (received) edges = sumOfGraphs(edges, received.values);
  }
  return edges;
}
