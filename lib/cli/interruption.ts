/** Ctrl-C, a scheduler's SIGTERM and a closed terminal. */
import { discardUnfinished } from '../io/output';
import { exitAsInterrupted } from '../system/machine';

const SIGNALS = ['SIGINT', 'SIGHUP', process.platform === 'win32' ? 'SIGBREAK' : 'SIGTERM'] as const;

/** Ends the process by the signal itself, since only that makes a shell stop the loop around it. */
export function dieBy(signal: NodeJS.Signals): void {
  discardUnfinished();
  process.removeAllListeners(signal);
  if (exitAsInterrupted) exitAsInterrupted();
  else process.kill(process.pid, signal);
}

/** Dies at the first signal, leaving no half-written file. */
export function dieCleanly(): void {
  for (const signal of SIGNALS) process.on(signal, dieBy);
}

/** The first signal asks the work to stop, so that what is finished can be written. A second one ends it all. */
export class Interruption {
  received?: NodeJS.Signals;
  private readonly controller = new AbortController();
  readonly signal: AbortSignal = this.controller.signal;
  private receivedAt = 0;

  constructor() {
    for (const signal of SIGNALS) process.on(signal, () => this.receive(signal));
  }

  /** Waits for work that has no way to stop, but no longer than until a signal. */
  async unless<T>(work: () => Promise<T>): Promise<T> {
    this.signal.throwIfAborted();
    return new Promise((resolve, reject) => {
      this.signal.onabort = reject;
      work().then(resolve, reject);
    });
  }

  /** From now on nothing is left to keep, and a signal ends the process at once. */
  release(): void {
    for (const signal of SIGNALS) process.removeAllListeners(signal);
  }

  private receive(signal: NodeJS.Signals): void {
    // npx and npm pass on a signal that the terminal has also sent, so one key press can arrive twice.
    if (this.received === undefined) this.receivedAt = performance.now();
    else if (performance.now() - this.receivedAt > 500) dieBy(signal);
    this.received ??= signal;
    this.controller.abort();
  }
}
