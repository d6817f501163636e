/** The approximate solution with its true residual, the best one so far, and the stopping tests. */
import type { LinearMap } from '../linalg/operators';
import type { Block, Space } from '../linalg/space';
import type { Workspace } from '../linalg/workspace';

export interface Observer {
  /** Called at every step. It may throw, to abandon the solve. */
  poll?(): void;
  progress?(iteration: number, residualNorm: number): void;
  /** Whether the residual of the last check is no larger than the rounding errors in it. */
  isRounding?(): boolean;
}

/** One cycle or run cannot reduce the residual by more than rounding allows, whatever its estimate says. */
export const MAX_REDUCTION = 1e-15;

/** A later iterate must beat the best by more than rounding: on a singular system x can grow for nothing. */
const BETTER = 1 - 1e-12;

/** A guess whose residual is this many times ‖b‖ would cost more digits than any method has. */
const USELESS_GUESS = 1e15;

/**
 * x is compared with the first iterate whose residual is within this factor of the goal. A residual may leap past that
 * in one step, so `wideDelay` lets an iterate from further back stand by.
 */
const DELAY = 100;

export class Iterate {
  readonly space: Space;
  /** Methods update x in place, and call `check` before they trust it. */
  readonly x: Block;
  /** b − A·x as of the last check. A method may overwrite it. */
  readonly r: Block;
  /** ‖b − A·x‖ as of the last check. */
  residualNorm = NaN;
  iterations = 0;
  /** The residual norm at the start and after each step: estimates, but for steps that a check followed. */
  readonly history: number[] = [];
  /** Whether to measure `gain`, and the steps after which that is worth a sweep. */
  delayFrom = Infinity;
  wideDelay = false;
  /**
   * ‖e‖/‖r‖ for an iterate shortly before x, whose error e is about x minus that iterate. This is the delayed
   * estimate of Hestenes and Stiefel (1952).
   */
  gain?: number;
  #earlier?: { readonly x: Block; readonly residualNorm: number };
  #isAttained = false;
  readonly #best: Block;
  #bestNorm = Infinity;
  #guess?: Block;
  #startNorm = NaN;
  #stoppingTest?: () => 'too-slow' | undefined;
  #testReason?: 'too-slow';

  /** @param target the residual norm to reach */
  constructor(
    readonly workspace: Workspace,
    readonly operator: LinearMap,
    readonly b: Block,
    readonly target: number,
    readonly maxIterations: number,
    readonly observer: Observer = {},
    readonly bNorm = workspace.space.norm(b),
  ) {
    this.space = workspace.space;
    [this.x, this.r, this.#best] = [workspace.take(1), workspace.take(1), workspace.take(1)];
  }

  /** Starts from `guess`, which must stay as it is, unless its residual is over `limit`·‖b‖; or from zero. */
  start(guess?: Block, limit = USELESS_GUESS): boolean {
    const { space, bNorm } = this;
    if (guess && bNorm > 0) {
      space.copy(guess, this.x);
      this.residualNorm = this.#residual();
      if (this.residualNorm <= limit * bNorm) this.#guess = guess;
    }
    if (!this.#guess) {
      space.clear(this.x);
      space.copy(this.b, this.r);
      this.residualNorm = bNorm;
    }
    this.history[0] = this.#startNorm = this.residualNorm;
    return this.#guess !== undefined;
  }

  get meetsTarget(): boolean {
    return this.residualNorm <= this.target;
  }

  /** Whether a method has done all that it can. The engine decides whether x is accurate. */
  get converged(): boolean {
    return this.meetsTarget || this.#isAttained;
  }

  /** Steps left before maxIterations. */
  get remaining(): number {
    return this.maxIterations - this.iterations;
  }

  /** Why no further step may be taken, short of convergence. */
  get stopReason(): 'max-iterations' | 'too-slow' | undefined {
    return this.remaining <= 0 ? 'max-iterations' : this.#testReason;
  }

  /** A further test for the run that follows, applied after each step. */
  setStoppingTest(test?: () => 'too-slow' | undefined): void {
    this.#stoppingTest = test;
    this.#testReason = this.#earlier = undefined;
  }

  countStep(): void {
    this.iterations++;
    this.observer.poll?.();
    this.#testReason = this.#stoppingTest?.();
  }

  /** Records the estimate for the first step that has none. */
  record(residualNorm: number): void {
    this.history.push(residualNorm);
    this.observer.progress?.(this.history.length - 1, residualNorm);
  }

  /** Whether the iterate with this estimate is the one to `remember`. */
  wantsEarlier(estimate: number, goal: number): boolean {
    if (this.iterations < this.delayFrom || !(estimate > goal)) return false;
    const held = this.#earlier?.residualNorm ?? Infinity;
    const enters = (window: number): boolean => estimate <= window * goal && held > window * goal;
    return enters(DELAY) || (this.wideDelay && enters(DELAY ** 2.5));
  }

  /** A copy of x, which the method brings up to the iterate with this residual. */
  remember(residualNorm: number): Block {
    this.#earlier = { x: this.#earlier?.x ?? this.workspace.take(1), residualNorm };
    this.space.copy(this.x, this.#earlier.x);
    return this.#earlier.x;
  }

  /** Recomputes r and its norm from x, with one product. */
  check(): number {
    const estimate = this.history.at(this.iterations) ?? Infinity;
    this.residualNorm = this.#residual();
    this.#isAttained =
      !this.meetsTarget && this.residualNorm > 2 * estimate && (this.observer.isRounding?.() ?? false);
    if (this.converged && this.#earlier) {
      const { x, residualNorm } = this.#earlier;
      this.space.mix([this.x, x], [1, -1], x);
      this.gain = this.space.norm(x) / residualNorm;
      this.#earlier = undefined;
    }
    if (this.residualNorm < BETTER * this.#bestNorm && !this.converged) {
      this.space.copy(this.x, this.#best);
      this.#bestNorm = this.residualNorm;
    }
    this.#closeHistory();
    return this.residualNorm;
  }

  /** Goes back to the best x that was checked, the start included, so that a method can go on from there. */
  retreat(): void {
    this.settle(true);
    this.check();
  }

  /**
   * Makes x and residualNorm the best that was checked, leaving r behind.
   * FOM and CG can have a larger residual than at the start and yet a smaller error, hence the choice.
   */
  settle(includeStart: boolean): void {
    if (this.converged) return;
    if (this.#bestNorm < (includeStart ? BETTER * this.#startNorm : Infinity)) {
      this.space.copy(this.#best, this.x);
      this.residualNorm = this.#bestNorm;
    } else {
      if (this.#guess) this.space.copy(this.#guess, this.x);
      else this.space.clear(this.x);
      this.residualNorm = this.#startNorm;
    }
    this.#closeHistory();
  }

  #residual(): number {
    const { space, x, r } = this;
    // An entry of x that no row uses would not show in the residual.
    if (!Number.isFinite(space.magnitude(x))) return NaN;
    this.operator.apply(x, r);
    space.mix([this.b, r], [1, -1], r);
    return space.norm(r);
  }

  #closeHistory(): void {
    if (!Number.isFinite(this.residualNorm)) return;
    while (this.history.length <= this.iterations) this.history.push(this.residualNorm);
    if (this.iterations > 0) this.history[this.iterations] = this.residualNorm;
  }
}
