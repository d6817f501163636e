/**
 * Solves P·A·Pᵀ·y = P·b in place of A·x = b, where P brings neighbours together. All of the state is then in the new
 * numbering. What a caller gives, gets or finds in the stable part of a file is in the caller's.
 */
import type { CsrData } from '../linalg/sparse/csr-data';
import { defaultThreads } from '../system/machine';
import { sameBytes, sharedDoubles } from '../system/memory';
import { monitored } from '../system/monitor';
import {
  nodeOrderOf,
  type Permutation,
  permutedMatrix,
  permutedRows,
  permutedVector,
} from '../linalg/sparse/permutation';
import { Space } from '../linalg/space';
import type { VectorData } from '../linalg/vectors';
import type { Hints } from '../preconditioners/hints';
import { type Subspace, subspaceOf, vectorsOf } from '../recycling/subspace';
import type { Invocation, Request } from './invocation';
import { type MatrixProperties, propertiesOf } from './matrix-properties';
import { matrixOperator } from './operator';
import { PreconditionerCache } from './preconditioner-cache';
import type { Settings } from './settings';
import { problemOf } from './solve';
import type { State } from './state';
import type { Result } from './types';

/** What the choice of a numbering may depend on. */
export interface NumberingQuery {
  readonly settings: Settings;
  readonly matrix: CsrData;
  properties(): MatrixProperties;
}

export interface NumberingChooser {
  /** Where a sequence starts in one process. Undefined for the caller's numbering. */
  renumbering(query: NumberingQuery): Permutation | undefined;
}

interface Copy {
  readonly order: Int32Array;
  readonly matrix: CsrData;
  /** A solution that has been permuted back. The next b takes its place, which spares the page faults. */
  spare?: Float64Array;
}

/** A copy lives as long as its matrix. The key of a matrix could not tell that two are the same. */
const copies = new WeakMap<CsrData, Copy>();

/** A call in the numbering that it is solved in. */
export interface NumberedCall {
  readonly call: Invocation;
  readonly requests: readonly Request[];
  /** The result of a column in the caller's numbering. */
  readonly restore: (result: Result, column: number) => Result;
}

/** A distributed matrix stays as it is: each rank's part was ordered when the matrix was partitioned. */
export function numberedCall(
  call: Invocation,
  requests: readonly Request[],
  chooser: NumberingChooser,
): NumberedCall {
  const started = performance.now();
  if (requests.length > 0) chooseNumbering(call, requests[0], chooser);
  const { renumbering } = call.state;
  return renumbering && requests.length > 0
    ? permutedCall(call, requests, renumbering, started)
    : { call, requests, restore: (result) => result };
}

/** The unknowns are renumbered only where a sequence starts, when the state has no vector to follow them. */
function chooseNumbering(call: Invocation, request: Request, chooser: NumberingChooser): void {
  const { settings, state, operator, callbacks } = call;
  const { matrix, size } = operator;
  const mayRenumber = matrix && !operator.coupling && !settings.subspace && settings.maxMemory === undefined;
  if (state.renumbering && !(mayRenumber && state.renumbering.order.length === size))
    forgetRenumbering(state);
  const sizes = [state, state.transposed].flatMap((own) => [
    own?.cached?.pattern.rows,
    own?.earlierSolutions?.size,
    own?.recycling.subspace?.size,
  ]);
  if (!mayRenumber || state.renumbering || sizes.includes(size)) return;
  const properties = (): MatrixProperties => {
    const problem = problemOf(call, request);
    const cache = new PreconditionerCache(state, operator, settings.threads ?? defaultThreads(), Infinity);
    cache.hints = problem.settings.hints;
    return propertiesOf(operator, problem.space, cache);
  };
  state.renumbering = monitored(
    () => callbacks.poll?.(),
    () => chooser.renumbering({ settings, matrix, properties }),
  );
}

