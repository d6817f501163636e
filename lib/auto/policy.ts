/** Puts the choices of this folder in order for one system, and has the engine carry them out. */
import type { ConvergenceRate } from '../engine/convergence-rate';
import type { Decision } from '../engine/decisions';
import { once, propertiesOf } from '../engine/matrix-properties';
import { type Plan, planFor, type Policy, type Problem, type Run, type Solved } from '../engine/plan';
import type { PreconditionerCache } from '../engine/preconditioner-cache';
import { isIllPosed, namedRecipe, type Reuse } from '../engine/settings';
import type { CachedPreconditioner } from '../engine/state';
import { freshStatistics } from '../engine/statistics';
import { methods } from '../methods';
import type { WarmStart } from '../recycling/earlier-solutions';
import { candidateInUse, candidateOf, candidatesFor, NONE } from './candidates';
import { bestChange } from './change';
import { TUNING } from './constants';
import { Attempts, type Candidate, type Context, type Iteration } from './context';
import { productsPerStep, workPerProduct } from './costs';
import { type Change, changeAfterFailure, changeBetweenSystems, changeIfSlow, lossOfTrial } from './course';
import { chooseFeedback, recordFeedback } from './feedback';
import { recordRun } from './learning';
import { planWithinMemory } from './memory';
import { bestIteration } from './method';
import { hasSolved, recordCosts, recordOf, recordSystem } from './records';
import { chooseReuse, priceOf, recordLifetime } from './reuse';
import { chooseWarmStart, recordWarmStart } from './warm-start';

export const autoPolicy = (problem: Problem): Policy => new AutoPolicy(problem);

export function contextOf(problem: Problem, cache: PreconditionerCache): Context {
  const { settings, operator, space, state, method, isLast, together } = problem;
  cache.fillsEmptyRows = settings.preconditioner === 'auto';
  const properties = propertiesOf(operator.original ?? operator, space, cache);
  const context: Context = {
    settings,
    method,
    properties,
    statistics: (state.statistics ??= freshStatistics(space.globalSize)),
    key: operator.key,
    cache,
    isLast,
    together,
    needsDefinite: method !== undefined && method.needs !== 'any',
    candidates: once(() => (settings.preconditioner === 'auto' ? candidatesFor(properties) : [])),
    attempts: new Attempts(),
  };
  recordSystem(context);
  return context;
}

const about = (action: Decision['action'], name: string, why: string): Decision => ({
  subject: 'preconditioner',
  action,
  name,
  why,
});

const WHY_WAY = {
  plain: 'it is optimal in its Krylov space',
  short: 'a short recurrence costs less than a long basis',
  recycling: 'the solves are long enough for recycling to pay',
};

/** The problem with 'none' for 'auto', in the cases where no preconditioner can be of use. */
function withoutUselessPreconditioner(problem: Problem): Problem {
  const { settings, operator, decisions } = problem;
  if (settings.preconditioner !== 'auto' || (operator.matrix && !isIllPosed(settings))) return problem;
  const why = operator.matrix
    ? 'in an ill-posed problem a preconditioner would fit the noise'
    : 'the operator has no entries to build a preconditioner from';
  decisions.push(about('chose', NONE.name, why));
  return { ...problem, settings: { ...settings, preconditioner: 'none' } };
}

class AutoPolicy implements Policy {
  readonly provisional: Plan;
  readonly #problem: Problem;
  readonly #decisions: Decision[];
  #cache!: PreconditionerCache;
  #context!: Context;
  #iteration!: Iteration;
  /** What the stopping test ended the run for. */
  #change?: Change;
  /** The rate of the run, and the step at which it is next looked at. */
  #watched?: ConvergenceRate;
  #nextLook = 0;

