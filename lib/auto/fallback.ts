/**
 * Solves one system in one or more attempts. An attempt that fails, or that is watched and found too slow, is
 * followed by one with a better preconditioner or method, from the best x so far.
 */
import type { Method, Outcome } from '../framework/task';
import type { Workspace } from '../linalg/workspace';
import { methods } from '../methods';
import type { Memory } from '../recycling/subspace';
import { stepCost } from './costs';
import type { Lessons } from './statistics';
import { chooseMethod, Stage } from './method';
import type { MatrixProperties } from './matrix-properties';
import { HOPELESS, Progress } from './progress';
import { expectAffordable } from '../engine/memory-estimate';
import type { MethodPlan, Planner } from '../engine/plan';
import { recordSolve } from './reuse';
import type { ScaledSystem } from '../engine/scaled-system';
import type { Move, Supply } from '../engine/preconditioner-cache';

export interface Setting {
  readonly system: ScaledSystem;
  readonly workspace: Workspace;
  readonly memory: Memory;
  readonly profile: MatrixProperties;
  readonly lessons: Lessons;
  readonly planner: Planner;
  readonly supply: Supply;
  /** The caller's, unless 'auto' is to choose. */
  readonly method?: Method;
  readonly firstStage: Stage;
  /** Takes a sentence for each decision. */
  readonly notes: string[];
}

interface Attempt {
  readonly plan: MethodPlan;
  readonly progress: Progress;
  /** Undefined for a method that the caller named. */
  readonly stage?: Stage;
  /** The work of a step, as of the last look. */
  stepCost: number;
  /** What the attempt was stopped for. */
  move?: Move;
}

/**
 * Convergence often speeds up, so an attempt is given this share of the work of the alternative before it is
 * judged. An outdated preconditioner shows its rate sooner.
 */
const PATIENCE = { renewal: 0.25, alternative: 0.4 };

/** No rate can be told from fewer. */
const FEWEST_STEPS = 3;

/** After a failure, no remedy is tried that costs more than both this many steps and this much work. */
const DEAREST_REMEDY = { steps: 3e4, work: 5e10 };

/** A residual under this times ‖A‖·‖x‖ may be as small as rounding allows. */
const ROUNDING = 1e-14;

/** An x for which ‖A‖·‖x‖ is over this times the first residual is mostly a null vector, blown up by rounding. */
const BLOWN_UP = 1e10;

/** A residual above this share of the first is not worth such an x. Left by `lu`, it means a singular matrix. */
const POOR = 1e-3;

export class Attempts {
  #current?: Attempt;
  #lookedAt = 0;
  #work = 0;
  #from: Stage;
  /** Whether a complete factorisation has shown the system to have no solution. */
  #isInconsistent = false;

  constructor(readonly setting: Setting) {
    this.#from = setting.firstStage;
  }

  run(): Outcome & { method: string } {
    const { system, notes, supply, workspace } = this.setting;
    const { iterate } = system;
    for (let recycled: number | undefined; ;) {
      const attempt = this.#prepare();
      const outcome = workspace.scoped(() => this.#execute(attempt));
      const { name } = attempt.plan.method;
      recycled ??= outcome.recycled;
      const answer = { ...outcome, recycled, method: name };
      this.#learn(attempt, outcome);
      if (iterate.converged || iterate.remaining <= 0) return answer;

      const mark = notes.length;
      const trouble = attempt.move ? 'was slow' : `ended as '${outcome.status}'`;
      notes.push(`After ${attempt.progress.steps} steps, ${name} with ${supply.aid.name} ${trouble}.`);
      if (attempt.move) {
        attempt.move();
      } else if (!this.#recover(attempt, outcome)) {
        notes.length = mark;
        return answer;
      }
      iterate.retreat();
      if (!Number.isFinite(iterate.residualNorm))
        return { ...answer, status: 'non-finite', message: undefined };
      if (iterate.converged) return answer;
    }
  }

  /** To be called at every step. It stops an attempt that is better left. */
  watch(): void {
    const attempt = this.#current;
    const { iterate } = this.setting.system;
    if (!attempt || attempt.move || iterate.iterations === this.#lookedAt) return;
    this.#lookedAt = iterate.iterations;
    const { steps } = attempt.progress;
    // The longer an attempt has run, the less a single step changes.
    if (steps < FEWEST_STEPS || (steps > 16 && steps % 4 !== 0)) return;
    attempt.move = this.#betterThan(attempt);
    if (attempt.move) iterate.maxIterations = iterate.iterations;
  }

  #prepare(): Attempt {
    const { system, profile, lessons, planner, supply, method, memory, notes } = this.setting;
    const { aid } = supply;
    const [progress, preconditioned] = [new Progress(system.iterate), aid.name !== 'none'];
    if (method) return { plan: planner.plan(method, preconditioned), progress, stepCost: 0 };
    const choice = chooseMethod(
      planner.settings,
      { profile, aid, lessons, isLast: planner.isLast },
      this.#from,
    );
    const plan = planner.planWithin(methods[choice.method], preconditioned, choice.sizes);
    expectAffordable(plan, planner.settings.maxMemory, memory.subspace);
    const note = `Chose ${choice.method}: ${choice.reason}.`;
    if (!notes.includes(note)) notes.push(note);
    return { plan, progress, stage: choice.stage, stepCost: 0 };
  }

  #execute(attempt: Attempt): Outcome {
    const { system, workspace, memory, supply, profile } = this.setting;
    const { iterate, space } = system;
    const { maxIterations } = iterate;
    const preconditioner = supply.bind(workspace);
    if (!this.#isInconsistent && (attempt.stage !== undefined || supply.kept)) this.#current = attempt;
    const outcome = attempt.plan.method.run({
      space,
      workspace,
      operator: system.operator,
      preconditioner,
      iterate,
      settings: attempt.plan.settings,
      memory,
      eigenvalueUnit: () => 2 ** (system.exponent + (preconditioner?.exponent ?? 0)),
      asymmetry: () => profile.operator.asymmetry(space.threads),
    });
    this.#current = undefined;
    iterate.maxIterations = maxIterations;
    return outcome;
  }

  #costOfStep({ plan, progress }: Attempt, recycle = plan.settings.recycle): number {
    const { profile, supply } = this.setting;
    const restart = Math.min(plan.settings.restart, progress.steps);
    return stepCost(profile, supply.aid.apply, plan.method, { restart, recycle });
  }

