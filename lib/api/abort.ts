/** Aborts, reported as Node's own functions report them. */

/** Whatever the signal's reason is, the error has this name and code, and the reason as its cause. */
export class AbortError extends Error {
  override readonly name = 'AbortError';
  readonly code = 'ABORT_ERR';

  constructor(signal: AbortSignal) {
    super('The operation was aborted', { cause: signal.reason });
  }
}

export function throwIfAborted(signal?: AbortSignal): void {
  if (signal?.aborted) throw new AbortError(signal);
}

/** One listener serves all solves that share a signal: Node warns of a leak from the eleventh. */
const watches = new WeakMap<AbortSignal, { handlers: Set<() => void>; listener: () => void }>();

/** Calls `handler` when the signal aborts, until the function returned is called. */
export function onAbort(signal: AbortSignal, handler: (error: AbortError) => void): () => void {
  let watch = watches.get(signal);
  if (!watch) {
    const handlers = new Set<() => void>();
    // The latest first, so that no queued solve is started only to be stopped.
    watch = { handlers, listener: () => [...handlers].reverse().forEach((notify) => notify()) };
    watches.set(signal, watch);
    signal.addEventListener('abort', watch.listener);
  }
  const { handlers, listener } = watch;
  const notify = (): void => handler(new AbortError(signal));
  handlers.add(notify);
  return () => {
    if (!handlers.delete(notify) || handlers.size > 0) return;
    watches.delete(signal);
    signal.removeEventListener('abort', listener);
  };
}
