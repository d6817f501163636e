/** Reading a sequence of systems, one at a time. */
import { expectRecord } from '../checks';
import { invalid } from '../errors';
import type { VectorLike } from '../linalg/vectors';
import { CALL_OPTIONS } from './call';
import type { CallOptions, ResultFor, SystemMatrix } from './types';

/** One system, with any options of its own. Other fields are the caller's, and are ignored. */
export interface System extends CallOptions {
  readonly A: SystemMatrix;
  readonly b: VectorLike;
}

export type Systems<S extends System = System> = Iterable<S> | AsyncIterable<S>;

export type SequenceResult<S extends System, Guess> = ResultFor<
  [S['A'], S['b'], Guess, S extends { x0?: infer Own } ? NonNullable<Own> : number]
>;

/** The arguments of each solve. A system's own options go before those of the sequence. */
export async function* readSystems(
  systems: Systems,
  options: CallOptions = {},
): AsyncGenerator<[SystemMatrix, VectorLike, CallOptions], void> {
  const common = { ...expectRecord('options', options, CALL_OPTIONS) };
  const source: unknown = systems;
  if (typeof source !== 'object' || !source || !(Symbol.iterator in source || Symbol.asyncIterator in source))
    throw invalid('systems', 'an iterable or async iterable of { A, b }', systems);
  let index = 0;
  for await (const system of systems) {
    const fields = expectRecord(`systems[${index++}]`, system);
    const own = CALL_OPTIONS.filter((name) => fields[name] !== undefined).map((name) => [name, fields[name]]);
    yield [system.A, system.b, { ...common, ...Object.fromEntries(own) }];
  }
}
