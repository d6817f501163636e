/** The kernels of partitioning a graph. See native/kernels/partition.hpp. */
import { addon } from '../../system/addon';
import type { CsrData } from '../sparse/csr-data';

/** A rank's rows, the index of the first, a label for each row of the whole matrix, and the number of labels. */
export type LabelledRows = readonly [rows: CsrData, first: number, labels: Int32Array, count: number];

/** For each edge its lower end, its higher end and its weight. A loop carries the weight of its vertex. */
export type Edges = Float64Array;

/** How the unknowns of a system are numbered: node by node, or one component after another. */
export interface NodeOrder {
  readonly blockSize: number;
  readonly isInterleaved: boolean;
}

const native = addon<{
  propagateLabels(...given: [...LabelledRows, direction: number, out: Int32Array]): number;
  contractGraph(...given: LabelledRows): Edges;
  sumEdges(edges: Edges): number;
  divideGraph(edges: Edges, parts: number, out: Int32Array): boolean;
  regularNodes(rows: CsrData, first: number): NodeOrder;
}>();

export const { propagateLabels, contractGraph, divideGraph, regularNodes } = native;

/** The sum of two graphs. */
export function sumOfGraphs(a: Edges, b: Edges): Edges {
  const both = new Float64Array(a.length + b.length);
  both.set(a);
  both.set(b, a.length);
  return both.subarray(0, 3 * native.sumEdges(both));
}
