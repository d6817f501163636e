/** Solves one system of a sequence. */
import type { Outcome } from '../framework/task';
import { afterUnweighting } from '../linalg/sparse/equilibration';
import { monitored } from '../system/monitor';
import { functionMap, type LinearMap } from '../linalg/operators';
import { Space } from '../linalg/space';
import { expectLength, lengthOf } from '../linalg/vectors';
import { Workspace } from '../linalg/workspace';
import { methodOf } from '../methods';
import { expectHints } from '../preconditioners';
import { hintsFor } from '../preconditioners/hints';
import { SolutionProjector } from '../recycling/earlier-solutions';
import { subspaceOf } from '../recycling/subspace';
import { ConvergenceRate } from './convergence-rate';
import type { Callbacks, Invocation, Request } from './invocation';
import { expectAffordable, warmStartRoom } from './memory-estimate';
import { fixedPolicy, type Plan, type Policy, type Problem, type Run, warmStartFor } from './plan';
import { PreconditionerCache } from './preconditioner-cache';
import { ScaledSystem } from './scaled-system';
import { SelfScalingMap } from './scaling';
import { namedRecipe, preconditionerName } from './settings';
import type { Result } from './types';

/** @param choose makes the policy where the settings leave a choice open */
export function solveSystem(
  call: Invocation,
  request: Request,
  choose: (problem: Problem) => Policy,
): Result {
  const { settings, state, operator, callbacks } = call;
  const started = performance.now();
  const problem = problemOf(call, request);
  const { space, isLast, decisions } = problem;
  const policy = fixedPolicy(problem) ?? choose(problem);
  let plan = policy.provisional;
  const bytes = expectAffordable(problem, plan);
  const room = warmStartRoom(problem, bytes);
  const bytesLeft = bytes - 8 * space.stride * room;
  const cache = new PreconditionerCache(state, operator, space.threads, bytesLeft, callbacks);
  cache.hints = problem.settings.hints;
  const workspace = new Workspace(space);
  try {
    const system = new ScaledSystem(workspace, operator, request, problem.settings.tolerances, callbacks);
    const { iterate } = system;
    // The choices make passes over the matrix, which an abort must be able to end.
    const abortably = <T>(work: () => T): T => (callbacks.poll ? monitored(callbacks.poll, work) : work());
    const warmStart = abortably(() => warmStartFor(problem, policy, cache, room));
    const projector = warmStart && new SolutionProjector(workspace, system.operator, warmStart, state);
    const guess = projector && !request.x0 && !iterate.converged ? system.startFrom(projector) : undefined;

    let outcome: Omit<Outcome, 'recycled'> = { status: 'converged' };
    let recycled: number | undefined;
    let next = iterate.converged ? undefined : abortably(() => policy.first(cache));
    if (next) seedSubspace(problem);
    else
      decisions.push({ subject: 'run', action: 'skipped', name: 'the iteration', why: 'no step was needed' });
    // After a guess that needs no step, the result still names the preconditioner. It is renewed only if `reuse` says so.
    if (!next && guess && operator.matrix && cache.lookUp() && (cache.isCurrent || settings.reuse !== 'auto'))
      plan = policy.first(cache);
    while (next) {
      plan = next;
      if (plan !== policy.provisional) expectAffordable(problem, plan);
      const run = runPlan(plan, problem, system, cache, callbacks);
      outcome = { status: run.reason, message: run.message };
      recycled ??= run.recycled;
      const decision = policy.next(run);
      if (decision.discardX) iterate.discard();
      if (!decision.plan) break;
      iterate.retreat();
      if (!Number.isFinite(iterate.residualNorm)) outcome = { status: 'non-finite' };
      next = iterate.converged || !Number.isFinite(iterate.residualNorm) ? undefined : decision.plan;
    }
    iterate.settle(outcome.status !== 'max-iterations');

    if (iterate.converged && (guess || iterate.iterations > 0))
      policy.solved?.({ steps: iterate.iterations, guess, ...system.reduction });
    // A guess that needed no step is in the span of the earlier solutions already.
    if (!isLast && iterate.converged && iterate.iterations > 0) projector?.add([iterate.x]);
    return {
      ...system.result(outcome),
      method: plan.method.name,
      preconditioner: cache.entry?.preconditioner.recipe.type ?? preconditionerName(settings),
      reuse: cache.reuse,
      decisions,
      recycled: recycled ?? 0,
      setupSeconds: cache.seconds,
      seconds: (performance.now() - started) / 1000,
    };
  } finally {
    workspace.release();
  }
}