/** @param started when the call began, as the first result counts the time of renumbering */
function permutedCall(
  { settings, state, operator, callbacks }: Invocation,
  given: readonly Request[],
  permutation: Permutation,
  started: number,
): NumberedCall {
  const [{ order, places }, { threads = defaultThreads() }] = [permutation, settings];
  const copy = monitored(
    () => callbacks.poll?.(),
    () => copyOf(operator.matrix as CsrData, permutation, threads),
  );
  const forward = (vector: VectorData): VectorData => {
    const { spare } = copy;
    copy.spare = undefined;
    return permutedVector(vector, order, threads, spare?.length === vector.data.length ? spare : undefined);
  };
  const requests = given.map(({ b, x0, ...rest }) => ({ ...rest, b: forward(b), x0: x0 && forward(x0) }));
  const hints = { ...permutedHints(settings.hints, order, threads), sequence: permutation.sequence };
  const seconds = (performance.now() - started) / 1000;
  const results: Result[] = [];
  const restore = ({ x, ...rest }: Result, column: number): Result => {
    if (results[column]) return results[column];
    const { data } = requests[column].b;
    const solution = permutedVector(x, places, threads, data.length === x.data.length ? data : undefined);
    copy.spare = x.data;
    const nullspace = rest.nullspace.map((v) => permutedVector(v, places, threads));
    return (results[column] = {
      ...rest,
      x: solution,
      nullspace,
      seconds: rest.seconds + (column === 0 ? seconds : 0),
    });
  };
  const result = (own: Result, column: number): void => {
    const restored = restore(own, column);
    callbacks.result?.(restored, column);
  };
  const permuted = matrixOperator(copy.matrix);
  // The message names a row and a column.
  const asymmetry = (count: number): string | undefined =>
    permuted.asymmetry(count) && operator.asymmetry(count);
  const call = {
    settings: { ...settings, hints },
    state,
    operator: { ...permuted, asymmetry, callersRows: order },
    callbacks: { ...callbacks, result },
  };
  return { call, requests, restore };
}

function copyOf(source: CsrData, permutation: Permutation, threads: number): Copy {
  const known = copies.get(source);
  if (known && sameBytes(known.order, permutation.order)) return known;
  const copy = { order: permutation.order, matrix: permutedMatrix(source, permutation, threads) };
  copies.set(source, copy);
  return copy;
}

/** One of the wrong size is left for the solve to refuse. Coordinates of nodes that the order splits are dropped. */
function permutedHints(hints: Hints, order: Int32Array, threads: number): Hints {
  const { coordinates, nearNullspace, gradient } = hints;
  const inOrder = (vectors: readonly Float64Array[], by: Int32Array): readonly Float64Array[] =>
    vectors.map((data) =>
      data.length === by.length
        ? permutedVector({ isComplex: false, data }, by, threads, sharedDoubles(data.length)).data
        : data,
    );
  const nodes = coordinates?.[0].length ?? 0;
  const nodeOrder = gradient || order.length % nodes !== 0 ? new Int32Array(0) : nodeOrderOf(order, nodes);
  return {
    ...hints,
    coordinates: coordinates && nodeOrder && inOrder(coordinates, nodeOrder),
    nearNullspace: nearNullspace && inOrder(nearNullspace, order),
    gradient: gradient?.rows === order.length ? permutedRows(gradient, order, threads) : gradient,
  };
}

/** U alone, with its rows in that order. */
export function permutedSubspace(subspace: Subspace, order: Int32Array): Subspace {
  if (subspace.size !== order.length) return subspace;
  const space = new Space(subspace.size, subspace.isComplex);
  const vectors = vectorsOf(subspace).map((vector) => permutedVector(vector, order, space.threads));
  return { ...subspaceOf(space, vectors, space.count(subspace.U)), ritzValues: subspace.ritzValues };
}

/** The recycled subspace in the caller's numbering. */
export const callersSubspace = ({ recycling: { subspace }, renumbering }: State): Subspace | undefined =>
  subspace && renumbering ? permutedSubspace(subspace, renumbering.places) : subspace;

/** Goes back to the caller's numbering. Of the vectors, only U is kept. */
function forgetRenumbering(state: State): void {
  state.recycling = { subspace: callersSubspace(state) };
  state.renumbering = state.cached = state.earlierSolutions = state.transposed = undefined;
}
