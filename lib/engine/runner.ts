/**
 * Runs a policy's plans for one system. The system is solved in passes: the first for x, and any others for a
 * correction or a null vector. All share the preconditioner, the policy and the workspace.
 */
import type { Outcome, Status } from '../framework/task';
import { applyToAll, functionMap, type LinearMap, projectedMap } from '../linalg/operators';
import { afterUnweighting, type RowScales, type RowWeights } from '../linalg/row-scales';
import { SampledScales, sampleRowSizes } from '../linalg/sampled-scales';
import type { Block } from '../linalg/space';
import { expectLength, lengthOf, type VectorData } from '../linalg/vectors';
import type { Workspace } from '../linalg/workspace';
import { methods } from '../methods';
import { traitsOf } from '../preconditioners';
import { SolutionProjector } from '../recycling/earlier-solutions';
import { type RecycledSpace, subspaceOf } from '../recycling/subspace';
import { monitored } from '../system/monitor';
import { ConvergenceRate } from './convergence-rate';
import type { Callbacks, SystemObserver } from './invocation';
import { expectAffordable, warmStartRoom } from './memory-estimate';
import { equilibrationOf, type Operator, projectedOperator, weightedOperator } from './operator';
import { type Plan, planFor, type Policy, type Problem, type Run, warmStartFor } from './plan';
import { identityOf, PreconditionerCache } from './preconditioner-cache';
import { ScaledSystem } from './scaled-system';
import { SelfScalingMap } from './scaling';
import { defaultMaxIterations, isIllPosed, isTextbook, preconditionerName } from './settings';
import { StallWatch } from './stall-watch';
import { freshState, type State } from './state';
import { transposedCall } from './transposed';
import type { Result, Tolerances } from './types';

/** W·A·x = b, with the preconditioner M⁻¹·W⁻¹. */
export interface Pass {
  readonly b: VectorData;
  readonly x0?: VectorData;
  readonly tolerances: Tolerances;
  readonly weights?: RowWeights;
  /** Whether the scales of the rows and columns stand in for a missing preconditioner. */
  readonly isScaled?: boolean;
  /** Whether it needs the least residual, which only GMRES is sure to give. */
  readonly isMinimal?: boolean;
  /** Orthonormal null vectors of Aᴴ and of A, which are taken off each product with A and with M⁻¹. */
  readonly deflation?: { readonly left: readonly Block[]; readonly right: readonly Block[] };
  readonly progress?: SystemObserver['progress'];
}

export interface Ended extends Pick<Outcome, 'message'> {
  readonly system: ScaledSystem;
  readonly status: Status;
}

/**
 * Whether null vectors keep the residual r of a pass from falling by `reduction`. Each solve in the search for
 * them may take `budget` steps.
 */
export type Diagnosis = (pass: Pass, r: Block, reduction: number, budget: number) => boolean;

/** Within so many steps M is good enough for M⁻¹r to be the error. */
const FEW_STEPS = 20;

export class Runner {
  readonly cache: PreconditionerCache;
  readonly operator: Operator;
  /** y = A·x in the caller's units. */
  readonly map: LinearMap;
  /** Undefined for a matrix-free operator under the textbook test, until a diagnosis needs them. */
  #scales?: RowScales;
  #plan: Plan;
  #isSetUp = false;
  #lastRun?: { method: string; recycled: number };
  #products = 0;
  /** All attempts together get as many steps as the solve itself. */
  #attemptedSteps = 0;
  /** All else that makes products. */
  readonly #parts: { readonly products: number }[] = [];
  /** The vectors that the earlier solutions may take. */
  readonly #room: number;
  /** The run that converged, with the steps of the corrections since. The policy hears of it once x proves accurate. */
  #unreported?: Run;
  readonly #earlier: State['cached'];
  /** As they were before the policy heard of a failure. */
  #undamaged?: Pick<State, 'cached' | 'statistics'>;

