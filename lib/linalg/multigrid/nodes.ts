/** The kernels of multigrid for systems, with several unknowns per node. See native/kernels/multigrid. */
import { addon } from '../addon';
import { allocateCsr, type CsrArrays, type CsrData } from '../csr-data';
import { sharedDoubles } from '../memory';
import { type Aggregates, type Allocate, withoutAnalysis } from './levels';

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

type WithCoarseSpace = CsrArrays & Pick<NearNullspace, 'nodes' | 'modes'>;

const native = addon<{
  multigridNodes(
    a: CsrData,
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
  ): void;
  multigridNodalLaplacian(
    a: CsrData,
    nodes: Int32Array,
    count: number,
    threads: number,
    allocate: Allocate,
  ): CsrArrays;
  multigridNodalProlongator(
    a: CsrData,
    weights: Float64Array,
    space: NearNullspace,
    owners: Int32Array,
    count: number,
    damping: number,
    truncation: number,
    threads: number,
    allocate: (cols: number, nnz: number) => WithCoarseSpace,
  ): WithCoarseSpace;
}>();

/** A `blockSize` of 0 has it found from the matrix. Any other must divide the rows. */
export function findBlocks(a: CsrData, blockSize: number): Blocks {
  const [nodes, components] = [new Int32Array(a.rows), new Int32Array(a.rows)];
  return { ...native.multigridNodes(a, blockSize, nodes, components), nodes, components };
}

/**
 * The translation of each component and the rotation in each pair of axes, followed by `spare` zero vectors.
 * The axes have an entry for each node, or for each row.
 */
export function rigidBodyModes(blocks: Blocks, axes: readonly Float64Array[], spare = 0): NearNullspace {
  const { nodes, count, components, blockSize } = blocks;
  const width = blockSize + (axes.length * (axes.length - 1)) / 2 + spare;
  const modes = sharedDoubles(nodes.length * width);
  const places = axes[0]?.length === nodes.length ? undefined : nodes;
  native.multigridRigidBodyModes(components, blockSize, axes, places, width, modes);
  return { nodes, count, modes, width };
}

/** The Laplacian of the graph of the nodes, whose edges weigh as the blocks of the diagonally scaled matrix. */
export function nodalLaplacian(a: CsrData, { nodes, count }: Nodes, threads: number): CsrData {
  const allocate: Allocate = (cols, nnz) => allocateCsr(count, cols, nnz, false);
  return withoutAnalysis(native.multigridNodalLaplacian(a, nodes, count, threads, allocate));
}

/** P = (I − damping·W·A)·T without its small blocks, and the near-nullspace of the level that it comes from. */
export function nodalProlongator(
  { matrix, weights }: { matrix: CsrData; weights: Float64Array },
  space: NearNullspace,
  { owners, count }: Aggregates,
  { damping, truncation }: { damping: number; truncation: number },
  threads: number,
): { prolongator: CsrData; coarse: NearNullspace } {
  const { width } = space;
  const allocate = (cols: number, nnz: number): WithCoarseSpace => ({
    ...allocateCsr(matrix.rows, cols, nnz, false),
    nodes: new Int32Array(cols),
    modes: sharedDoubles(cols * width),
  });
  const p = native.multigridNodalProlongator(
    matrix,
    weights,
    space,
    owners,
    count,
    damping,
    truncation,
    threads,
    allocate,
  );
  return { prolongator: withoutAnalysis(p), coarse: { nodes: p.nodes, count, modes: p.modes, width } };
}
