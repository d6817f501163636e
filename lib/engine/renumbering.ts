/**
 * Solves P·A·Pᵀ·y = P·b in place of A·x = b, where P brings neighbours together. All of the state is then in the new
 * numbering. What a caller gives, gets or finds in the stable part of a file is in the caller's.
 */
import { RekrylovError } from '../errors';
import type { CsrData } from '../linalg/csr-data';
import { defaultThreads } from '../linalg/machine';
import { sameBytes, sharedDoubles } from '../linalg/memory';
import { monitored } from '../linalg/monitor';
import { type Permutation, permutedMatrix, permutedRows, permutedVector } from '../linalg/permutation';
import { Space } from '../linalg/space';
import type { VectorData } from '../linalg/vectors';
import { renumbered } from '../preconditioners/failures';
import type { Hints } from '../preconditioners/hints';
import { type Subspace, subspaceOf, vectorsOf } from '../recycling/subspace';
import type { MatrixProperties } from './matrix-properties';
import { matrixOperator } from './operator';
import type { Settings } from './settings';
import type { Invocation, Request } from './solve';
import type { State } from './state';
import type { Result } from './types';

/** What the choice of a numbering may depend on. */
export interface NumberingQuery {
  readonly settings: Settings;
  readonly matrix: CsrData;
  properties(): MatrixProperties;
}

interface Copy {
  readonly order: Int32Array;
  readonly matrix: CsrData;
  /** A solution that has been permuted back. The next b takes its place, which spares the page faults. */
  spare?: Float64Array;
}

/** A copy lives as long as its matrix. The key of a matrix could not tell that two are the same. */
const copies = new WeakMap<CsrData, Copy>();

/** @param started when the call began, as the first result counts the time of renumbering */
export function solveRenumbered(
  { settings, state, operator, callbacks }: Invocation,
  permutation: Permutation,
  requests: readonly Request[],
  solve: (call: Invocation, requests: readonly Request[]) => Result[],
  started: number,
): Result[] {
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
  const permuted = matrixOperator(copy.matrix);
  // The message names a row and a column.
  const asymmetry = (count: number): string | undefined =>
    permuted.asymmetry(count) && operator.asymmetry(count);
  const inner = {
    settings: { ...settings, hints: permutedHints(settings.hints, order, threads) },
    operator: { ...permuted, asymmetry },
  };
  const own = requests.map((request) => ({
    ...request,
    b: forward(request.b),
    x0: request.x0 && forward(request.x0),
  }));
  const seconds = (performance.now() - started) / 1000;
  const results: Result[] = [];
  const back = ({ x, ...rest }: Result, column: number): Result => {
    if (results[column]) return results[column];
    const { data } = own[column].b;
    const solution = permutedVector(x, places, threads, data.length === x.data.length ? data : undefined);
    copy.spare = x.data;
    return (results[column] = { ...rest, x: solution, seconds: rest.seconds + (column === 0 ? seconds : 0) });
  };
  const result = (given: Result, column: number): void => {
    const final = back(given, column);
    callbacks.result?.(final, column);
  };
  try {
    return solve({ ...inner, state, callbacks: { ...callbacks, result } }, own).map(back);
  } catch (error) {
    const isOurs = error instanceof RekrylovError && error.code === 'ERR_PRECONDITIONER';
    throw isOurs ? renumbered(error, (row) => order[row]) : error;
  }
}

function copyOf(source: CsrData, permutation: Permutation, threads: number): Copy {
  const known = copies.get(source);
  if (known && sameBytes(known.order, permutation.order)) return known;
  const copy = { order: permutation.order, matrix: permutedMatrix(source, permutation, threads) };
  copies.set(source, copy);
  return copy;
}

/** One of the wrong size is left for the solve to refuse. */
function permutedHints(hints: Hints, order: Int32Array, threads: number): Hints {
  const byRows = (vectors?: readonly Float64Array[]): readonly Float64Array[] | undefined =>
    vectors?.map((data) =>
      data.length === order.length
        ? permutedVector({ isComplex: false, data }, order, threads, sharedDoubles(data.length)).data
        : data,
    );
  const { coordinates, nearNullspace, gradient } = hints;
  return {
    ...hints,
    coordinates: gradient ? coordinates : byRows(coordinates),
    nearNullspace: byRows(nearNullspace),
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
export function forgetRenumbering(state: State): void {
  state.recycling = { subspace: callersSubspace(state) };
  state.renumbering = state.cached = state.earlierSolutions = undefined;
}
