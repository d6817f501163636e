/** Which solves update the subspace. A subspace that has stopped improving is left alone until convergence slows. */
import type { RecycledSpace } from '../recycling/subspace';
import type { Task } from './task';

/** The mean relative fall of the Ritz values below which the subspace has settled. */
const SETTLED_GAIN = 0.02;

/** Updates resume when steps per digit have grown by this factor, and after this many solves in any case. */
const SLOWDOWN = 1.1;
const LONGEST_PAUSE = 16;

export class UpdateSchedule {
  readonly #pause: RecycledSpace['updatePause'];
  readonly #start: { readonly iterations: number; readonly residualNorm: number };

  constructor(readonly task: Task) {
    this.#pause = task.recycling.updatePause;
    this.#start = { iterations: task.iterate.iterations, residualNorm: task.iterate.residualNorm };
    // A solve that fails never comes to a review, and so ends the pause.
    delete task.recycling.updatePause;
  }

  /** Whether this solve updates U, given the vectors that it starts with. */
  isDue(count: number): boolean {
    return !(this.#pause && this.#pause.left > 0 && this.#pause.count === count);
  }

  /** Whether this solve has taken more steps than the pause allows for all of it. */
  get isOverdue(): boolean {
    const { iterations, target } = this.task.iterate;
    const digits = Math.log10(
      this.#start.residualNorm / Math.max(target, Number.EPSILON * this.#start.residualNorm),
    );
    return iterations - this.#start.iterations > SLOWDOWN * (this.#pause?.stepsPerDigit ?? 0) * digits;
  }

  /** @param gain the mean relative fall of the Ritz values, if the solve updated U */
  review(gain: number | undefined): void {
    const { iterate, recycling } = this.task;
    const digits = Math.log10(this.#start.residualNorm / iterate.residualNorm);
    const stepsPerDigit = (iterate.iterations - this.#start.iterations) / digits;
    if (!(stepsPerDigit > 0 && stepsPerDigit < Infinity)) return;
    if (gain !== undefined && gain < SETTLED_GAIN) {
      recycling.updatePause = {
        left: LONGEST_PAUSE,
        stepsPerDigit,
        count: recycling.subspace?.count ?? 0,
      };
    } else if (gain === undefined && this.#pause && stepsPerDigit <= SLOWDOWN * this.#pause.stepsPerDigit) {
      recycling.updatePause = { ...this.#pause, left: this.#pause.left - 1 };
    }
  }
}
