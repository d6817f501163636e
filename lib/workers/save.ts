/** A save in a solver's queue. Once it has begun, closing the solver does not stop it. */
import type { State } from '../engine/state';
import type { QueuedCall } from './call-queue';

export function queuedSave(
  write: (state: State) => Promise<void>,
  resolve: () => void,
  reject: (reason: unknown) => void,
): QueuedCall {
  let hasBegun = false;
  return {
    cancelled: false,
    start({ state, release }) {
      hasBegun = true;
      write(state)
        .finally(() => release())
        .then(resolve, reject);
    },
    cancel: (reason) => hasBegun || reject(reason),
  };
}
