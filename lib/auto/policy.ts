/** Puts the choices of this folder in order for one system, and has the engine carry them out. */
import type { Decision } from '../engine/decisions';
import { once, propertiesOf } from '../engine/matrix-properties';
import { type Plan, planFor, type Policy, type Problem, type Run, type Solved } from '../engine/plan';
import type { PreconditionerCache } from '../engine/preconditioner-cache';
import { isIllPosed, namedRecipe, type Reuse } from '../engine/settings';
import type { CachedPreconditioner, Usage } from '../engine/state';
import { methods } from '../methods';
import { readRecipe } from '../preconditioners';
import type { WarmStart } from '../recycling/earlier-solutions';
import { type Candidate, candidatesFor } from './candidates';
import { TUNING } from './constants';
import type { Context } from './context';
import { costOfStep } from './costs';
import { diagnose, type Fallback, fallbackAfterFailure, fallbackIfSlow } from './fallback';
import { chooseFeedback, recordFeedback } from './feedback';
import { chooseMethod, type ChosenPlan, planWithinMemory, Stage } from './method';
import { firstCandidate, preconditionerInUse } from './preconditioner';
import { chooseReplacement, chooseReuse } from './reuse';
import { recordCorrection, recordRun } from './statistics';
import { chooseWarmStart, recordWarmStart } from './warm-start';

const about = (action: Decision['action'], name: string, why?: string): Decision => ({
  subject: 'preconditioner',
  action,
  name,
  why,
});

export const autoPolicy = (problem: Problem): Policy => new AutoPolicy(problem);

export function contextOf(problem: Problem, cache: PreconditionerCache): Context {
  const { settings, operator, space, state, method, isLast, together } = problem;
  const size = space.globalSize;
  if (state.statistics?.size !== size) state.statistics = { size, steps: {}, recycling: {} };
  cache.fillsEmptyRows = settings.preconditioner === 'auto';
  const properties = propertiesOf(operator, space, cache);
  const candidates = once(() => (settings.preconditioner === 'auto' ? candidatesFor(properties) : []));
  return {
    settings,
    properties,
    statistics: state.statistics,
    key: operator.key,
    cache,
    isLast,
    together,
    needsDefinite: method !== undefined && method.needs !== 'any',
    candidates,
    tried: new Map(),
    weak: new Set(),
  };
}

/** The problem with 'none' for 'auto', in the cases where no preconditioner can be of use. */
function withoutUselessPreconditioner(problem: Problem): Problem {
  const { settings, operator, decisions } = problem;
  if (settings.preconditioner !== 'auto' || (operator.matrix && !isIllPosed(settings))) return problem;
  const why = operator.matrix
    ? 'in an ill-posed problem it would fit the noise'
    : 'the operator has no entries to build one from';
  decisions.push(about('chose', 'none', why));
  return { ...problem, settings: { ...settings, preconditioner: 'none' } };
}

class AutoPolicy implements Policy {
  readonly provisional: Plan;
  readonly #problem: Problem;
  readonly #notes: Decision[];
  #cache!: PreconditionerCache;
  #context!: Context;
  #plan!: ChosenPlan;
  /** What the stopping test ended the run for. */
  #fallback?: Fallback;
  #stage?: Stage;
  #earlierUsage?: Usage;
  #work = 0;
  /** Whether LU has shown that the system has no solution. Only the least residual is then sought. */
  #isInconsistent = false;

