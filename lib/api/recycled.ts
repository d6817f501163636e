/** What a caller may see of a solver's state. Both are copies. */
import type { Complex } from '../linalg/scalar';
import { toVector, type Vector } from '../linalg/vectors';
import { vectorsOf } from '../recycling/subspace';
import type { State } from '../engine/solve';
import type { Settings } from './options';

/** The caller's own vectors, where those stay fixed or no solve has taken them up yet. */
export function recycledVectorsOf(
  { subspace: given, updateSubspace }: Settings,
  { memory }: State,
): Vector[] {
  const vectors = (given && !updateSubspace) || !memory.subspace ? (given ?? []) : vectorsOf(memory.subspace);
  return vectors.map(({ isComplex, data }) => toVector({ isComplex, data: data.slice() }));
}

export function ritzValuesOf({ memory }: State): Complex[] {
  return memory.subspace?.ritzValues.map((value) => ({ ...value })) ?? [];
}
