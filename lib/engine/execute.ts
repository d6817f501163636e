/** The one entry to the engine, for every kind of call: on the caller's thread, on a worker and on every rank. */
import type { Invocation, Order, Request } from './invocation';
import { numberedCall, type NumberingChooser } from './renumbering';
import { type BlockChooser, solveTogether } from './solve-many';
import { solveSystem } from './solve';
import { type DirectChooser, solveDirectly } from './solve-directly';
import { withFoundTerms } from './sweeps/found-terms';
import { solveInFamily } from './sweeps/solve-family';
import { solveShifted } from './sweeps/solve-shifted';
import type { SolveAlone, SweepChooser } from './sweeps/sweep';
import { solveTransposed } from './transposed';
import type { Result } from './types';

/** Whoever makes the choices that the settings leave open. */
export type Chooser = BlockChooser & DirectChooser & NumberingChooser & SweepChooser;

/** Each result also goes to `callbacks.result`, as soon as it is final. */
export function execute(
  given: Invocation,
  order: Order,
  columns: readonly Request[],
  chooser: Chooser,
): Result[] {
  const alone: SolveAlone = (call, requests) => solveAsGiven(call, order, requests, chooser);
  if (order.kind === 'shifted') return solveShifted(given, order.shifts, columns[0], chooser, alone);
  if (order.transpose) return alone(given, columns);
  return withFoundTerms(given, columns, chooser, (call) => solveInFamily(call, columns, chooser, alone));
}

/** With no regard for the terms of the matrix. */
function solveAsGiven(
  given: Invocation,
  order: Order,
  columns: readonly Request[],
  chooser: Chooser,
): Result[] {
  if (order.kind !== 'one' || order.transpose) return solveNumbered(given, order, columns, chooser);
  const { callbacks } = given;
  const quiet = callbacks.result ? { ...given, callbacks: { ...callbacks, result: undefined } } : given;
  const result = solveDirectly(
    quiet,
    columns[0],
    chooser,
    () => solveNumbered(quiet, order, columns, chooser)[0],
  );
  callbacks.result?.(result, 0);
  return [result];
}

function solveNumbered(
  given: Invocation,
  order: Order,
  columns: readonly Request[],
  chooser: Chooser,
): Result[] {
  const { call, requests, restore } = numberedCall(given, columns, chooser);
  const run = (own: Invocation, rhs: readonly Request[]): Result[] => dispatch(own, order, rhs, chooser);
  return (order.transpose ? solveTransposed(call, requests, order.transpose, run) : run(call, requests)).map(
    restore,
  );
}

function dispatch(call: Invocation, order: Order, requests: readonly Request[], chooser: Chooser): Result[] {
  switch (order.kind) {
    case 'many':
      return solveTogether(call, requests, chooser);
    case 'shifted':
    case 'one': {
      const result = solveSystem(call, requests[0], chooser);
      call.callbacks.result?.(result, 0);
      return [result];
    }
  }
}