  constructor(given: Problem) {
    const problem = (this.#problem = withoutUselessPreconditioner(given));
    const preconditioned = problem.settings.preconditioner !== 'none';
    this.#notes = problem.decisions;
    this.provisional = problem.method
      ? planFor(problem, problem.method, preconditioned)
      : planWithinMemory(problem, methods.gmres, preconditioned, { restart: TUNING.restart });
  }

  warmStart(cache: PreconditionerCache, room: number): WarmStart | undefined {
    const { settings, state } = this.#problem;
    this.#context = contextOf(this.#problem, cache);
    // Earlier solutions would bring their noise along.
    return isIllPosed(settings) ? undefined : chooseWarmStart(this.#context, room, state.cached);
  }

  solved(solved: Solved): void {
    if (this.#problem.settings.warmStart !== 'auto') return;
    const work =
      solved.steps > 0 ? costOfStep(this.#context.properties, this.#plan, solved.steps) : undefined;
    recordWarmStart(this.#context, solved, work);
  }

  first(cache: PreconditionerCache): Plan {
    this.#cache = cache;
    const { settings, needsDefinite } = (this.#context ??= contextOf(this.#problem, cache));
    const recipe = namedRecipe(settings);
    if (!recipe && settings.preconditioner !== 'auto') return this.#planFrom();
    const old = cache.lookUp();
    if (old && (recipe || old.definite || !needsDefinite)) this.#carryOver(old);
    else if (!recipe) this.#takeFirst();
    else {
      const error = cache.build(recipe.type, recipe);
      if (error) throw error;
    }
    return this.#planFrom();
  }

  next(run: Run): { plan?: Plan; discardX?: boolean } {
    const [context, plan, notes] = [this.#context, this.#plan, this.#notes];
    const { reason, rate } = run;
    if (this.#problem.isCorrection) recordCorrection(context, plan, run, this.#earlierUsage);
    else recordRun(context, plan, run);
    this.#work += costOfStep(context.properties, plan, rate.steps) * (rate.steps + 1);
    // A function of the caller's that gave NaN would give it again.
    if (reason !== 'too-slow' && (!run.norms || (reason === 'non-finite' && !this.#cache.entry))) return {};

    const trouble = reason === 'too-slow' ? 'was slow' : `ended as '${reason}'`;
    const mark = notes.length;
    const name = `${plan.method.name} with ${plan.preconditioner.name}`;
    notes.push({ subject: 'run', action: 'stopped', name, steps: rate.steps, why: `it ${trouble}` });
    if (reason === 'too-slow' && this.#fallback) {
      const { stage } = this.#fallback;
      return { plan: this.#planFrom(this.#apply(this.#fallback) ? stage : this.#stage) };
    }
    if (reason === 'indefinite' && plan.stage === Stage.Definite)
      return { plan: this.#planFrom(Stage.Hermitian) };
    const { isInconsistent, isNullVector: discardX } = diagnose(context, run);
    if (isInconsistent) {
      this.#isInconsistent = true;
      notes.push(about('chose', 'none', 'the matrix looks singular'));
      this.#take({ name: 'none' });
      return { plan: this.#planFrom(Stage.Hermitian), discardX };
    }
    while (!this.#isInconsistent) {
      const fallback = fallbackAfterFailure(context, plan, run, this.#work);
      if (!fallback) break;
      if (this.#apply(fallback)) return { plan: this.#planFrom(fallback.stage), discardX };
    }
    notes.length = mark;
    return { discardX };
  }

  /** A new preconditioner starts with the first stage. CG is left out where the residual must fall steadily. */
  #planFrom(from = this.#problem.settings.tolerances.noiseNorm ? Stage.Hermitian : Stage.Definite): Plan {
    const [problem, context] = [this.#problem, this.#context];
    const preconditioner = preconditionerInUse(context);
    const preconditioned = preconditioner.name !== 'none';
    this.#stage = from;
    if (problem.method) {
      this.#plan = { ...planFor(problem, problem.method, preconditioned), preconditioner };
    } else {
      const { method, sizes, stage, reason } = chooseMethod(context, preconditioner, from);
      this.#plan = {
        ...planWithinMemory(problem, methods[method], preconditioned, sizes),
        preconditioner,
        stage,
      };
      this.#notes.push({ subject: 'method', action: 'chose', name: method, why: reason });
    }
    const plan = this.#plan;
    if (this.#isInconsistent || (problem.method && !this.#cache.entry)) return plan;
    return {
      ...plan,
      stoppingTest: (rate) => (this.#fallback = fallbackIfSlow(context, plan, rate)) && 'too-slow',
    };
  }

  /** False if the candidate could not be built. */
  #apply({ renew, candidate, wasSlow }: Fallback): boolean {
    const { entry } = this.#cache;
    if (renew && entry) this.#renew(entry, renew);
    if (!candidate) return true;
    if (!this.#take(candidate)) return false;
    const left = this.#plan.preconditioner.name;
    this.#context.weak.add(left);
    if (wasSlow) this.#context.tried.set(left, 'slow');
    this.#notes.push(about('chose', candidate.name));
    return true;
  }

  #carryOver(old: CachedPreconditioner): void {
    const context = this.#context;
    const { reuse } = context.settings;
    context.tried.set(old.name, 'used');
    this.#earlierUsage = old.usage;
    // A renewal that has fallen due serves better on the next matrix.
    if (this.#problem.isCorrection) return;
    if (reuse !== 'auto') return this.#renew(old, this.#cache.resolve(reuse));
    if (this.#feedBack(old)) return;
    const how = chooseReuse(context, old);
    if (!this.#takeBest(() => chooseReplacement(context, old, how))) this.#renew(old, how);
  }

  /** False if the hierarchy stays as it is. */
  #feedBack(old: CachedPreconditioner): boolean {
    const feedback = chooseFeedback(this.#context, old);
    if (!feedback) return false;
    const outcome = this.#cache.feedBack(old, feedback.kept, feedback.added);
    if (outcome !== 'too-few') recordFeedback(this.#context, feedback, outcome === 'built');
    if (outcome !== 'built') return false;
    this.#notes.push(
      about(
        'rebuilt',
        old.name,
        feedback.added > 0
          ? `${feedback.added} of the recycled vectors join its near-nullspace`
          : 'the recycled vectors that were last added did not pay',
      ),
    );
    return true;
  }

  #renew(old: CachedPreconditioner, how: Reuse): void {
    const { settings, needsDefinite } = this.#context;
    const isChosen = settings.preconditioner === 'auto';
    const error = this.#cache.renew(old, how, isChosen && needsDefinite);
    if (error && !isChosen) throw error;
    const why =
      how === 'keep'
        ? 'its extra steps have cost less than renewing it'
        : 'that costs less than going on with the old one';
    this.#notes.push(
      error
        ? about('skipped', old.name, 'it could not be renewed')
        : this.#cache.describe(settings.reuse === 'auto' ? why : 'as asked'),
    );
    if (error) this.#takeFirst();
  }

  #takeFirst(): void {
    if (this.#takeBest(() => firstCandidate(this.#context))) return;
    this.#take({ name: 'none' });
    this.#notes.push(about('chose', 'none', 'no preconditioner suits the matrix'));
  }

  /** Asks for candidates until one can be built. */
  #takeBest(choose: () => Candidate | undefined): boolean {
    let candidate = choose();
    while (candidate && !this.#take(candidate)) candidate = choose();
    if (candidate) this.#notes.push(about('chose', candidate.name, candidate.reason));
    return candidate !== undefined;
  }

  #take({ name, options }: Pick<Candidate, 'name' | 'options'>): boolean {
    const { tried, needsDefinite } = this.#context;
    tried.set(name, tried.get(name) === 'slow' ? 'resumed' : 'used');
    if (!options) this.#cache.use(undefined, null);
    const error = options && this.#cache.build(name, readRecipe('preconditioner', options), needsDefinite);
    if (error) this.#notes.push(about('skipped', name, 'it could not be built'));
    return !error;
  }
}
