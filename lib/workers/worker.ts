/** A worker thread of the pool. It takes one solve at a time, from any solver. */
import { workerData } from 'node:worker_threads';
import { RekrylovError } from '../errors';
import type { Operand } from '../linalg/sparse/linear-combination';
import { collectGarbage } from '../system/memory';
import { IDLE_MILLISECONDS, releaseSpareBlocks } from '../linalg/workspace';
import { auto } from '../auto';
import { operandOperator } from '../engine/combination';
import { execute } from '../engine/execute';
import { factorIntoState } from '../engine/factorisation';
import { functionOperator, type Operator } from '../engine/operator';
import { RemoteCallbacks } from './remote-callbacks';
import { serialise, deserialise } from './serialise';
import { type Channel, type SolveMessage, type ResultMessage, Slot } from './protocol';

const channel: Channel = workerData;
const { port, control } = channel;

/** Kept because what is known of a matrix, such as its symmetry, goes with the object. */
let last: { id: number; matrix: Operand } | undefined;

// An idle thread allocates nothing, so its collector would never let go of the last solves' shared memory.
const idle = setTimeout(() => {
  last = undefined;
  releaseSpareBlocks();
  collectGarbage();
}, IDLE_MILLISECONDS);

function operatorOf({ operator }: SolveMessage, owner: RemoteCallbacks, threads?: number): Operator {
  if ('data' in operator) return functionOperator(operator.data, owner.vectorFunction('operator'));
  if (last?.id !== operator.id) last = { id: operator.id, matrix: deserialise(operator.matrix) };
  return operandOperator(last.matrix, threads);
}

function solve(message: SolveMessage): ResultMessage {
  const owner = new RemoteCallbacks(channel);
  const [state, requests] = [deserialise(message.state), deserialise(message.requests)];
  let outcome: Pick<ResultMessage, 'results' | 'failure'>;
  try {
    const [settings, callbacks] = [deserialise(message.settings), owner.callbacks(message.functions)];
    const operator = operatorOf(message, owner, settings.threads);
    const [call, { order }] = [{ settings, state, operator, callbacks }, message];
    outcome = {
      results: order.kind === 'factor' ? factorIntoState(call, order) : execute(call, order, requests, auto),
    };
  } catch (error) {
    outcome = { failure: { error, code: error instanceof RekrylovError ? error.code : undefined } };
  }
  return { kind: 'report', state: requests[0]?.isLast ? undefined : serialise(state), ...outcome };
}

port.on('message', (message: SolveMessage) => {
  idle.refresh();
  if (Atomics.compareExchange(control, Slot.offered, message.number, 0) !== message.number) return;
  const report = solve(message);
  port.postMessage(
    report,
    report.results?.map(({ x }) => x.data.buffer as ArrayBuffer),
  );
  Atomics.store(control, Slot.reported, message.number);
  Atomics.notify(control, Slot.reported);
  idle.refresh();
});