  constructor(given: Problem) {
    const problem = (this.#problem = withoutUselessPreconditioner(given));
    const preconditioned = problem.settings.preconditioner !== 'none';
    this.#decisions = problem.decisions;
    this.provisional = problem.method
      ? planFor(problem, problem.method, preconditioned)
      : planWithinMemory(problem, methods.gmres, preconditioned, { restart: TUNING.restart, recycle: 0 });
  }

  warmStart(cache: PreconditionerCache, room: number): WarmStart | undefined {
    const { settings, state } = this.#problem;
    this.#context = contextOf(this.#problem, cache);
    // Earlier solutions would bring their noise along.
    return isIllPosed(settings) ? undefined : chooseWarmStart(this.#context, room, state.cached);
  }

  solved(solved: Solved): void {
    if (this.#problem.settings.warmStart !== 'auto') return;
    const [context, iteration] = [this.#context, this.#iteration];
    const perStep = (): number =>
      productsPerStep(iteration) *
      workPerProduct(context.properties, candidateInUse(context).costs.apply, iteration, solved.steps);
    recordWarmStart(context, solved, solved.steps > 0 ? perStep() : undefined);
  }

  first(cache: PreconditionerCache): Plan {
    this.#cache = cache;
    const { settings, needsDefinite } = (this.#context ??= contextOf(this.#problem, cache));
    const recipe = namedRecipe(settings);
    if (!recipe && settings.preconditioner !== 'auto') return this.#plan();
    const old = cache.lookUp();
    if (old && (recipe || old.definite || !needsDefinite)) this.#carryOver(old);
    else if (!recipe) this.#takeFirst();
    else {
      const error = cache.build(recipe.type, recipe);
      if (error) throw error;
      this.#charge(cache.entry?.costs.build ?? 0);
    }
    return this.#plan();
  }

  next(run: Run): Plan | undefined {
    const [context, iteration, decisions] = [this.#context, this.#iteration, this.#decisions];
    const { reason, rate } = run;
    recordRun(context, iteration, run, !!this.#change?.renew);
    if (reason === 'converged') this.#endTrial();
    // A function of the caller's that gave NaN would give it again.
    if (
      reason === 'converged' ||
      reason === 'max-iterations' ||
      (reason === 'non-finite' && !this.#cache.entry)
    )
      return undefined;

    const mark = decisions.length;
    const name = `${iteration.method.name} with ${candidateInUse(context).name}`;
    const why = reason === 'too-slow' ? 'it was slow' : `it ended as '${reason}'`;
    decisions.push({ subject: 'run', action: 'stopped', name, steps: rate.steps, why });
    if (reason === 'too-slow' && this.#change) return this.#apply(this.#change) ?? this.#plan(iteration);
    const fallback = this.#fallback();
    if (fallback) return this.#apply({ candidate: candidateOf(context, fallback) });
    for (let change; (change = changeAfterFailure(context, iteration, reason));) {
      const plan = this.#apply(change);
      if (plan) return plan;
    }
    decisions.length = mark;
    return undefined;
  }

  #plan(given?: Iteration): Plan {
    const [problem, context] = [this.#problem, this.#context];
    const candidate = candidateInUse(context);
    const iteration = (this.#iteration = given ?? bestIteration(context, candidate) ?? this.#iteration);
    const { method, sizes, way } = iteration;
    const preconditioned = candidate !== NONE;
    if (!problem.method)
      this.#decisions.push({ subject: 'method', action: 'chose', name: method.name, why: WHY_WAY[way] });
    const plan = problem.method
      ? planFor(problem, method, preconditioned)
      : planWithinMemory(problem, method, preconditioned, sizes);
    this.#change = undefined;
    if (problem.method && !this.#cache.entry) return plan;
    return { ...plan, isTrial: !!this.#fallback(), stoppingTest: (rate) => this.#isTooSlow(rate) };
  }

  /** What a trial goes back to if it fails. Where complete factors fail, the system is at fault. */
  #fallback(): CachedPreconditioner | undefined {
    const { standby } = this.#context.attempts;
    return standby && !candidateInUse(this.#context).isExact ? standby : undefined;
  }

  /** The longer a run, the less one step changes its rate. */
  #isTooSlow(rate: ConvergenceRate): 'too-slow' | undefined {
    if (rate !== this.#watched) [this.#watched, this.#nextLook] = [rate, TUNING.fewSteps - 1];
    if (rate.steps < this.#nextLook) return undefined;
    this.#nextLook = rate.steps * (1 + TUNING.patience);
    this.#change = changeIfSlow(this.#context, this.#iteration, rate);
    return this.#change && 'too-slow';
  }

  /** Undefined if the candidate could not be built. */
  #apply({ renew, candidate, iteration }: Change): Plan | undefined {
    const { entry } = this.#cache;
    if (renew && entry) this.#renew(entry, renew);
    return !candidate || this.#take(candidate) ? this.#plan(iteration) : undefined;
  }

  #carryOver(old: CachedPreconditioner): void {
    const context = this.#context;
    const { reuse } = context.settings;
    if (reuse !== 'auto') return this.#renew(old, this.#cache.resolve(reuse));
    if (this.#feedBack(old)) return;
    const how = chooseReuse(context, old);
    if (how !== 'keep') recordLifetime(context, old, true);
    const candidate = changeBetweenSystems(context, old, how);
    if (!candidate || !this.#take(candidate)) this.#renew(old, how);
  }

  /** False if the hierarchy stays as it is. */
  #feedBack(old: CachedPreconditioner): boolean {
    const feedback = chooseFeedback(this.#context, old);
    if (!feedback) return false;
    const outcome = this.#cache.feedBack(old, feedback.kept, feedback.added);
    if (outcome !== 'too-few') recordFeedback(this.#context, old, feedback, outcome === 'built');
    if (outcome !== 'built') return false;
    const why =
      feedback.added > 0
        ? `${feedback.added} of the recycled vectors join its near-nullspace`
        : 'the recycled vectors that were last added did not pay';
    this.#decisions.push(about('rebuilt', old.name, why));
    return true;
  }

  #renew(old: CachedPreconditioner, how: Reuse): void {
    const { settings, needsDefinite, attempts } = this.#context;
    const isChosen = settings.preconditioner === 'auto';
    const error = this.#cache.renew(old, how, isChosen && needsDefinite);
    if (error && !isChosen) throw error;
    this.#charge(priceOf(old, how));
    if (error) {
      this.#decisions.push(about('skipped', old.name, 'it could not be renewed'));
      attempts.failed.add(old.name);
      return this.#takeFirst();
    }
    const why =
      how === 'keep' ? 'its extra steps have cost less than renewing it' : 'that costs less than keeping it';
    this.#decisions.push(this.#cache.describe(settings.reuse === 'auto' ? why : 'as asked'));
  }

  /** Asks for candidates until one can be built. */
  #takeFirst(): void {
    const context = this.#context;
    const { share } = context.statistics;
    const choose = (): Candidate =>
      bestChange(context, { moment: 'start', share }) ??
      bestChange(context, { moment: 'failure', share }) ??
      NONE;
    this.#cache.use(undefined, null);
    while (!this.#take(choose()));
  }

  #take({ name, recipe, isExact, costs }: Candidate): boolean {
    const [context, cache] = [this.#context, this.#cache];
    const { attempts, needsDefinite } = context;
    const [old, { standby }] = [cache.entry, attempts];
    if (standby?.name === name) {
      this.#decisions.push(about('kept', name, 'the trial of another has lost'));
      context.statistics.lost += attempts.work;
      attempts.standby = undefined;
      cache.use(standby, 'kept');
      if (chooseReuse(context, standby) !== 'keep') this.#renew(standby, chooseReuse(context, standby));
    } else if (!recipe) {
      this.#decisions.push(about('chose', name, 'no preconditioner has helped'));
      cache.use(undefined, null);
    } else if (cache.build(name, recipe, needsDefinite) || !cache.entry) {
      this.#decisions.push(about('skipped', name, 'it could not be built'));
      attempts.failed.add(name);
      recordOf(context, name).refusedAt = context.statistics.systems;
      this.#charge(costs.build);
      context.statistics.lost += costs.build;
      return false;
    } else {
      const isKnown = isExact || hasSolved(context, name);
      const why = isKnown
        ? 'it promises the least work'
        : 'it could take the least work, which its rate will show';
      this.#decisions.push(about(isKnown ? 'chose' : 'tried', name, why));
      recordCosts(context, name, cache.entry.costs);
      context.statistics.lost -= attempts.ordered.get(name) ?? 0;
      this.#charge(attempts.ordered.has(name) ? cache.entry.costs.refresh : cache.entry.costs.build);
      if (old && hasSolved(context, old.name) && !attempts.failed.has(old.name)) attempts.standby ??= old;
    }
    context.statistics.weighedWork = undefined;
    attempts.failedMethods.clear();
    attempts.taken.set(name, (attempts.taken.get(name) ?? 0) + 1);
    return true;
  }

  #charge(work: number): void {
    this.#context.attempts.work += work;
    this.#context.statistics.spent += work;
  }

  #endTrial(): void {
    const { attempts, statistics } = this.#context;
    const loss = attempts.standby && lossOfTrial(this.#context, attempts.standby);
    if (loss === undefined) return;
    statistics.lost += loss;
    this.#cache.keepForNext(attempts.standby);
  }
}
