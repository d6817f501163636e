/** The part of a result that is about x: its status, its message, its residuals and its error. */
import type { Status } from '../framework/task';
import { type Circumstances, freeUnknowns, messageFor } from './messages';
import type { Nullspace } from './nullspace';
import type { Runner } from './runner';
import type { Measured } from './scaled-system';
import type { Result } from './types';

export type Solution = Omit<Result, keyof ReturnType<Runner['finish']> | 'seconds'>;

export function solutionOf(
  nullspace: Nullspace,
  measured: Omit<Measured, 'isOutOfRange'>,
  status: Status,
  circumstances: Omit<Circumstances, 'isExact' | 'meets'>,
): Solution {
  const { x, residualNorm, relativeResidual, equilibratedResidual, initialRelativeResidual, history, meets } =
    measured;
  const [{ cache, operator }, { error = NaN }] = [nullspace.runner, circumstances];
  const sentences = [messageFor(status, { ...circumstances, isExact: cache.isExact, meets })];
  if (nullspace.right.length > 0)
    sentences.push(freeUnknowns(operator, nullspace.movingRows(), nullspace.right.length));
  return {
    x,
    converged: status === 'converged',
    criterion: status === 'converged' ? (meets ?? 'rounding') : null,
    status,
    message: sentences.join(' '),
    iterations: history.length - 1,
    residualNorm,
    relativeResidual,
    equilibratedResidual,
    errorEstimate: Number.isFinite(error) ? Math.max(error, Number.EPSILON / 2) : null,
    nullspace: nullspace.vectors(),
    initialRelativeResidual,
    history,
  };
}
