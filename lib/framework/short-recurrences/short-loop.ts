/**
 * The one loop behind CG, MINRES and their augmented forms. A run goes on until the recurrence's own estimate
 * meets the target. If the true residual does not, the next run starts from that.
 */
import { Stagnation } from '../stagnation';
import type { Outcome, Task } from '../task';
import { notHermitian, probeSymmetry, type Verdict, VERDICTS } from './diagnosis';
import { NO_DEFLATION } from './projection';
import type { Aids, Halt, Recurrence } from './recurrence';

export type RecurrenceClass = new (task: Task) => Recurrence;

/** How a method uses and renews the subspace during one solve. */
export interface Recycler {
  /** How many vectors from before this solve were used. */
  readonly recycled: number;
  /** Readies a run. It may move the iterate's x and r together. Undefined if a product was not finite. */
  prepare(): Aids | undefined;
  /** Follows a run that met no trouble. */
  learn(): void;
  /** Follows one that did. Returns whether there were vectors to blame, which the next run will be without. */
  abandon(): boolean;
}

const NO_RECYCLER: Recycler = {
  recycled: 0,
  prepare: () => ({ deflation: NO_DEFLATION }),
  learn: () => undefined,
  abandon: () => false,
};

/** One run cannot reduce the residual by more than rounding allows, whatever its estimate says. */
const DEEPEST_CUT = 1e-15;

/** What a run attempts once rounding is seen to hold the residual up. */
const SHALLOW_CUT = 1e-2;

/** Steps without a halving of the estimate before the true residual is looked at. The wait doubles each time. */
const FIRST_WAIT = 50;

export function runShort(
  task: Task,
  Recurrence: RecurrenceClass,
  recycle?: (task: Task) => Recycler,
): Outcome {
  const asymmetry = task.asymmetry();
  if (asymmetry) return { ...notHermitian('matrix', asymmetry), recycled: 0 };
  const recycler = recycle && task.settings.recycle > 0 ? recycle(task) : NO_RECYCLER;
  const verdict = new ShortLoop(task, new Recurrence(task), recycler).solve();
  return { ...verdict, recycled: recycler.recycled };
}

class ShortLoop {
  #stagnation: Stagnation;
  #runs = 0;
  #cut = DEEPEST_CUT;
  #wait = FIRST_WAIT;
  #probe?: { verdict?: Verdict };

  constructor(
    readonly task: Task,
    readonly recurrence: Recurrence,
    readonly recycler: Recycler,
  ) {
    this.#stagnation = this.#watch();
  }

  solve(): Verdict {
    const { iterate } = this.task;
    let verdict: Verdict | undefined;
    while (!verdict) verdict = iterate.remaining > 0 ? this.#run() : { status: 'max-iterations' };
    const { status } = verdict;
    if (status === 'converged' || status === 'non-finite' || this.#runs === 0) return verdict;
    const cause = this.#asymmetry();
    // The caller's limit stays the status, as it is what ended the solve.
    return cause && status === 'max-iterations' ? { ...cause, status } : (cause ?? verdict);
  }

  #run(): Verdict | undefined {
    const { recurrence, recycler } = this;
    const { iterate } = this.task;
    const before = iterate.residualNorm;
    // A second run aims lower, or rounding could leave it just short again.
    const goal = Math.max(this.#runs++ === 0 ? iterate.target : iterate.target / 2, this.#cut * before);
    const aids = recycler.prepare();
    if (!aids) return VERDICTS['non-finite'];
    recurrence.start(aids);
    const halt = this.#advance(goal, aids.deflation.signs.length > 0);
    const after = this.#check();

    if (iterate.converged) {
      if (!halt) recycler.learn();
      return { status: 'converged' };
    }
    if (halt === 'non-finite' || !Number.isFinite(after)) return VERDICTS['non-finite'];
    if (halt === 'indefinite-preconditioner') return VERDICTS[halt];
    if (this.#probe?.verdict) return this.#probe.verdict;
    const gained = after < before / 2;
    if (this.#runs > 1 && recurrence.estimate <= goal && !gained) this.#cut = SHALLOW_CUT;
    if (!halt && (gained || iterate.remaining <= 0)) recycler.learn();
    else if (recycler.abandon()) return this.#startOver();
    if (halt === 'indefinite-matrix' || (halt && !gained)) return VERDICTS[halt];
    const stalls = this.#stagnation.stalls(after, recurrence.estimate <= goal);
    return stalls && iterate.remaining > 0 ? VERDICTS.stagnated : undefined;
  }

  /** Steps until the estimate meets `goal`, the steps run out, or a look at the true residual ends the run. */
  #advance(goal: number, isDeflated: boolean): Halt | undefined {
    const { recurrence } = this;
    const { iterate } = this.task;
    let mark = recurrence.estimate;
    let idle = 0;
    // A plateau of far more steps than unknowns comes from rounding, which a poor U may be the source of.
    const patience = isDeflated ? Math.max(8 * FIRST_WAIT, 2 * this.task.space.globalSize) : Infinity;
    while (recurrence.estimate > goal && iterate.remaining > 0) {
      const halt = recurrence.step();
      if (halt) return halt;
      iterate.countStep();
      iterate.record(recurrence.estimate);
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

  #startOver(): Verdict | undefined {
    const { iterate } = this.task;
    iterate.retreat();
    this.#stagnation = this.#watch();
    if (iterate.converged) return { status: 'converged' };
    return Number.isFinite(iterate.residualNorm) ? undefined : VERDICTS['non-finite'];
  }

  #asymmetry(): Verdict | undefined {
    return (this.#probe ??= { verdict: probeSymmetry(this.task) }).verdict;
  }

  #watch(): Stagnation {
    return new Stagnation(this.task.iterate.residualNorm, 3);
  }
}
