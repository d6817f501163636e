/** The nodes of a matrix with several unknowns for each. See native/kernels/node_graph.hpp. */
import { addon } from '../../system/addon';
import type { CsrData } from './csr-data';

/** The most unknowns of a node. */
export const LARGEST_NODE = 8;

export interface NodeLayout {
  /** The unknowns of each node. It divides the rows, and is 1 if the pattern shows no nodes. */
  readonly blockSize: number;
  /** Whether the unknowns are numbered node by node. Otherwise each field comes whole, after the one before. */
  readonly isInterleaved: boolean;
}

const native = addon<{ findNodeLayout(matrix: CsrData, blockSize: number): NodeLayout }>();

/** For each matrix, by the given size. */
const known = new WeakMap<CsrData, NodeLayout[]>();

/**
 * From the pattern of a few rows of a square matrix. A given `blockSize` is taken if it divides the rows and is at
 * most LARGEST_NODE.
 */
export function nodeLayoutOf(matrix: CsrData, blockSize = 0): NodeLayout {
  const layouts = known.get(matrix) ?? [];
  known.set(matrix, layouts);
  return (layouts[blockSize] ??= native.findNodeLayout(matrix, blockSize));
}
