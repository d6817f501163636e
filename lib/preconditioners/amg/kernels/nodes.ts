/** The kernels of multigrid for systems, with several unknowns per node. See native/kernels/multigrid. */
import { addon } from '../../../system/addon';
import { allocateCsr, type CsrArrays, type CsrData } from '../../../linalg/sparse/csr-data';
import {
  communicatorOf,
  type RankRows,
  totalColumns,
  withGhosts,
} from '../../../linalg/distributed/rank-rows';
import { Halo, startsOf } from '../../../linalg/distributed/halo';
import { sharedDoubles } from '../../../system/memory';
import { lowerBound } from '../../../linalg/sparse/search';
import { type Grouping, ownGroups } from './aggregates';
import { type Allocate, indicator, transposedOverRanks, withHalo } from './levels';

/** A node with more unknowns would bring too many vectors to the coarse levels, and its hint is ignored. */
export const MAX_BLOCK_SIZE = 16;

/** The node of each row, and the number of nodes. */
export interface Nodes {
  readonly nodes: Int32Array;
  readonly count: number;
}

export interface Blocks extends Nodes {
  /** The component of each row, from 0 to under `blockSize`. */
  readonly components: Int32Array;
  readonly blockSize: number;
}

/** The near-nullspace B of a level, row after row, with `width` numbers in each. */
export interface NearNullspace extends Nodes {
  readonly modes: Float64Array;
  readonly width: number;
}

/** What coarsening needs to know of each column of a level's matrix. */
export interface NodalColumns {
  readonly nodes: Grouping;
  /** √|aᵢᵢ|, and 1 if the unknown is prescribed. */
  readonly roots: Float64Array;
  readonly fixed: Int32Array;
}

/** The tentative prolongator T = B·C, as NodalLevel of native/kernels/multigrid/nodal_prolongator.hpp has it. */
export interface Tentative extends Pick<NearNullspace, 'nodes' | 'modes' | 'width'> {
  readonly aggregates: Int32Array;
  readonly owners: Int32Array;
  readonly ranks: Int32Array;
  readonly c: Float64Array;
  /** Of the columns of T. */
  readonly halo?: Halo;
  readonly coarse: NearNullspace;
}

const native = addon<{
  multigridNodes(
    a: CsrData,
    ids: Int32Array | undefined,
    total: number,
    blockSize: number,
    nodes: Int32Array,
    components: Int32Array,
  ): Pick<Blocks, 'count' | 'blockSize'>;
  multigridRigidBodyModes(
    components: Int32Array,
    blockSize: number,
    axes: readonly Float64Array[],
    places: Int32Array | undefined,
    width: number,
    modes: Float64Array,
    origin?: Float64Array,
  ): void;
  multigridReadDiagonal(a: CsrData, roots: Float64Array, fixed: Int32Array, threads: number): void;
  multigridNodalLaplacian(
    a: CsrData,
    roots: Float64Array,
    nodes: Int32Array,
    own: number,
    count: number,
    threads: number,
    allocate: Allocate,
  ): CsrArrays;
  multigridOwners(nodes: Int32Array, fixed: Int32Array, aggregates: Int32Array, owners: Int32Array): void;
  multigridFactorAggregates(
    members: CsrData,
    roots: Float64Array,
    modes: Float64Array,
    width: number,
    ranks: Int32Array,
    c: Float64Array,
    coarseModes: Float64Array,
    coarseNodes: Int32Array,
    threads: number,
  ): number;
  multigridNodalProlongator(
    a: CsrData,
    weights: Float64Array,
    tentative: Tentative,
    damping: number,
    truncation: number,
    threads: number,
    allocate: Allocate,
  ): CsrArrays;
}>();

/** A `blockSize` of 0 has it found from the matrix. Ranks that differ on it take the one that most rows have. */
export function findBlocks(a: RankRows, blockSize: number): Blocks {
  const [nodes, components] = [new Int32Array(a.rows), new Int32Array(a.rows)];
  const label = (size: number): Blocks => ({
    ...native.multigridNodes(a, a.halo?.ids(), totalColumns(a), size, nodes, components),
    nodes,
    components,
  });
  const own = label(blockSize);
  const communicator = communicatorOf(a);
  const votes = new Float64Array(communicator.max(own.blockSize));
  votes[own.blockSize - 1] = a.rows;
  communicator.sum(votes);
  const common = a.halo ? 1 + votes.indexOf(Math.max(...votes)) : own.blockSize;
  return common === own.blockSize ? own : label(common);
}

/**
 * The translation of each component and the rotation in each pair of axes.
 * The axes have an entry for each node, or for each row. Several ranks need one `origin` to rotate about.
 */
