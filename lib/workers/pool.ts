/** The workers that all solvers of this thread share. They start on demand, and stay. */
import * as timers from 'node:timers';
import { defaultThreads } from '../system/machine';
import { addressSpaceLeft, expectAddressSpace } from '../system/address-space';
import { Thread, WORKER_ADDRESS_BYTES } from './thread';

/** A solve that waits for a worker. */
export interface PoolClient {
  /** The thread is the client's until it calls `release`. */
  admit(thread: Thread): void;
  refuse(cause: unknown): void;
}

/** Taken now, so that the fake timers of a caller's tests do not hold up a solve. */
const later = timers.setTimeout;

const threads = new Set<Thread>();
const idle: Thread[] = [];
/** In order of arrival. */
const waiting = new Set<PoolClient>();

/** One per core. Two at least, so that one long solve does not hold up all others. */
const limit = (): number => Math.max(2, defaultThreads());

/** A worker that is still starting has not yet taken its address space, so each is counted again. */
const neededToGrow = (): number => (threads.size + 1) * WORKER_ADDRESS_BYTES;

const isFull = (): boolean =>
  threads.size >= limit() || (threads.size > 0 && addressSpaceLeft() < neededToGrow());

/** @param hasPaused whether the caller has just held up the event loop, which then gets a turn before a worker is started */
export function request(client: PoolClient, hasPaused: boolean): void {
  waiting.add(client);
  if (hasPaused && idle.length === 0) later(dispatch, 1);
  else dispatch();
}

export function withdraw(client: PoolClient): void {
  waiting.delete(client);
}

export function release(thread: Thread): void {
  if (threads.has(thread)) idle.push(thread);
  dispatch();
}

function dispatch(): void {
  for (const client of waiting) {
    if (idle.length === 0 && isFull()) return;
    waiting.delete(client);
    try {
      // The thread that was used last has the warmest code and caches.
      client.admit(idle.pop() ?? start());
    } catch (cause) {
      client.refuse(cause);
    }
  }
}

function start(): Thread {
  expectAddressSpace('starting it', neededToGrow());
  const thread: Thread = new Thread(() => {
    threads.delete(thread);
    if (idle.includes(thread)) idle.splice(idle.indexOf(thread), 1);
  });
  threads.add(thread);
  return thread;
}
