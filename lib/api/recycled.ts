/** What a caller may see of a solver's state. Both are copies. */
import type { Complex } from '../linalg/scalar';
import { toVector, type Vector } from '../linalg/vectors';
import { vectorsOf } from '../recycling/subspace';
import { callersSubspace } from '../engine/renumbering';
import type { State } from '../engine/state';
import type { Settings } from '../engine/settings';

/** The caller's own vectors, where those stay fixed or no solve has taken them up yet. */
export function recycledVectorsOf({ subspace: given, updateSubspace }: Settings, state: State): Vector[] {
  const subspace = callersSubspace(state);
  const vectors = (given && !updateSubspace) || !subspace ? (given ?? []) : vectorsOf(subspace);
  return vectors.map(({ isComplex, data }) => toVector({ isComplex, data: data.slice() }));
}

export function ritzValuesOf({ recycling }: State): Complex[] {
  return recycling.subspace?.ritzValues.map((value) => ({ ...value })) ?? [];
}