  constructor(
    readonly problem: Problem,
    readonly policy: Policy,
    readonly workspace: Workspace,
    readonly callbacks: Callbacks,
  ) {
    const { operator, space, state, settings } = problem;
    this.#plan = policy.provisional;
    const bytes = expectAffordable(problem, this.#plan);
    this.#room = warmStartRoom(problem, bytes);
    const bytesLeft = bytes - 8 * space.stride * this.#room;
    this.cache = new PreconditionerCache(state, operator, space.threads, bytesLeft, callbacks);
    this.cache.hints = { ...settings.hints, columns: problem.together.count };
    this.operator = operator;
    this.#earlier = state.cached;
    let bound: LinearMap | undefined;
    this.map = {
      apply: (x, y) => {
        callbacks.poll?.();
        this.#products++;
        (bound ??= operator.bind(space)).apply(x, y);
      },
    };
  }

  get scales(): RowScales {
    const { operator, space } = this.problem;
    return (this.#scales ??= equilibrationOf(operator, space.threads) ?? this.#sampledScales());
  }

  get products(): number {
    return this.#parts.reduce((sum, { products }) => sum + products, this.#products);
  }

  /** Whether the plan in force needs a Hermitian matrix, which weights would spoil. */
  get needsHermitian(): boolean {
    return this.#plan.method.needs !== 'any';
  }

  get hasTranspose(): boolean {
    return typeof transposedCall({ ...this.problem, callbacks: this.callbacks }) !== 'string';
  }

  get isMultilevel(): boolean {
    const { entry } = this.cache;
    return !!entry && traitsOf(entry.preconditioner.recipe).isMultilevel === true;
  }

  /** Whether M leaves the slow modes to the iteration, so that M⁻¹r may make far too little of the error. */
  get isWeak(): boolean {
    const { entry } = this.cache;
    return !entry || !(this.isMultilevel || traitsOf(entry.preconditioner.recipe).isExact);
  }

  /** M⁻¹ in the caller's units, from the cache or from the caller, with a key that is the same while it is. */
  preconditioner(hermitian = this.needsHermitian): (LinearMap & { key: string }) | undefined {
    const [{ entry }, { preconditioner: apply }] = [this.cache, this.callbacks];
    const { space, settings } = this.problem;
    const map = this.cache.bind(this.workspace, { hermitian });
    if (map && entry)
      return {
        apply: (x, y) => map.apply(x, y),
        applyMany: (X, Y) => applyToAll(space, map, X, Y),
        key: identityOf(entry),
      };
    const given = settings.preconditioner;
    if (typeof given === 'string' || given.type !== 'own' || !apply) return undefined;
    return { ...functionMap(space, apply, given.isComplex ?? space.isComplex), key: 'own' };
  }

  /** The first pass. It starts from the earlier solutions, and adds its own to them. */
  solve(pass: Pass, diagnose: Diagnosis): Ended {
    const { problem, policy, cache } = this;
    const { settings, operator, state, isLast } = problem;
    const system = this.#systemOf(pass);
    const { iterate } = system;
    const warmStart = this.#abortably(() => warmStartFor(problem, policy, cache, this.#room));
    const projector = warmStart && new SolutionProjector(this.workspace, system.operator, warmStart, state);
    const guess = projector && !pass.x0 && !iterate.converged ? system.startFrom(projector) : undefined;
    // After a guess that needs no step, the result still names the preconditioner. It is renewed only if `reuse` says so.
    const old = iterate.converged && guess && operator.matrix && cache.lookUp();
    if (old && (cache.isCurrent || settings.reuse !== 'auto')) this.setUp();

    const ended = this.#drive(system, pass, diagnose, true);
    if (!iterate.meetsTarget) return ended;
    if (guess || iterate.iterations > 0)
      policy.solved?.({ steps: iterate.iterations, guess, ...system.reduction });
    // A guess that needed no step is in the span of the earlier solutions already.
    if (!isLast && iterate.iterations > 0) projector?.add([iterate.x]);
    return ended;
  }

  /** A further pass, whose steps count with those of the first. */
  correct(pass: Pass, diagnose: Diagnosis): Ended {
    return this.#drive(this.#systemOf(pass), pass, diagnose, false);
  }

  /** A pass that is given up as soon as its rate shows that `most` steps will not do. It changes no state. */
  attempt(pass: Pass, most: number): Ended {
    const { settings, space } = this.problem;
    const { maxIterations = defaultMaxIterations(space) } = settings.tolerances;
    const budget = Math.min(most, Math.max(1, maxIterations - this.#attemptedSteps));
    this.setUp();
    const system = this.#systemOf({ ...pass, tolerances: { ...pass.tolerances, maxIterations: budget } });
    if (system.iterate.converged) return { system, status: 'converged' };
    const isHopeless = ({ steps, remaining }: ConvergenceRate): boolean =>
      4 * steps >= budget && steps + remaining > 2 * budget;
    const plan: Plan = {
      ...this.#plan,
      settings: { ...this.#plan.settings, isLast: true },
      stoppingTest: (rate) => (isHopeless(rate) ? 'too-slow' : undefined),
    };
    const { reason } = this.#run(system, pass, plan, {});
    this.#attemptedSteps += system.iterate.iterations;
    system.iterate.settle(true);
    return { system, status: reason === 'too-slow' ? 'stagnated' : reason };
  }

  /** A runner for attempts with Aᵀ, by the plan and the preconditioner in force. Undefined if there is no transpose. */
  transposed(): Runner | undefined {
    const { problem, cache } = this;
    const other = transposedCall({ ...problem, callbacks: this.callbacks });
    if (typeof other === 'string') return undefined;
    const plan = this.#plan;
    const policy: Policy = { provisional: plan, first: () => plan, next: () => undefined };
    const own = { ...problem, operator: other.operator, state: freshState() };
    const runner = new Runner(own, policy, this.workspace, other.callbacks);
    runner.cache.use(cache.entry, cache.reuse);
    this.#parts.push(runner);
    return runner;
  }

  /** Has the policy choose its first plan, with the preconditioner, unless it has. */
  setUp(): void {
    if (this.#isSetUp) return;
    this.#isSetUp = true;
    this.#plan = this.#abortably(() => this.policy.first(this.cache));
  }

  /** For a guess that needs no step: takes up the last preconditioner, or else sets one up unless the guess `isExact`. */
  findPreconditioner(isExact: boolean): void {
    if (this.#isSetUp || (this.operator.matrix && this.cache.lookUp())) return;
    if (!isExact) this.setUp();
  }

  /** What the result says of the runs. A failed solve leaves the preconditioner and the statistics as it found them. */
  finish(
    status: Status,
  ): Pick<
    Result,
    'method' | 'preconditioner' | 'reuse' | 'decisions' | 'recycled' | 'matvecs' | 'setupSeconds'
  > {
    const { cache, problem } = this;
    const { decisions, settings } = problem;
    if (status === 'converged' && this.#unreported) this.policy.next(this.#unreported);
    // A limit on the steps is the caller's, and what was learnt within it holds.
    if (status !== 'converged' && status !== 'max-iterations') this.#undoFailure();
    if (!this.#lastRun)
      decisions.push({ subject: 'run', action: 'skipped', name: 'the iteration', why: 'no step was needed' });
    return {
      method: this.#lastRun?.method ?? this.#plan.method.name,
      preconditioner: cache.entry?.preconditioner.recipe.type ?? preconditionerName(settings),
      reuse: cache.reuse,
      decisions,
      recycled: this.#lastRun?.recycled ?? 0,
      matvecs: this.products,
      setupSeconds: cache.seconds,
    };
  }

  /** A preconditioner that this solve has only tried gives way to the one that served before. */
  #snapshot(): Pick<State, 'cached' | 'statistics'> {
    const { cached, statistics } = this.problem.state;
    const earlier = this.#earlier;
    const kept = earlier && earlier.name !== cached?.name && this.cache.isIntact(earlier) ? earlier : cached;
    return { cached: kept && { ...kept, usage: { ...kept.usage } }, statistics: structuredClone(statistics) };
  }

  /** Where a refresh has written over the preconditioner to go back to, the next solve builds one anew. */
  #undoFailure(): void {
    if (!this.#undamaged) return;
    const { cached, statistics } = this.#undamaged;
    Object.assign(this.problem.state, {
      cached: cached && this.cache.isIntact(cached) ? cached : undefined,
      statistics,
    });
  }

  #sampledScales(): RowScales {
    const [{ workspace, map }, { state, operator }] = [this, this.problem];
    const { key } = operator;
    if (state.rowSizes?.key !== key) state.rowSizes = { ...sampleRowSizes(workspace, map), key };
    return new SampledScales(workspace, map, state.rowSizes);
  }

  #systemOf({ weights, deflation, progress, ...pass }: Pass): ScaledSystem {
    const { settings } = this.problem;
    const scales = isTextbook(settings) ? undefined : this.scales;
    const plain = { ...this.operator, magnitude: this.operator.magnitude ?? scales?.magnitude };
    const projected = deflation ? projectedOperator(plain, deflation.left) : plain;
    const operator = weights ? weightedOperator(projected, weights) : projected;
    const observer = { poll: this.callbacks.poll, progress };
    const system = new ScaledSystem(this.workspace, operator, pass, pass.tolerances, observer, scales);
    this.#parts.push(system.operator);
    return system;
  }

  /** Runs plans until x converges, a null vector explains why it cannot, or the policy gives up. */
  #drive(system: ScaledSystem, pass: Pass, diagnose: Diagnosis, isFirst: boolean): Ended {
    const [{ iterate }, { problem, policy }] = [system, this];
    if (iterate.converged) return { system, status: 'converged' };
    this.setUp();
    seedSubspace(problem);
    const mayDiagnose = !isIllPosed(problem.settings);
    // Null vectors that are known already may show that no step is of use.
    if (mayDiagnose && isFirst && diagnose(pass, iterate.r, iterate.target / iterate.residualNorm, 0))
      return { system, status: 'singular' };
    let watch = new StallWatch(iterate, this.cache.isExact, mayDiagnose);
    for (;;) {
      const plan = this.#plan;
      if (plan !== policy.provisional) expectAffordable(problem, plan);
      const stoppingTest = watch.testFor(plan);
      const { method, message, ...run } = this.#run(
        system,
        pass,
        { ...plan, stoppingTest },
        problem.state.recycling,
      );
      this.#lastRun = { method, recycled: this.#lastRun?.recycled ?? run.recycled };
      if (iterate.converged) {
        const first = this.#unreported;
        this.#unreported = first ? { ...first, corrections: (first.corrections ?? 0) + run.rate.steps } : run;
        return { system, status: 'converged' };
      }

      const budget = plan.isTrial ? undefined : watch.budgetAfter(run.reason, this.isMultilevel);
      if (budget !== undefined && this.#isExplained(system, pass, diagnose, budget))
        return { system, status: 'singular' };
      if (plan.isTrial || !watch.resumes(run.reason)) {
        this.#undamaged ??= this.#snapshot();
        this.#unreported = undefined;
        // No preconditioner is stronger than a complete factorisation.
        const isSpent = watch.isExact && (run.reason === 'too-slow' || run.reason === 'stagnated');
        const next = isSpent ? undefined : policy.next(run);
        if (!next) {
          iterate.settle(run.reason !== 'max-iterations');
          return { system, status: run.reason === 'too-slow' ? 'stagnated' : run.reason, message };
        }
        this.#plan = next;
        if (this.cache.isExact !== watch.isExact)
          watch = new StallWatch(iterate, this.cache.isExact, mayDiagnose);
      }
      iterate.retreat();
      if (iterate.converged) return { system, status: 'converged' };
      if (Number.isFinite(iterate.residualNorm)) continue;
      iterate.settle(true);
      return { system, status: 'non-finite' };
    }
  }

  /** It leaves the iterate at its best x. */
  #isExplained({ iterate }: ScaledSystem, pass: Pass, diagnose: Diagnosis, budget: number): boolean {
    iterate.retreat();
    const { r, target, residualNorm } = iterate;
    return Number.isFinite(residualNorm) && diagnose(pass, r, target / residualNorm, budget);
  }

  /** Runs one plan from the system's current x, until a stopping test gives a reason. */
  #run(
    { operator, iterate, source }: ScaledSystem,
    pass: Pass,
    given: Plan,
    recycling: RecycledSpace,
  ): Run & { method: string; message?: string } {
    const [{ workspace, problem }, { space }] = [this, this.workspace];
    const { method, settings } =
      pass.isMinimal || (pass.weights && given.method.needs !== 'any')
        ? planFor(problem, methods.gmres, given.preconditioned)
        : given;
    const rate = new ConvergenceRate(iterate);
    const { stoppingTest } = given;
    iterate.setStoppingTest(stoppingTest && (() => stoppingTest(rate)));
    const mark = workspace.mark();
    const preconditioner = this.#preconditionerOf(pass, method.needs !== 'any');
    if (!isTextbook(problem.settings)) {
      iterate.wideDelay = !this.cache.entry;
      iterate.delayFrom = iterate.wideDelay ? 0 : Math.min(FEW_STEPS, space.globalSize / 2);
    }
    const { status, ...outcome } = method.run({
      space,
      workspace,
      operator,
      preconditioner,
      iterate,
      settings,
      recycling,
      eigenvalueUnit: () => 2 ** (operator.exponent + (preconditioner?.exponent ?? 0)),
      asymmetry: () => source.asymmetry(space.threads),
    });
    workspace.releaseSince(mark);
    const reason = !iterate.converged && iterate.stopReason === 'too-slow' ? 'too-slow' : status;
    const run = { ...outcome, method: method.name, reason, rate };
    // Settling rewrites the last entry of the history, which the rate must have read by then.
    rate.update();
    if (!iterate.converged && !iterate.stopReason) iterate.settle(true);
    return run;
  }

  #preconditionerOf({ weights, isScaled, deflation }: Pass, hermitian: boolean): SelfScalingMap | undefined {
    const [{ workspace }, { space, operator }] = [this, this.problem];
    const M =
      this.preconditioner(hermitian) ??
      (isScaled ? { ...this.scales.inverseScale(space), key: `scales ${operator.key}` } : undefined);
    if (!M) return undefined;
    const map = afterUnweighting(deflation ? projectedMap(space, deflation.right, M) : M, weights, workspace);
    return new SelfScalingMap(space, map, M.key + (weights?.key ?? ''));
  }

  /** The choices make passes over the matrix, which an abort must be able to end. */
  #abortably<T>(work: () => T): T {
    const { poll } = this.callbacks;
    return poll ? monitored(poll, work) : work();
  }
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
