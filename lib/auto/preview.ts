/** What 'auto' would start with, without building or solving anything. */
import { matrixOperator } from '../engine/operator';
import { PreconditionerCache } from '../engine/preconditioner-cache';
import type { Settings } from '../engine/settings';
import { freshState } from '../engine/state';
import type { CsrData } from '../linalg/sparse/csr-data';
import { Space } from '../linalg/space';
import { NONE } from './candidates';
import { bestChange } from './change';
import type { Iteration } from './context';
import { bestIteration } from './method';
import { contextOf } from './policy';

export interface Preview {
  readonly method: string;
  readonly preconditioner: string;
  readonly reason: string;
}

/** For a square matrix at the start of a sequence. */
export function previewChoice(matrix: CsrData, settings: Settings): Preview {
  const [operator, space] = [matrixOperator(matrix), new Space(matrix.rows, matrix.isComplex)];
  const [state, together] = [freshState(), { count: 1, isLast: false }];
  const cache = new PreconditionerCache(state, operator, space.threads, Infinity);
  const context = contextOf(
    { settings, operator, space, state, isLast: false, together, decisions: [] },
    cache,
  );
  const candidate = bestChange(context, { share: 1 }) ?? NONE;
  return {
    method: (bestIteration(context, candidate) as Iteration).method.name,
    preconditioner: candidate.recipe?.type ?? NONE.name,
    reason: candidate.isExact
      ? 'the factors cost less than a trial of anything else'
      : 'it is tried first, and its rate decides whether it stays',
  };
}
