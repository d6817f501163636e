/** One worker, as its owner sees it. */
import { join } from 'node:path';
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { compileCacheVariables } from './compile-cache';
import {
  type Channel,
  type CallbackMessage,
  type SolveMessage,
  type ResultMessage,
  Slot,
  SLOT_COUNT,
} from './protocol';

/** Always the compiled file, since a worker has none of its owner's loaders. */
const WORKER_FILE = join(__dirname, '../../dist/workers/worker.js');

/** V8 reserves 128 MB or more for compiled code by default, and ours takes about 2. */
const CODE_RANGE_MB = 16;

/** The code range, the stack and the first heap. V8 aborts the process if it cannot reserve them. */
export const WORKER_ADDRESS_BYTES = 2 ** 20 * (CODE_RANGE_MB + 64);

/** Whoever has given the worker its current solve. */
export interface Client {
  serve(message: CallbackMessage): void;
  report(report: ResultMessage): void;
  lost(cause: unknown): void;
}

export class Thread {
  readonly #worker: Worker;
  readonly #port: MessagePort;
  readonly #control = new Int32Array(new SharedArrayBuffer(4 * SLOT_COUNT));
  readonly #inbox: (CallbackMessage | ResultMessage)[] = [];
  #client?: Client;
  #solves = 0;

  constructor(onExit: () => void) {
    const { port1, port2 } = new MessageChannel();
    const channel: Channel = { port: port2, control: this.#control };
    // The caller's flags and preloads are meant for the caller's code, and some (--input-type) stop a worker.
    this.#worker = new Worker(WORKER_FILE, {
      name: 'rekrylov',
      workerData: channel,
      transferList: [port2],
      execArgv: [],
      resourceLimits: { codeRangeSizeMb: CODE_RANGE_MB },
      env: { ...process.env, ...compileCacheVariables(), NODE_OPTIONS: '' },
    });
    let cause: unknown;
    this.#worker.on('error', (error) => (cause = error));
    this.#worker.on('exit', () => {
      onExit();
      this.#dismiss()?.lost(cause);
    });
    this.#port = port1.on('message', (message: CallbackMessage | ResultMessage) => {
      if (message.kind === 'report' && this.#inbox.length === 0) return this.#deliver(message);
      // A port hands over up to a thousand messages in a row; this gives the event loop a turn between calls.
      if (this.#inbox.push(message) === 1) setImmediate(() => this.#emptyInbox());
    });
    this.#port.unref();
    this.#worker.unref();
  }

  give(client: Client, message: Omit<SolveMessage, 'number'>): void {
    const number = (this.#solves = (this.#solves % 2 ** 30) + 1);
    Atomics.store(this.#control, Slot.abandoned, 0);
    Atomics.store(this.#control, Slot.handled, 0);
    Atomics.store(this.#control, Slot.offered, number);
    this.#port.postMessage({ ...message, number });
    this.#client = client;
    this.#worker.ref();
  }

  /** Lets the worker go on after a callback message. */
  acknowledge(answer?: unknown): void {
    if (answer !== undefined) this.#port.postMessage(answer);
    Atomics.add(this.#control, Slot.handled, 1);
    Atomics.notify(this.#control, Slot.handled);
  }

  /** Stops the solve at its next step. True if the worker had not begun: then no report will come. */
  abandon(): boolean {
    if (Atomics.exchange(this.#control, Slot.offered, 0) !== 0) {
      this.#dismiss();
      return true;
    }
    Atomics.store(this.#control, Slot.abandoned, 1);
    this.acknowledge();
    return false;
  }

  /** Blocks until the report of an abandoned solve has been delivered, or the time is up. */
  awaitReport(milliseconds: number): void {
    const deadline = performance.now() + milliseconds;
    for (let seen; (seen = Atomics.load(this.#control, Slot.reported)) !== this.#solves;) {
      if (Atomics.wait(this.#control, Slot.reported, seen, deadline - performance.now()) === 'timed-out')
        return;
    }
    for (let next; (next = receiveMessageOnPort(this.#port));) this.#inbox.push(next.message);
    this.#emptyInbox();
  }

  #emptyInbox(): void {
    for (let message; (message = this.#inbox.shift());) this.#deliver(message);
  }

  #deliver(message: CallbackMessage | ResultMessage): void {
    if (message.kind === 'report') this.#dismiss()?.report(message);
    else this.#client?.serve(message);
  }

  #dismiss(): Client | undefined {
    const client = this.#client;
    this.#client = undefined;
    this.#worker.unref();
    return client;
  }
}
