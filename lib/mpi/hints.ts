/**
 * Brings the hints to the rows that a rank solves on. Each may be given whole on every rank, or in pieces that stack
 * in the order of the ranks. One that fits neither way is left out.
 */
import { onAllRanks } from '../linalg/distributed/rank-rows';
import { allocateCsr, type CsrArrays } from '../linalg/sparse/csr-data';
import { consecutive } from '../linalg/distributed/halo';
import { sharedDoubles } from '../system/memory';
import type { Hints } from '../preconditioners/hints';
import { communicator, isCommon, rank } from './communicator';
import { allGather } from './gather';
import { fromCaller, givenPartitionOf, type Layout, moveVector } from './layout';
import { digestOf } from './lockstep';
import { nodeOf } from './nodes';
import { partitionOf, rangeOf, totalOf } from './partition';

type Vectors = readonly Float64Array[];

/** Collective, as are all below. */
export function placeHints(hints: Hints, layout: Layout): Hints {
  if (communicator.size === 1) return hints;
  const listed = (vectors?: Vectors): Vectors | undefined =>
    isCommon(vectors?.length ?? 0) ? vectors : undefined;
  const [coordinates, vectors] = [listed(hints.coordinates), listed(hints.nearNullspace)];
  const { blockSize, gradient } = hints;
  const placed = { blockSize, nearNullspace: vectors && placeVectors(vectors, layout) };
  if (onAllRanks(communicator, !gradient))
    return { ...placed, coordinates: coordinates && placeCoordinates(coordinates, layout) };
  if (!onAllRanks(communicator, !!gradient) || !gradient || !coordinates) return placed;
  return { ...placed, ...placeEdges(gradient, coordinates, layout) };
}

const isWhole = (vectors: Vectors): boolean => vectors.every((vector) => isCommon(digestOf(vector)));

/** The whole vectors on every rank. */
function stacked(vectors: Vectors): Vectors {
  const split = partitionOf(vectors[0].length);
  return vectors.map((vector) => allGather(vector, split[rank], sharedDoubles(totalOf(split))));
}

function placeVectors(vectors: Vectors, layout: Layout): Vectors | undefined {
  const [given, split] = [givenPartitionOf(layout), partitionOf(vectors[0].length)];
  if (totalOf(split) === totalOf(given))
    return vectors.map((data) => moveVector({ isComplex: false, data }, { partition: split }, layout).data);
  if (!onAllRanks(communicator, vectors[0].length === totalOf(given))) return undefined;
  const { begin, end } = rangeOf(given);
  return vectors.map((data) => fromCaller(layout, { isComplex: false, data: data.slice(begin, end) }).data);
}

/** For each of this rank's nodes; or for each of its rows, where a node is divided between ranks. */
function placeCoordinates(given: Vectors, { partition, redistribution }: Layout): Vectors | undefined {
  const [rows, { begin, end }] = [totalOf(partition), rangeOf(partition)];
  const isShared = isWhole(given);
  const nodes = isShared ? given[0].length : totalOf(partitionOf(given[0].length));
  if (rows % nodes !== 0) return undefined;
  const blockSize = rows / nodes;
  const areOwn = onAllRanks(communicator, blockSize * given[0].length === end - begin);
  if (areOwn && !isShared && !redistribution) return given;

  const found = redistribution?.nodes;
  const order = found?.blockSize === blockSize ? found : { blockSize, isInterleaved: true };
  const original = redistribution?.original ?? consecutive(end - begin, begin);
  const ofRows = original.map((row) => nodeOf(order, rows, row));
  const ofNodes = ofRows.filter((node, i) => original[i] === (order.isInterleaved ? blockSize : 1) * node);
  const isRegular = ofRows.every((node, i) => node === ofNodes[nodeOf(order, ofRows.length, i)]);
  const places = onAllRanks(communicator, isRegular && blockSize * ofNodes.length === ofRows.length)
    ? ofNodes
    : ofRows;
  return (isShared ? given : stacked(given)).map((axis) => Float64Array.from(places, (node) => axis[node]));
}

/** This rank's rows of the gradient. Where each rank numbers its own nodes, those are numbered in a row. */
function placeEdges(gradient: CsrArrays, coordinates: Vectors, layout: Layout): Hints {
  const { redistribution } = layout;
  const [given, isShared] = [givenPartitionOf(layout), isWhole(coordinates)];
  const { begin, end } = rangeOf(given);
  const hasAllRows = onAllRanks(communicator, gradient.rows === totalOf(given));
  const own = hasAllRows ? rowsOf(gradient, begin, end) : gradient;
  if (!redistribution || !onAllRanks(communicator, own.rows === end - begin))
    return { gradient: own, coordinates };
  const split = partitionOf(own.cols);
  const [first, cols] = isShared ? [0, own.cols] : [split[rank], totalOf(split)];
  const columns = consecutive(cols, first);
  return {
    gradient: redistribution.forwardRows({ ...own, cols }, columns),
    coordinates: isShared ? coordinates : stacked(coordinates),
  };
}

function rowsOf({ cols, rowPtr, colIdx, values }: CsrArrays, begin: number, end: number): CsrArrays {
  const [from, to] = [rowPtr[begin], rowPtr[end]];
  const out = allocateCsr(end - begin, cols, to - from, false);
  out.rowPtr.set(rowPtr.subarray(begin, end + 1).map((start) => start - from));
  out.colIdx.set(colIdx.subarray(from, to));
  out.values.set(values.subarray(from, to));
  return out;
}