  #betterThan(attempt: Attempt): Move | undefined {
    const { supply, planner } = this.setting;
    const { progress, plan, stage } = attempt;
    const { steps, remaining } = progress;
    const cost = this.#costOfStep(attempt);
    const boundFor = (patience: number): number => cost * Math.min(remaining, steps / patience);
    // CG has plateaus that end by themselves, and is not given up for a preconditioner that would rule it out.
    const wish = { isSlow: true, definite: plan.method.hermitian && stage !== Stage.Hermitian };
    // One that keeps the pace of earlier systems is judged between systems.
    const isAsUsual = supply.reuse === 'kept' && steps <= 1.5 * supply.aid.steps * progress.share;
    const move =
      supply.renewal(boundFor(PATIENCE.renewal), cost * progress.share) ??
      (isAsUsual
        ? undefined
        : supply.alternative(boundFor(PATIENCE.alternative), progress.standardSteps, wish));
    if (move) return () => this.#afresh(move);
    // At a restart nothing is lost by a change of method.
    const { restart } = plan.settings;
    if (stage === Stage.General && steps >= restart && remaining > restart)
      return () => this.#goTo(Stage.Deflated);
    const isCrawling =
      steps >= 20 * restart && remaining > 4 * steps && planner.settings.restart === undefined;
    return stage === Stage.Deflated && isCrawling ? () => this.#goTo(Stage.Wide) : undefined;
  }

  /** Finds a way on from a failure, if there is one. */
  #recover(attempt: Attempt, { status }: Outcome): boolean {
    const { system, supply, planner } = this.setting;
    const { iterate, space } = system;
    const { stage } = attempt;
    // The caller's own functions would fail again.
    if (status === 'non-finite' && !supply.kept) return false;
    if (status === 'indefinite' && stage === Stage.Definite) return this.#goTo(Stage.Hermitian);

    if (this.#isInconsistent) return false;

    iterate.settle(true);
    const [first] = iterate.history;
    const size = system.operator.magnitude * space.norm(iterate.x);
    const isPoor = supply.isChosen && iterate.residualNorm > POOR * first;
    this.#isInconsistent = isPoor && supply.type === 'lu' && supply.isCurrent;
    const isBlownUp = isPoor && size > BLOWN_UP * first;
    if (isBlownUp) iterate.discard();
    if (this.#isInconsistent) return supply.goWithout() && this.#goTo(Stage.Hermitian);
    const isAtFloor = !isBlownUp && iterate.residualNorm <= ROUNDING * size;
    const dearest = isAtFloor
      ? 3 * this.#work
      : Math.max(DEAREST_REMEDY.steps * attempt.stepCost, DEAREST_REMEDY.work);
    const renewal = supply.renewal(dearest, attempt.stepCost);
    if (renewal) return this.#afresh(renewal);
    if (status === 'indefinite' && stage === undefined) return false;
    if (status !== 'stagnated' && stage !== undefined && stage < Stage.General)
      return this.#goTo(Stage.General);
    for (;;) {
      const move = supply.alternative(dearest, HOPELESS, { isSlow: isAtFloor, definite: false });
      if (!move) break;
      if (this.#afresh(move)) return true;
    }
    if (isAtFloor || stage === undefined || stage === Stage.Wide) return false;
    if (stage === Stage.Deflated) return planner.settings.restart === undefined && this.#goTo(Stage.Wide);
    return this.#goTo(stage === Stage.Definite ? Stage.Hermitian : Stage.Deflated);
  }

  /** A new preconditioner starts with the cheapest method again. */
  #afresh(move: Move): boolean {
    const hasMoved = move();
    if (hasMoved) this.#from = this.setting.firstStage;
    return hasMoved;
  }

  #goTo(stage: Stage): true {
    this.#from = stage;
    return true;
  }

  #learn(attempt: Attempt, { status, recycled }: Outcome): void {
    const { system, supply, lessons } = this.setting;
    const { converged } = system.iterate;
    const { name } = supply.aid;
    const cost = (attempt.stepCost = this.#costOfStep(attempt));
    this.#work += cost * (attempt.progress.steps + 1);
    if (status === 'indefinite' && attempt.stage === Stage.Definite) lessons.indefinite = true;
    // A solve that was cut short by the caller, or by the wrong method, says little of the preconditioner.
    if (!converged && !attempt.move && status !== 'stagnated') return;

    const steps = attempt.progress.standardSteps;
    if (supply.kept && converged) recordSolve(supply.kept.usage, steps, cost, supply.isCurrent);
    const plainSteps = lessons.steps[name];
    if (recycled === 0 || plainSteps === undefined) {
      if (supply.isCurrent || plainSteps === undefined) lessons.steps[name] = steps;
    } else if (converged) {
      const record = (lessons.recycling[name] ??= { saved: 0, solves: 0 });
      record.saved += plainSteps * this.#costOfStep(attempt, 0) - steps * cost;
      record.solves++;
    }
  }
}
