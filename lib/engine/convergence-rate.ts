/** How fast a run converges, from the residual history, which is the same on every rank. */
import { type Iterate, MAX_REDUCTION } from '../framework/iterate';

/** Runs are compared by the steps of a standard solve, which reduces the residual by 10⁸. */
export const STANDARD_DEPTH = Math.log(1e8);

/** Stands for the steps of a run that does not converge. */
export const NEVER = 1e6;

/** The steps from a relative residual of 1 to `target`, at the rate of a solve that went from `initial` to `final`. */
export function stepsFromZero(steps: number, initial: number, final: number, target = final): number {
  const [reached, wanted] = [final, target].map((size) => Math.log(Math.max(size, Number.EPSILON)));
  return (steps * wanted) / Math.min(-1, reached - Math.log(initial));
}

export class ConvergenceRate {
  readonly #first: number;
  readonly #goal: number;
  /** The least residual norm at each step since the greatest. That of CG may rise at first, while the error falls. */
  readonly #least: number[];
  #peak = 0;

  constructor(readonly iterate: Iterate) {
    this.#first = iterate.iterations;
    this.#goal = Math.max(iterate.target, MAX_REDUCTION * iterate.history[0]);
    this.#least = [iterate.residualNorm];
  }

  get steps(): number {
    return this.iterate.iterations - this.#first;
  }

  /** The share of a standard solve that this run set out to do. */
  get share(): number {
    return Math.max(0.1, Math.log(this.#least[0] / this.#goal) / STANDARD_DEPTH);
  }

  /** Reads the history as far as it goes. */
  update(): void {
    const { history } = this.iterate;
    const least = this.#least;
    for (let step = least.length; this.#first + step < history.length; step++) {
      const norm = history[this.#first + step];
      if (norm > least[this.#peak]) this.#peak = step;
      least.push(this.#peak === step || norm < least[step - 1] ? norm : least[step - 1]);
    }
  }

  /** The steps still to go, at the rate of the later half of those taken. */
  get remaining(): number {
    this.update();
    const least = this.#least;
    const now = least.length - 1;
    const half = Math.max(this.#peak, now >> 1);
    if (least[now] <= this.#goal) return 0;
    const rate = Math.log(least[half] / least[now]) / (now - half);
    return rate > 0 ? Math.min(NEVER, Math.log(least[now] / this.#goal) / rate) : NEVER;
  }
}
