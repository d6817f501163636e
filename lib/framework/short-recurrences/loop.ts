/**
 * The one loop behind CG, MINRES, BiCGStab and their augmented forms. A run goes on until the recurrence's own estimate
 * meets the target. If the true residual does not, the next run starts from that.
 */
import { MAX_REDUCTION } from '../iterate';
import { Stagnation } from '../stagnation';
import type { Method, Task } from '../task';
import { type RecurrenceTraits, type RecyclingTraits, shortTraits } from '../traits';
import { notHermitian, probeSymmetry, type Diagnosis, DIAGNOSES } from './diagnosis';
import { NO_DEFLATION } from './projection';
import type { RunSetup, Breakdown, Recurrence } from './recurrence';

/** How a method uses and renews the subspace during one solve. */
export interface Recycler {
  /** How many vectors from before this solve were used. */
  readonly recycled: number;
  /** Readies a run. It may move the iterate's x and r together. Undefined if a product was not finite. */
  prepare(): RunSetup | undefined;
  /** Follows a run without a breakdown or a stall. */
  update(): void;
  /** Follows one with either. Returns whether it was deflated, as the next run will not be. */
  abandon(): boolean;
}

const NO_RECYCLER: Recycler = {
  recycled: 0,
  prepare: () => ({ deflation: NO_DEFLATION }),
  update: () => undefined,
  abandon: () => false,
};

/** The reduction that a run aims for near the attainable accuracy. */
const MODEST_REDUCTION = 1e-2;

/** Steps without a halving of the estimate before the true residual is looked at. The wait doubles each time. */
const FIRST_WAIT = 50;

/** A method over this loop: one recurrence, and at most one way to recycle. */
export function shortMethod(
  name: string,
  Recurrence: { new (task: Task): Recurrence; readonly traits: RecurrenceTraits },
  recycling?: RecyclingTraits & { readonly recycler: (task: Task) => Recycler },
): Method {
  return {
    name,
    ...shortTraits(Recurrence.traits, recycling),
    run(task) {
      const { iterate, settings } = task;
      const needsHermitian = Recurrence.traits.needs !== 'any';
      const asymmetry = needsHermitian && task.asymmetry();
      if (asymmetry) return { ...notHermitian('matrix', asymmetry), recycled: 0 };
      const recycler = recycling && settings.recycle > 0 ? recycling.recycler(task) : NO_RECYCLER;
      const loop = new ShortLoop(task, new Recurrence(task), recycler, needsHermitian);
      let diagnosis: Diagnosis | undefined;
      while (!diagnosis) diagnosis = iterate.stopReason ? { status: iterate.stopReason } : loop.run();
      return { ...loop.withCause(diagnosis), recycled: recycler.recycled };
    },
  };
}

class ShortLoop {
  #stagnation: Stagnation;
  #runs = 0;
  #reduction = MAX_REDUCTION;
  #wait = FIRST_WAIT;
  #probe?: { diagnosis?: Diagnosis };

  constructor(
    readonly task: Task,
    readonly recurrence: Recurrence,
    readonly recycler: Recycler,
    readonly needsHermitian: boolean,
  ) {
    this.#stagnation = this.#newStagnationTest();
  }

  /** A failure may come from a matrix or a preconditioner that is not Hermitian. */
  withCause(diagnosis: Diagnosis): Diagnosis {
    const { status } = diagnosis;
    if (['converged', 'non-finite', 'too-slow'].includes(status) || this.#runs === 0) return diagnosis;
    const cause = this.#asymmetry();
    // A stopping test keeps its reason, as it is what ended the run.
    return cause && status === this.task.iterate.stopReason ? { ...cause, status } : (cause ?? diagnosis);
  }

  run(): Diagnosis | undefined {
    const { recurrence, recycler } = this;
    const { iterate } = this.task;
    const before = iterate.residualNorm;
    // A second run aims lower, or rounding could leave it just short again.
    const goal = Math.max(this.#runs++ === 0 ? iterate.target : iterate.target / 2, this.#reduction * before);
    const setup = recycler.prepare();
    if (!setup) return DIAGNOSES['non-finite'];
    recurrence.start(setup);
    const breakdown = this.#advance(goal, setup.deflation.signs.length > 0);
    const after = this.#check();

    if (iterate.converged) {
      if (!breakdown) recycler.update();
      return { status: 'converged' };
    }
    if (breakdown === 'non-finite' || !Number.isFinite(after)) return DIAGNOSES['non-finite'];
    if (breakdown === 'indefinite-preconditioner') return DIAGNOSES[breakdown];
    if (this.#probe?.diagnosis) return this.#probe.diagnosis;
    const gained = after < before / 2;
    if (this.#runs > 1 && recurrence.estimate <= goal && !gained) this.#reduction = MODEST_REDUCTION;
    if (!breakdown && (gained || iterate.stopReason)) recycler.update();
    else if (recycler.abandon()) return this.#startOver();
    if (breakdown === 'indefinite-matrix' || (breakdown && !gained)) return DIAGNOSES[breakdown];
    const stalls = this.#stagnation.stalls(after, recurrence.estimate <= goal);
    return stalls && !iterate.stopReason ? DIAGNOSES.stagnated : undefined;
  }

  /** Steps until the estimate meets `goal`, the steps run out, or a look at the true residual ends the run. */
  #advance(goal: number, isDeflated: boolean): Breakdown | undefined {
    const { recurrence } = this;
    const { iterate } = this.task;
    let mark = recurrence.estimate;
    let idle = 0;
    // A plateau of far more steps than unknowns comes from rounding, which a poor U may be the source of.
    const patience = isDeflated ? Math.max(8 * FIRST_WAIT, 2 * this.task.space.globalSize) : Infinity;
    while (recurrence.estimate > goal && !iterate.stopReason) {
      const breakdown = recurrence.step();
      if (breakdown) return breakdown;
      iterate.countStep();
      iterate.record(recurrence.estimate);
      if (iterate.wantsEarlier(recurrence.estimate, goal)) {
        recurrence.flush();
        iterate.remember(recurrence.estimate);
      }
      if (recurrence.estimate < mark / 2) {
        mark = recurrence.estimate;
        idle = 0;
      } else if (++idle >= patience || (idle >= this.#wait && !this.#isWorthGoingOn())) {
        break;
      }
    }
    return undefined;
  }

  /** On a plateau. The check also saves x, which on a system without a solution will soon grow. */
  #isWorthGoingOn(): boolean {
    this.#wait *= 2;
    const hasDrifted = !(this.#check() < 10 * this.recurrence.estimate);
    if (hasDrifted || this.task.iterate.converged) return false;
    // One short plateau is common, and not worth the products of a probe.
    return this.#wait === 2 * FIRST_WAIT || !this.#asymmetry();
  }

  #check(): number {
    this.recurrence.flush();
    return this.task.iterate.check();
  }

  #startOver(): Diagnosis | undefined {
    const { iterate } = this.task;
    iterate.retreat();
    this.#stagnation = this.#newStagnationTest();
    if (iterate.converged) return { status: 'converged' };
    return Number.isFinite(iterate.residualNorm) ? undefined : DIAGNOSES['non-finite'];
  }

  #asymmetry(): Diagnosis | undefined {
    if (!this.needsHermitian) return undefined;
    return (this.#probe ??= { diagnosis: probeSymmetry(this.task) }).diagnosis;
  }

  #newStagnationTest(): Stagnation {
    return new Stagnation(this.task.iterate.residualNorm, 3);
  }
}
