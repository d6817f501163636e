/** A worker thread of the pool. It takes one order at a time, from any solver. */
import { workerData } from 'node:worker_threads';
import { RekrylovError } from '../errors';
import type { CsrData } from '../linalg/csr-data';
import { collectGarbage } from '../linalg/memory';
import { IDLE_MILLISECONDS, releaseSpareBlocks } from '../linalg/workspace';
import { trustPreconditioner } from '../preconditioners';
import { solveSystem } from '../engine/solve';
import { functionOperator, matrixOperator, type Operator } from '../engine/operator';
import { Owner } from './owner';
import { pack, unpack } from './serialise';
import { type Line, type Order, type Report, Slot } from './protocol';

const line: Line = workerData;
const { port, control } = line;

/** Kept because what is known of a matrix, such as its symmetry, goes with the object. */
let last: { id: number; matrix: CsrData } | undefined;

// An idle thread allocates nothing, so its collector would never let go of the last solves' shared memory.
const idle = setTimeout(() => {
  last = undefined;
  releaseSpareBlocks();
  collectGarbage();
}, IDLE_MILLISECONDS);

function operatorOf({ operator }: Order, owner: Owner): Operator {
  if ('data' in operator) return functionOperator(operator.data, owner.vectorFunction('operator'));
  if (last?.id !== operator.id) last = { id: operator.id, matrix: unpack(operator.matrix) };
  return matrixOperator(last.matrix);
}

function carryOut(order: Order): Report {
  const owner = new Owner(line);
  const [state, request] = [unpack(order.state), unpack(order.request)];
  if (state.kept) trustPreconditioner(state.kept.preconditioner);
  let outcome: Pick<Report, 'result' | 'failure'>;
  try {
    const [settings, callbacks] = [unpack(order.settings), owner.callbacks(order.functions)];
    outcome = { result: solveSystem(settings, state, operatorOf(order, owner), request, callbacks) };
  } catch (error) {
    outcome = { failure: { error, code: error instanceof RekrylovError ? error.code : undefined } };
  }
  return { kind: 'report', state: request.isLast ? undefined : pack(state), ...outcome };
}

port.on('message', (order: Order) => {
  idle.refresh();
  if (Atomics.compareExchange(control, Slot.offered, order.number, 0) !== order.number) return;
  const report = carryOut(order);
  port.postMessage(report, report.result && [report.result.x.data.buffer as ArrayBuffer]);
  Atomics.store(control, Slot.reported, order.number);
  Atomics.notify(control, Slot.reported);
  idle.refresh();
});
