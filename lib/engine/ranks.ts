/** Results on which all ranks must agree before any acts on them. Each function is collective. */
import { RekrylovError } from '../errors';
import type { Communicator } from '../linalg/space';
import type { Costs } from '../preconditioners/kind';

/** What a rank throws to keep in step with one that has failed. lib/mpi replaces it with that rank's error. */
export class RemoteFailure extends RekrylovError {}

export const slowestOf = (communicator: Communicator, { build, refresh, apply }: Costs): Costs => ({
  build: communicator.max(build),
  refresh: communicator.max(refresh),
  apply: communicator.max(apply),
});

/** How a rank's work has ended. The worst counts for all. */
enum Ending {
  Done,
  Refused,
  Failed,
}

/**
 * The result of `work`, or an error if any rank's preconditioner is impossible or too large. `work` may communicate:
 * the ranks compare their endings before each collective call, so that none is left waiting for one that has thrown.
 */
export function orRefusal<T>(communicator: Communicator, work: () => T): T | RekrylovError {
  let worst = Ending.Done as Ending;
  const check = (): void => {
    worst = communicator.max(Ending.Done);
    if (worst !== Ending.Done) throw failureElsewhere();
  };
  try {
    const answer = communicator.checking(check, work);
    check();
    return answer;
  } catch (error) {
    const isRefusal =
      error instanceof RekrylovError && ['ERR_PRECONDITIONER', 'ERR_TOO_LARGE'].includes(error.code);
    if (worst === Ending.Done) worst = communicator.max(isRefusal ? Ending.Refused : Ending.Failed);
    if (!isRefusal) throw error;
    if (worst === Ending.Failed) throw failureElsewhere();
    return error;
  }
}

const failureElsewhere = (): RemoteFailure =>
  new RemoteFailure('ERR_PRECONDITIONER', 'the preconditioner could not be built on another rank');
