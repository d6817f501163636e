/**
 * The part of a file that holds the rest of a solver's state, as this release lays it out. With it a loaded
 * solver takes the very steps of one never stopped. A release that does not know the layout passes over it.
 */
import { types } from 'node:util';
import { expectInteger, expectOneOf, expectRecord, isRecord } from '../checks';
import { invalid } from '../errors';
import { sharedDoubles, sharedIntegers } from '../linalg/memory';
import { strideFor } from '../linalg/space';
import { checkPreconditioner } from '../preconditioners';
import type { Subspace } from '../recycling/subspace';
import type { State } from '../engine/solve';
import type { FunctionData } from '../engine/operator';
import { rebuild } from './plain';
import { MAX_COLUMNS, type Shape } from './columns';
import type { ContainerReader } from './container';

/** To be changed whenever State, or anything in it, changes its shape or its meaning. */
const LAYOUT = 'state-1';

type Stored = Float64Array | Int32Array;

export interface Resumed {
  readonly state: State;
  /** The matrix-free operator that `sameOperator` would refer to. */
  readonly previous?: FunctionData;
}

/** The header's entry, and the arrays that it refers to by number. U is left to the stable part. */
export function describeResume({ state, previous }: Resumed): { entry: object; arrays: Stored[] } {
  const { subspace } = state.memory;
  const arrays: Stored[] = [];
  const rest = subspace && { ...subspace, vectors: undefined, ritzValues: undefined };
  const content = rebuild(
    { state: { ...state, memory: { ...state.memory, subspace: rest } }, previous },
    (node) =>
      types.isFloat64Array(node) || types.isInt32Array(node) ? { $array: arrays.push(node) - 1 } : undefined,
  );
  const entry = {
    layout: LAYOUT,
    capacity: subspace && subspace.vectors.length / strideFor(subspace.size, subspace.isComplex),
    arrays: arrays.map((array) => [types.isInt32Array(array) ? 'int32' : 'float64', array.length]),
    content,
  };
  return { entry, arrays };
}

/** The header's entry, if this release can use it. */
export function knownResume(entry: unknown): Record<string, unknown> | undefined {
  return isRecord(entry) && entry.layout === LAYOUT ? entry : undefined;
}

/** The columns that U had room for. */
export function capacityOf(entry: Record<string, unknown>, { count }: Shape): number {
  return expectInteger('resume.capacity', entry.capacity, count, MAX_COLUMNS);
}

export async function readArrays(entry: Record<string, unknown>, reader: ContainerReader): Promise<Stored[]> {
  if (!Array.isArray(entry.arrays)) throw invalid('resume.arrays', 'an array', entry.arrays);
  const arrays: Stored[] = [];
  for (const [type, given] of entry.arrays) {
    const isInteger = expectOneOf("an array's type", type, ['int32', 'float64']) === 'int32';
    const length = expectInteger("an array's length", given, 0);
    reader.expectBytes('an array', length * (isInteger ? 4 : 8));
    const array = isInteger ? sharedIntegers(length) : sharedDoubles(length);
    await reader.read(array);
    arrays.push(array);
  }
  return arrays;
}

/**
 * Puts the state together around U. Anyone can give a file a valid checksum, so all that native code would
 * trust is checked here. The rest can at worst cost iterations or throw: the bindings check each array's length.
 */
export function resume(entry: Record<string, unknown>, arrays: Stored[], subspace?: Subspace): Resumed {
  const content = rebuild(entry.content, (node) => {
    if (!isRecord(node) || !Object.keys(node).some((key) => key.startsWith('$'))) return undefined;
    return arrays[expectInteger('$array', node.$array, 0, arrays.length - 1)];
  });
  const { state: saved, previous } = expectRecord('resume.content', content);
  const fields = expectRecord('state', saved);
  const memory = expectRecord('state.memory', fields.memory);
  const state: State = {
    ...fields,
    memory: {
      notes: expectRecord('state.memory.notes', memory.notes),
      subspace: subspace && { ...expectRecord('state.memory.subspace', memory.subspace), ...subspace },
    },
  };
  if (state.memory.subspace) checkBlocks(state.memory.subspace);
  if (state.kept !== undefined) checkPreconditioner(state.kept.preconditioner);
  return { state, previous: previous as FunctionData | undefined };
}

function checkBlocks({ vectors, images, directions }: Subspace): void {
  for (const [name, block] of Object.entries({ images, directions: directions?.block })) {
    if (block !== undefined && !(types.isFloat64Array(block) && block.length === vectors.length))
      throw invalid(`the subspace's ${name}`, `${vectors.length} numbers`, block);
  }
}
