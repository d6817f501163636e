/** Which solves learn. A subspace that has stopped improving is left alone until convergence slows. */
import type { Task } from '../task';

/** The mean relative fall of the Ritz values below which the subspace has settled. */
const SETTLED_GAIN = 0.02;

/** Learning resumes when steps per digit have grown by this factor, and after this many solves in any case. */
const SLOWDOWN = 1.1;
const LONGEST_REST = 16;

/** Kept in the memory's notes. Without it the next solve learns. */
interface Rest {
  /** Solves that may still go without learning. */
  readonly left: number;
  /** Steps per digit, and vectors, when the subspace settled. */
  readonly pace: number;
  readonly count: number;
}

export class Schedule {
  readonly #rest?: Rest;
  readonly #start: { readonly iterations: number; readonly residualNorm: number };

  constructor(readonly task: Task) {
    this.#rest = task.memory.notes.deflation as Rest | undefined;
    this.#start = { iterations: task.iterate.iterations, residualNorm: task.iterate.residualNorm };
    // A solve that fails never comes to a review, and so ends the rest.
    delete task.memory.notes.deflation;
  }

  /** Whether this solve learns, given the vectors that it starts with. */
  isDue(count: number): boolean {
    return !(this.#rest && this.#rest.left > 0 && this.#rest.count === count);
  }

  /** @param gain what learning brought, if the solve learnt */
  review(gain: number | undefined): void {
    const { iterate, memory } = this.task;
    const digits = Math.log10(this.#start.residualNorm / iterate.residualNorm);
    const pace = (iterate.iterations - this.#start.iterations) / digits;
    if (!(pace > 0 && pace < Infinity)) return;
    if (gain !== undefined && gain < SETTLED_GAIN) {
      memory.notes.deflation = {
        left: LONGEST_REST,
        pace,
        count: memory.subspace?.count ?? 0,
      } satisfies Rest;
    } else if (gain === undefined && this.#rest && pace <= SLOWDOWN * this.#rest.pace) {
      memory.notes.deflation = { ...this.#rest, left: this.#rest.left - 1 } satisfies Rest;
    }
  }
}
