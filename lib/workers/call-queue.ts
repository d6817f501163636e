/** A solver's state, and the queue of calls that each need it to themselves. */
import { RekrylovError } from '../errors';
import { freshState, type State } from '../engine/state';

export interface StateLock {
  readonly state: State;
  /** Ends the call. A worker hands back a state in place of the one that it was given. */
  release(state?: State): void;
}

export interface QueuedCall {
  /** Whether its promise has been rejected. It may still hold the state for a moment. */
  readonly cancelled: boolean;
  start(lock: StateLock): void;
  cancel(reason: unknown): void;
  /** Blocks until a cancelled call has given the state back, or the time is up. */
  awaitEnd?(milliseconds: number): void;
}

/** An aborted worker may be in a long factorisation. A blocked thread could not see it die, hence a limit. */
const MAX_WAIT_MILLISECONDS = 60_000;

export const busy = (what = 'in the middle of a solve or a save; await it first'): RekrylovError =>
  new RekrylovError('ERR_SOLVER_BUSY', `this solver is ${what}`);

export class CallQueue {
  #state = freshState();
  #current?: QueuedCall;
  /** In order of arrival. */
  readonly #waiting = new Set<QueuedCall>();
  #advancing = false;

  add(call: QueuedCall): void {
    this.#waiting.add(call);
    this.#advance();
  }

  cancel(call: QueuedCall, reason: unknown): void {
    this.#waiting.delete(call);
    call.cancel(reason);
  }

  /** The state for use on this thread, at once. Throws if a call is running or queued. */
  borrow(): State {
    this.#expectNoCalls();
    this.#current?.awaitEnd?.(MAX_WAIT_MILLISECONDS);
    if (this.#current) throw busy('still winding up an aborted solve');
    return this.#state;
  }

  /** Throws if a call is running or queued. An aborted solve keeps the old state, so there is no wait for it. */
  replace(state: State): void {
    this.#expectNoCalls();
    this.#current = undefined;
    this.#state = state;
  }

  /** Cancels every call, and lets go of the state. */
  close(reason: unknown): void {
    const calls = [this.#current, ...this.#waiting];
    this.#waiting.clear();
    this.#current = undefined;
    this.#state = freshState();
    for (const call of calls) call?.cancel(reason);
  }

  #expectNoCalls(): void {
    if (this.#waiting.size > 0 || (this.#current && !this.#current.cancelled)) throw busy();
  }

  #advance(): void {
    // A call may end as it starts, and a long queue of those must not recurse.
    if (this.#advancing) return;
    this.#advancing = true;
    for (const call of this.#waiting) {
      if (this.#current) break;
      this.#waiting.delete(call);
      this.#current = call;
      call.start({ state: this.#state, release: (state) => this.#release(call, state) });
    }
    this.#advancing = false;
  }

  #release(call: QueuedCall, state = this.#state): void {
    if (this.#current !== call) return;
    this.#current = undefined;
    this.#state = state;
    this.#advance();
  }
}

/** Once a save has begun, closing the solver does not stop it. */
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
