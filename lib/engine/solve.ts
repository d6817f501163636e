/** Solves one system of a sequence. The same code runs on the caller's thread, on a worker and on every rank. */
import { Space } from '../linalg/space';
import { Workspace } from '../linalg/workspace';
import { methodOf } from '../methods';
import { expectHints } from '../preconditioners';
import { hintsFor } from '../preconditioners/hints';
import type { Invocation, Request } from './invocation';
import { fixedPolicy, type Policy, type Problem } from './plan';
import { Refinement } from './refinement';
import { Runner } from './runner';
import { namedRecipe } from './settings';
import type { Result } from './types';

export interface PolicyChooser {
  /** Makes the policy where the settings leave a choice open. */
  policy(problem: Problem): Policy;
}

export function solveSystem(call: Invocation, request: Request, chooser: PolicyChooser): Result {
  const started = performance.now();
  const problem = problemOf(call, request);
  const workspace = new Workspace(problem.space);
  const runner = new Runner(
    problem,
    fixedPolicy(problem) ?? chooser.policy(problem),
    workspace,
    call.callbacks,
  );
  try {
    const solution = new Refinement(runner, request).solve();
    return { ...solution, ...runner.finish(solution.status), seconds: (performance.now() - started) / 1000 };
  } finally {
    workspace.release();
  }
}

/** Complex if any part of the system is, on any rank. */
function spaceOf({ settings, operator }: Invocation, { b, x0 }: Request): Space {
  const { preconditioner: M, subspace = [], threads } = settings;
  const { size, communicator } = operator;
  const own = typeof M !== 'string' && M.type === 'own' ? M : undefined;
  const isComplex = [operator, own, b, x0, ...subspace].some((part) => part?.isComplex);
  return new Space(size, communicator.max(isComplex ? 1 : 0) > 0, threads, communicator);
}

export function problemOf(call: Invocation, request: Request): Problem {
  const { settings: given, state, operator, callbacks } = call;
  const { method } = given;
  const recipe = namedRecipe(given);
  if (recipe) expectHints(recipe, given.hints);
  const hints = hintsFor(given.hints, operator.size, operator.communicator.size > 1);
  return {
    settings: { ...given, hints, tolerances: { ...given.tolerances, ...request.tolerances } },
    method: method === 'auto' ? undefined : methodOf(method, callbacks),
    operator,
    space: spaceOf(call, request),
    state,
    isLast: request.isLast,
    together: request.together ?? { count: 1, isLast: request.isLast },
    decisions: [],
  };
}
