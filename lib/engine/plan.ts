/** What the engine runs, and what it asks of whoever makes the choices. */
import type { Method, MethodSettings, StopReason } from '../framework/task';
import type { Space } from '../linalg/space';
import type { WarmStart } from '../recycling/earlier-solutions';
import type { ConvergenceRate } from './convergence-rate';
import type { Decision } from './decisions';
import type { Position } from './invocation';
import type { Operator } from './operator';
import type { PreconditionerCache } from './preconditioner-cache';
import { namedRecipe, type Reuse, type Settings } from './settings';
import type { State } from './state';

/** One system, without its vectors. */
export interface Problem extends Position {
  /** With the tolerances of this call. */
  readonly settings: Settings;
  /** Undefined for 'auto'. */
  readonly method?: Method;
  readonly operator: Operator;
  readonly space: Space;
  readonly state: State;
  readonly together: NonNullable<Position['together']>;
  /** Takes each choice, for the result. */
  readonly decisions: Decision[];
}

/** A method with its sizes. It runs with the preconditioner that is in the cache, or with the caller's own. */
export interface Plan {
  readonly method: Method;
  readonly settings: MethodSettings;
  readonly preconditioned: boolean;
  /** Whether the policy holds a preconditioner that has solved earlier systems. A stall is then no sign of a null vector. */
  readonly isTrial?: boolean;
  /** Called after each step. A reason ends the run. */
  readonly stoppingTest?: (rate: ConvergenceRate) => 'too-slow' | undefined;
}

/** How the run of a plan ended. */
export interface Run {
  readonly reason: StopReason;
  readonly recycled: number;
  readonly rate: ConvergenceRate;
  /** The steps of the passes that followed it, until x was accurate. */
  readonly corrections?: number;
}

/** A solve that has converged. The residuals are relative to ‖b‖. */
export interface Solved {
  readonly steps: number;
  readonly initial: number;
  readonly final: number;
  readonly target: number;
  /** What a guess from earlier solutions took, if one was made. */
  readonly guess?: { readonly products: number; readonly vectors: number };
}

export interface Policy {
  /** The plan that memory is reserved for, and that is reported if no step is needed. */
  readonly provisional: Plan;
  /** For `warmStart: 'auto'`, before all else. `room` is the most vectors that it may hold. */
  warmStart?(cache: PreconditionerCache, room: number): WarmStart | undefined;
  /** For `warmStart: 'auto'`, after a solve that has converged. */
  solved?(solved: Solved): void;
  /** Sets up the preconditioner, and returns the plan to start with. */
  first(cache: PreconditionerCache): Plan;
  /** Follows every run. A further plan starts from the best x. */
  next(run: Run): Plan | undefined;
}

/** The sizes that the caller gave go before `sizes`. */
export function planFor(
  { settings: given, space, isLast }: Problem,
  method: Method,
  preconditioned: boolean,
  sizes = method.defaults,
): Plan {
  const { updateSubspace, rangeRestricted, seed } = given;
  const usual = (method.recyclesOnRequest ? given.subspace?.length : undefined) ?? sizes.recycle;
  const wanted = (updateSubspace ? undefined : given.subspace?.length) ?? given.recycle ?? usual;
  const recycles = method.defaults.recycle > 0 || method.recyclesOnRequest;
  const recycle = recycles ? Math.min(wanted, space.globalSize) : 0;
  const restart = Math.min(given.restart ?? sizes.restart, space.globalSize);
  const settings = { restart, recycle, updateSubspace, rangeRestricted, seed, isLast };
  return { method, settings, preconditioned };
}

/** @param room the most vectors that 'auto' may hold */
export function warmStartFor(
  { settings: { warmStart } }: Problem,
  policy: Policy,
  cache: PreconditionerCache,
  room: number,
): WarmStart | undefined {
  if (warmStart === 'auto') return policy.warmStart?.(cache, room);
  return warmStart ? { depth: warmStart, norm: 'residual', keepsAll: true } : undefined;
}

/** The one plan that the options spell out. Undefined if they leave the method, the preconditioner or its reuse open. */
export function fixedPolicy(problem: Problem): Policy | undefined {
  const { settings, method, decisions } = problem;
  const recipe = namedRecipe(settings);
  if (
    !method ||
    settings.preconditioner === 'auto' ||
    settings.warmStart === 'auto' ||
    (recipe && settings.reuse === 'auto')
  )
    return undefined;
  const plan = planFor(problem, method, settings.preconditioner !== 'none');
  return {
    provisional: plan,
    first(cache) {
      if (!recipe) return plan;
      const old = cache.lookUp();
      const error = old
        ? cache.renew(old, cache.resolve(settings.reuse as Reuse))
        : cache.build(recipe.type, recipe);
      if (error) throw error;
      if (old) decisions.push(cache.describe('as asked'));
      return plan;
    },
    next: () => undefined,
  };
}
