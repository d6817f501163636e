/** Reductions and messages between the ranks. Every rank must make the same calls in the same order. */
import { startsOf } from '../linalg/distributed/halo';
import type { Communicator, Message as AnyMessage } from '../linalg/space';
import { transport } from './transport';

export const rank = transport.rank();
export const size = transport.size();

/** This rank's communication so far. Reductions and exchanges count the same on every rank. */
export const traffic = { reductions: 0, reducedBytes: 0, exchanges: 0, messages: 0, sentBytes: 0 };

/** What `checking` has asked to be run before each collective call. */
let pendingCheck: (() => void) | undefined;

function checking<T>(check: (() => void) | undefined, work: () => T): T {
  const outer = pendingCheck;
  pendingCheck = check;
  try {
    return work();
  } finally {
    pendingCheck = outer;
  }
}

function runCheck(): void {
  if (pendingCheck) checking(undefined, pendingCheck);
}

function reduce(operation: 'sum' | 'max', values: Float64Array): void {
  traffic.reductions++;
  traffic.reducedBytes += values.byteLength;
  transport[operation](values);
}

const pair = new Float64Array(2);

export const communicator: Communicator = {
  rank,
  size,
  exchange,
  deliver,
  checking,
  sum(values) {
    runCheck();
    reduce('sum', values);
  },
  max(value) {
    runCheck();
    // What MPI makes of NaN and of −0 depends on the order of the operands, and so on the rank.
    pair[0] = Number.isNaN(value) ? 1 : 0;
    pair[1] = value || 0;
    reduce('max', pair);
    return pair[0] > 0 ? NaN : pair[1];
  },
};

/** Whether a number is the same on every rank. */
export function isCommon(value: number): boolean {
  runCheck();
  pair.set([value, -value]);
  reduce('max', pair);
  return pair[0] === -pair[1];
}

/** The lowest rank on which `condition` holds, or Infinity. */
export function firstRankWhere(condition: boolean): number {
  return Math.abs(communicator.max(condition ? -rank : -Infinity));
}

/** The value of each rank. */
export function gather(value: number): Float64Array {
  const values = new Float64Array(size);
  values[rank] = value;
  communicator.sum(values);
  return values;
}

/** The text of each rank. */
export function gatherTexts(text: string): string[] {
  const bytes = Buffer.from(text);
  const starts = startsOf(communicator, bytes.length);
  const codes = new Float64Array(starts[size]);
  codes.set(bytes, starts[rank]);
  communicator.sum(codes);
  const all = Buffer.from(Uint8Array.from(codes));
  return Array.from({ length: size }, (_, r) => all.toString('utf8', starts[r], starts[r + 1]));
}

/** The text that rank `source` passes. */
export const broadcastText = (source: number, text: string): string =>
  gatherTexts(rank === source ? text : '')[source];

export type Message = AnyMessage<Float64Array>;

export function exchange(
  outgoing: readonly AnyMessage[],
  incoming: readonly AnyMessage[],
  meanwhile?: (progress: () => void) => void,
): void {
  runCheck();
  traffic.exchanges++;
  traffic.messages += outgoing.length;
  for (const { peer, values } of incoming) transport.receive(peer, values);
  for (const { peer, values } of outgoing) {
    traffic.sentBytes += values.byteLength;
    transport.send(peer, values);
  }
  try {
    meanwhile?.(transport.progress);
  } finally {
    transport.wait();
  }
}

export function deliver(outgoing: readonly Message[]): Message[] {
  const lengths = new Float64Array(size);
  for (const { peer, values } of outgoing) lengths[peer] = values.length;
  runCheck();
  transport.allToAll(lengths);
  const incoming = Array.from(lengths, (length, peer) => ({ peer, values: new Float64Array(length) }));
  const filled = (messages: readonly Message[]): Message[] =>
    messages.filter(({ values }) => values.length > 0);
  exchange(filled(outgoing), filled(incoming));
  return filled(incoming);
}
