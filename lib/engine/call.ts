/** One call of a solver in one process, on the caller's thread or on a worker. */
import { defaultThreads } from '../linalg/machine';
import { monitored } from '../linalg/monitor';
import { propertiesOf } from './matrix-properties';
import { PreconditionerCache } from './preconditioner-cache';
import { type Chooser, solveAndRefine } from './refinement';
import { forgetRenumbering, solveRenumbered } from './renumbering';
import { type Invocation, problemOf, type Request } from './solve';
import { solveTogether } from './solve-many';
import type { Result } from './types';

/** @param isMany whether the right-hand sides were given as a list */
export function solveCall(
  call: Invocation,
  requests: readonly Request[],
  isMany: boolean,
  chooser: Chooser,
): Result[] {
  const solve = ({ settings, state, operator, callbacks }: Invocation, all: readonly Request[]): Result[] =>
    isMany
      ? solveTogether(settings, state, operator, all, callbacks, chooser)
      : [solveAndRefine(settings, state, operator, all[0], callbacks, chooser)];
  if (requests.length === 0) return [];
  const started = performance.now();
  chooseNumbering(call, requests[0], chooser);
  const { renumbering } = call.state;
  return renumbering ? solveRenumbered(call, renumbering, requests, solve, started) : solve(call, requests);
}

/** The unknowns are renumbered only where a sequence starts, when the state has no vector to follow them. */
function chooseNumbering(call: Invocation, request: Request, chooser: Chooser): void {
  const { settings, state, operator, callbacks } = call;
  const { matrix, size } = operator;
  const mayRenumber = matrix && !settings.subspace && settings.maxMemory === undefined;
  if (state.renumbering && !(mayRenumber && state.renumbering.order.length === size))
    forgetRenumbering(state);
  const sizes = [state.cached?.pattern.rows, state.earlierSolutions?.size, state.recycling.subspace?.size];
  if (!mayRenumber || state.renumbering || sizes.includes(size)) return;
  const properties = (): ReturnType<typeof propertiesOf> => {
    const problem = problemOf(call, request);
    const cache = new PreconditionerCache(state, operator, settings.threads ?? defaultThreads(), Infinity);
    cache.hints = problem.settings.hints;
    return propertiesOf(operator, problem.space, cache);
  };
  state.renumbering = monitored(
    () => callbacks.poll?.(),
    () => chooser.renumbering({ settings, matrix, properties }),
  );
}