/** Runs one plan from the system's current x, until a stopping test gives a reason. */
function runPlan(
  { method, settings, stoppingTest }: Plan,
  problem: Problem,
  { workspace, operator, iterate }: ScaledSystem,
  cache: PreconditionerCache,
  callbacks: Callbacks,
): Run & Pick<Outcome, 'message'> {
  const { space } = workspace;
  const rate = new ConvergenceRate(iterate);
  iterate.setStoppingTest(stoppingTest && (() => stoppingTest(rate)));
  const mark = workspace.mark();
  const preconditioner = preconditionerMap(problem, cache, callbacks, workspace, method.needs !== 'any');
  const { status, ...outcome } = method.run({
    space,
    workspace,
    operator,
    preconditioner,
    iterate,
    settings,
    recycling: problem.state.recycling,
    eigenvalueUnit: () => 2 ** (operator.exponent + (preconditioner?.exponent ?? 0)),
    asymmetry: () => problem.operator.asymmetry(space.threads),
  });
  workspace.releaseSince(mark);
  const reason = !iterate.converged && iterate.stopReason === 'too-slow' ? 'too-slow' : status;
  if (iterate.converged || iterate.stopReason) return { ...outcome, reason, rate };
  // Settling rewrites the last entry of the history, which the rate must have read by then.
  rate.update();
  iterate.settle(true);
  const product = operator.magnitude * space.norm(iterate.x);
  const norms = { residual: iterate.residualNorm, product, initial: iterate.history[0] };
  return { ...outcome, reason, rate, norms };
}

/** M⁻¹, from the cache or from the caller. For weighted rows it is M⁻¹·W⁻¹. */
function preconditionerMap(
  { settings: { preconditioner: given }, operator: { rowWeights } }: Problem,
  cache: PreconditionerCache,
  { preconditioner: apply }: Callbacks,
  workspace: Workspace,
  mustBeHermitian = false,
): SelfScalingMap | undefined {
  const { space } = workspace;
  const scaled = (map: LinearMap, key: string): SelfScalingMap =>
    new SelfScalingMap(space, afterUnweighting(map, rowWeights, workspace), key + (rowWeights?.key ?? ''));
  const built = cache.bind(workspace, { hermitian: mustBeHermitian });
  if (built) return scaled(built, `${cache.entry?.name} ${cache.entry?.key}`);
  if (typeof given === 'string' || given.type !== 'own' || !apply) return undefined;
  return scaled(functionMap(space, apply, given.isComplex ?? space.isComplex), 'own');
}

/** Complex if any part of the system is, on any rank. */
export function spaceOf({ settings, operator }: Invocation, { b, x0 }: Request): Space {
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
    isCorrection: request.isCorrection,
    together: request.together ?? { count: 1, isLast: request.isLast },
    decisions: [],
  };
}

/** Loads the option `subspace`: once, or if it is to stay fixed, for each new operator. */
function seedSubspace({ settings, operator, space, state }: Problem): void {
  const { subspace: given, updateSubspace } = settings;
  const key = `${operator.key} ${space.isComplex}`;
  if (!given?.length || (updateSubspace ? state.seededFor !== undefined : state.seededFor === key)) return;
  expectLength('subspace[0]', lengthOf(given[0]), space.size);
  const subspace = subspaceOf(space, given);
  for (let i = 0; i < subspace.count; i++) space.normalise(space.column(subspace.U, i));
  state.recycling = { subspace };
  state.seededFor = key;
}
