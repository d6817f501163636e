/** The thread that owns the solver, as a worker sees it: the caller's functions run there. */
import { receiveMessageOnPort } from 'node:worker_threads';
import { sharedDoubles } from '../system/memory';
import type { MethodCallbacks } from '../methods/custom';
import type { VectorFunction } from '../linalg/operators';
import type { Callbacks } from '../engine/invocation';
import { serialise } from './serialise';
import { type Channel, type CallbackMessage, Slot } from './protocol';

/** Steps by which a solve may run ahead of `onProgress`, so that it need not wait at each one. */
const PROGRESS_LEAD = 8;

export class RemoteCallbacks {
  #sent = 0;
  /** The owner never sees the solver's own vectors: it could still be writing to one after an abort. */
  #exchange: Float64Array = new Float64Array(0);

  constructor(readonly channel: Channel) {}

  /** Stand-ins for those of the owner's functions that are named. */
  callbacks(names: readonly string[]): Callbacks {
    const all: Callbacks = {
      progress: (...args) => this.#post({ kind: 'tell', name: 'progress', args }, PROGRESS_LEAD),
      result: (...args) => this.#post({ kind: 'tell', name: 'result', args }, PROGRESS_LEAD),
      setup: (...args) => this.#post({ kind: 'tell', name: 'setup', args }, PROGRESS_LEAD),
      preconditioner: this.vectorFunction('preconditioner'),
      keep: (...args) => this.#ask('keep', args),
      constraintVectors: (...args) => this.#ask('constraintVectors', args),
    };
    const present = Object.entries(all).filter(([name]) => names.includes(name));
    return { ...Object.fromEntries(present), poll: () => this.#poll() };
  }

  vectorFunction(name: 'operator' | 'preconditioner'): VectorFunction {
    return (x, y, isComplex, transposed) => {
      const { length } = x;
      if (this.#exchange.length < 2 * length) this.#exchange = sharedDoubles(2 * length);
      const { buffer, byteOffset } = this.#exchange;
      this.#exchange.set(x);
      this.#post({
        kind: 'apply',
        name,
        exchange: buffer as SharedArrayBuffer,
        byteOffset,
        length,
        isComplex,
        transposed,
      });
      y.set(this.#exchange.subarray(length, 2 * length));
    };
  }

  #ask<Answer>(name: keyof MethodCallbacks, args: unknown[]): Answer {
    let answer: { message: Answer } | undefined;
    try {
      this.#post({ kind: 'ask', name, args: serialise(args) });
    } finally {
      // Also after an abort, or an answer that came just before it would be taken for the next solve.
      answer = receiveMessageOnPort(this.channel.port);
    }
    return answer?.message as Answer;
  }

  /** Posts a callback message, and waits until at most `lead` are still to be dealt with. */
  #post(message: CallbackMessage, lead = 0): void {
    const { port, control } = this.channel;
    port.postMessage(message);
    this.#sent++;
    for (;;) {
      const handled = Atomics.load(control, Slot.handled);
      this.#poll();
      if (((this.#sent - handled) | 0) <= lead) return;
      Atomics.wait(control, Slot.handled, handled);
    }
  }

  #poll(): void {
    if (Atomics.load(this.channel.control, Slot.abandoned) !== 0) throw new Error('the solve was abandoned');
  }
}