export function rigidBodyModes(
  blocks: Blocks,
  axes: readonly Float64Array[],
  origin?: Float64Array,
): NearNullspace {
  const { nodes, count, components, blockSize } = blocks;
  const width = blockSize + (axes.length * (axes.length - 1)) / 2;
  const modes = sharedDoubles(nodes.length * width);
  const places = axes[0]?.length === nodes.length ? undefined : nodes;
  native.multigridRigidBodyModes(components, blockSize, axes, places, width, modes, origin);
  return { nodes, count, modes, width };
}

export function readDiagonal(a: RankRows, threads: number): Omit<NodalColumns, 'nodes'> {
  const [roots, fixed] = [new Float64Array(a.cols), new Int32Array(a.cols)];
  native.multigridReadDiagonal(a, roots, fixed, threads);
  a.halo?.fill(roots);
  a.halo?.fill(fixed);
  return { roots, fixed };
}

export const nodalColumns = (a: RankRows, { nodes, count }: Nodes, threads: number): NodalColumns => ({
  ...readDiagonal(a, threads),
  nodes: ownGroups(a, nodes, count),
});

/** The Laplacian of the graph of the nodes, whose edges weigh as the blocks of the diagonally scaled matrix. */
export function nodalLaplacian(a: CsrData, { nodes, roots }: NodalColumns, threads: number): RankRows {
  const { labels, count, halo } = nodes;
  const own = halo?.own ?? count;
  const allocate: Allocate = (cols, nnz) => allocateCsr(own, cols, nnz, false);
  return withHalo(native.multigridNodalLaplacian(a, roots, labels, own, count, threads, allocate), halo);
}

/** The owner of an aggregate fetches its members' rows of B, factors them, and sends C to those who need it. */
export function tentativeProlongator(
  a: RankRows,
  { nodes, modes, width }: NearNullspace,
  columns: NodalColumns,
  aggregates: Grouping,
  threads: number,
): Tentative {
  const owners = new Int32Array(a.cols);
  native.multigridOwners(columns.nodes.labels, columns.fixed, aggregates.labels, owners);
  const members = transposedOverRanks(indicator({ ...aggregates, labels: owners }, a.rows), a, threads);
  const count = members.rows;
  const [ranks, coarseNodes] = [new Int32Array(aggregates.count), new Int32Array(count * width)];
  const [c, coarseModes] = [aggregates.count, count].map((blocks) => sharedDoubles(blocks * width * width));
  const [roots, rows] = [withGhosts(members, columns.roots), withGhosts(members, modes, width)];
  const size = native.multigridFactorAggregates(
    members,
    roots,
    rows,
    width,
    ranks,
    c,
    coarseModes,
    coarseNodes,
    threads,
  );
  const coarse = { nodes: coarseNodes.subarray(0, size), count, modes: coarseModes, width };
  aggregates.halo?.fill(ranks);
  aggregates.halo?.fill(c, width * width);
  const halo = aggregates.halo && haloOfUnknowns(aggregates.halo, ranks, coarse.nodes);
  return {
    nodes,
    modes: withGhosts(a, modes, width),
    width,
    aggregates: aggregates.labels,
    owners,
    ranks,
    c,
    halo,
    coarse,
  };
}

/** From the halo of some nodes, the number of unknowns of each, and the node of each own unknown. */
function haloOfUnknowns(halo: Halo, sizes: Int32Array, nodes: Int32Array): Halo {
  const { communicator, own } = halo;
  const starts = startsOf(communicator, nodes.length);
  const firsts = new Int32Array(own);
  for (const node of halo.wanted) firsts[node] = starts[communicator.rank] + lowerBound(nodes, node);
  const ghosts: number[] = [];
  halo.fetch(firsts, 1).forEach((first, ghost) => {
    for (let at = 0; at < sizes[own + ghost]; at++) ghosts.push(first + at);
  });
  return new Halo(communicator, starts, Int32Array.from(ghosts));
}

/** P = (I − damping·W·A)·T without its small blocks. */
export function nodalProlongator(
  { matrix, weights }: { matrix: CsrData; weights: Float64Array },
  tentative: Tentative,
  { damping, truncation }: { damping: number; truncation: number },
  threads: number,
): RankRows {
  const allocate: Allocate = (cols, nnz) => allocateCsr(matrix.rows, cols, nnz, false);
  const p = native.multigridNodalProlongator(
    matrix,
    weights,
    tentative,
    damping,
    truncation,
    threads,
    allocate,
  );
  return withHalo(p, tentative.halo);
}
