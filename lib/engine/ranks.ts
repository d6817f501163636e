/** Results on which all ranks must agree before any acts on them. Each function is collective. */
import { RekrylovError } from '../errors';
import type { Communicator } from '../linalg/space';
import type { Costs } from '../preconditioners/kind';

/** What a rank throws to keep in step with one that has failed. lib/mpi replaces it with that rank's error. */
export class RemoteFailure extends RekrylovError {}

export const onAllRanks = (communicator: Communicator, holds: boolean): boolean =>
  communicator.max(holds ? 0 : 1) === 0;

export const slowestOf = (communicator: Communicator, { build, refresh, apply }: Costs): Costs => ({
  build: communicator.max(build),
  refresh: communicator.max(refresh),
  apply: communicator.max(apply),
});

/** The result of `work`, or an error if any rank's preconditioner is impossible or too large. `work` must not communicate. */
export function orRefusal<T>(communicator: Communicator, work: () => T): T | RekrylovError {
  let answer: T | RekrylovError;
  try {
    answer = work();
  } catch (error) {
    if (!(error instanceof RekrylovError && ['ERR_PRECONDITIONER', 'ERR_TOO_LARGE'].includes(error.code)))
      throw error;
    answer = error;
  }
  if (onAllRanks(communicator, !(answer instanceof RekrylovError)) || answer instanceof RekrylovError)
    return answer;
  return new RemoteFailure('ERR_PRECONDITIONER', 'the preconditioner could not be built on another rank');
}
