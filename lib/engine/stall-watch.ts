/** When a run is stopped to look for null vectors, and how many steps that search may take. */
import type { Iterate } from '../framework/iterate';
import type { StopReason } from '../framework/task';
import type { Plan } from './plan';

/** A run has stalled if its residual changes by less than this over a quarter of its steps, and at least so many. */
const FLAT = { afterProgress: 1e-4, fromStart: 1e-7, leastSteps: 6 };

/** The residual of BiCGStab is never flat. It has stalled if it has not gained this for a third of its steps. */
const IDLE = { gain: 0.9, leastSteps: 15 };

/** On a regular system, the residual of CG rises by at most the root of the condition number. */
const RISE = 1e4;

/** A complete factorisation has stalled if two steps leave this share, and has failed if so many steps do not suffice. */
const EXACT = { flat: 0.5, mostSteps: 20, budget: 8 };

/** A search may take these multiples of the steps that led to it, and at least so many. */
const BUDGET = { stalled: 10, slow: 2, leastSteps: 50 };

/** A run that the policy finds slow is searched only if its last three steps left this share. */
const LEVEL = 0.98;

export class StallWatch {
  #hasStalled = false;
  /** The step from which a stall counts. */
  #next: number;

  /** @param isExact whether the preconditioner is a complete factorisation of this matrix */
  constructor(
    readonly iterate: Iterate,
    readonly isExact: boolean,
    readonly isOn: boolean,
  ) {
    this.#next = isOn ? iterate.iterations + (isExact ? 3 : 0) : Infinity;
  }

  /** The stopping test for the next run, with that of its plan. */
  testFor({ method, settings, preconditioned, stoppingTest: own }: Plan): Plan['stoppingTest'] {
    const isErratic = method.work(settings, preconditioned).products > 1;
    // FOM's residual has peaks of any height.
    const isSteady = method.needs === 'any' && !isErratic;
    let [least, leastAt] = [this.iterate.residualNorm, this.iterate.iterations];
    const isIdle = ({ history, iterations }: Iterate): boolean => {
      if (history[history.length - 1] < IDLE.gain * least)
        [least, leastAt] = [history[history.length - 1], iterations];
      const hasRisen = history[history.length - 1] > RISE * least;
      return hasRisen || (isErratic && iterations - leastAt > Math.max(IDLE.leastSteps, iterations / 3));
    };
    this.#hasStalled = false;
    return (rate) => {
      const hasStalled = (!isSteady && isIdle(this.iterate)) || this.#isFlat();
      this.#hasStalled ||= hasStalled && this.iterate.iterations >= this.#next;
      if (this.#hasStalled) return 'too-slow';
      if (!this.isExact || !this.isOn) return own?.(rate);
      return rate.steps >= EXACT.mostSteps && rate.remaining > EXACT.mostSteps ? 'too-slow' : undefined;
    };
  }

  /** Undefined if a run that ended so shows no sign of a null vector. */
  budgetAfter(reason: StopReason, isMultilevel: boolean): number | undefined {
    const { iterations, history } = this.iterate;
    if (!this.isOn || reason === 'max-iterations' || reason === 'non-finite') return undefined;
    if (this.isExact) return EXACT.budget;
    if (reason !== 'too-slow' || this.#hasStalled)
      return Math.max(BUDGET.leastSteps, BUDGET.stalled * iterations);
    // A weak preconditioner would fail in the search too, and a stronger one follows.
    const isLevel =
      isMultilevel && history[history.length - 1] > LEVEL * history[Math.max(0, history.length - 4)];
    return isLevel ? Math.max(BUDGET.leastSteps, BUDGET.slow * iterations) : undefined;
  }

  /** Whether the run was only stopped for a search, which found nothing. It is then left alone for longer. */
  resumes(reason: StopReason): boolean {
    if (reason !== 'too-slow' || !this.#hasStalled) return false;
    this.#next = this.isExact ? Infinity : 4 * this.iterate.iterations;
    return true;
  }

  #isFlat(): boolean {
    const { history } = this.iterate;
    const last = history.length - 1;
    if (this.isExact) return last >= 2 && history[last] > EXACT.flat * history[last - 2];
    const window = Math.max(FLAT.leastSteps, last >> 2);
    const limit = history[last] < history[0] / 2 ? FLAT.afterProgress : FLAT.fromStart;
    return last >= window && Math.abs(history[last - window] - history[last]) <= limit * history[last];
  }
}
