/** Picks among the rungs by their forecast work, and remembers which have been tried on this system. */
import { methods } from '../methods';
import { stepCost } from './costs';
import type { Lessons } from './statistics';
import type { MatrixProperties } from './matrix-properties';
import { EXACT, type Rung } from './candidates';

/** Systems that a solver is taken to be about to meet, when it cannot know. */
const EXPECTED_SYSTEMS = 8;

/** For their sake, the first may take up to this many times the work that it would alone. */
const MOST_OUTLAY = 4;

/** A stronger incomplete preconditioner is taken to need a quarter of the steps, and no more than this. */
const MOST_STEPS_OF_STRONGER = 500;

const OUT_OF_REACH = { build: 1e30, refresh: 1e30, apply: 0 };

export interface Wish {
  /** The solves that the set-up is shared between. */
  readonly solves: number;
  /** Only a rung that costs less is of interest. */
  readonly bound?: number;
  /** Nor is one with a dearer set-up. */
  readonly outlay?: number;
  /** The rung to get away from, and the steps that it would need. */
  readonly leaving?: { readonly name: string; readonly steps: number };
  readonly definite?: boolean;
}

export class Ladder {
  /** A rung that was left for being slow may be taken up again, once. */
  readonly #marks = new Map<string, 'paused' | 'spent'>();
  /** The strength of the strongest rung that has been found wanting. */
  #outgrown = -1;

  constructor(
    readonly rungs: readonly Rung[],
    readonly profile: MatrixProperties,
    readonly lessons: Lessons,
  ) {}

  /** Notes that a rung is being used, or cannot be. Returns whether it had been paused. */
  spend(name: string): boolean {
    const wasPaused = this.#marks.get(name) === 'paused';
    this.#marks.set(name, 'spent');
    return wasPaused;
  }

  pause(name: string): void {
    this.#marks.set(name, 'paused');
  }

  /** What to look for when nothing has been built yet. */
  firstWish(isLast: boolean): Wish {
    if (isLast) return { solves: 1 };
    const alone = this.rungs.filter((rung) => rung.options).map((rung) => this.#price(rung, { solves: 1 }));
    return { solves: EXPECTED_SYSTEMS, outlay: MOST_OUTLAY * Math.min(...alone) };
  }

  cheapest(wish: Wish): Rung | undefined {
    const left = this.rungs.find(({ name }) => name === wish.leaving?.name);
    this.#outgrown = Math.max(this.#outgrown, left?.strength ?? -1);
    for (;;) {
      let [best, least]: [Rung | undefined, number] = [undefined, wish.bound ?? Infinity];
      for (const rung of this.rungs) {
        const price = this.#isOpen(rung, wish) ? this.#price(rung, wish) : Infinity;
        if (price < least) [best, least] = [rung, price];
      }
      if (!best?.count) return best;
      const costs = best.count();
      best.count = undefined;
      this.lessons.exactCosts = costs ?? OUT_OF_REACH;
      if (!costs) this.spend(best.name);
    }
  }

  /** No preconditioner at all, unless that has been tried. */
  lastResort(): Rung | undefined {
    return this.rungs.find(({ name, options }) => !options && this.#marks.get(name) !== 'spent');
  }

  /** The steps of a standard solve, as seen before or else as forecast. */
  stepsOf(name: string): number | undefined {
    return this.lessons.steps[name] ?? this.rungs.find((rung) => rung.name === name)?.steps;
  }

  #isOpen(rung: Rung, { definite }: Wish): boolean {
    const mark = this.#marks.get(rung.name);
    if (mark === 'spent' || (definite && !rung.definite)) return false;
    if (mark === 'paused') return true;
    if (!rung.options && this.lessons.steps[rung.name] === undefined) return false;
    return rung.strength > this.#outgrown;
  }

  #price(
    { name, strength, definite, costs: hoped, steps: forecast }: Rung,
    { solves, leaving, outlay = Infinity }: Wish,
  ): number {
    const costs = (strength === EXACT && this.lessons.exactCosts) || hoped;
    if (costs.build > outlay) return Infinity;
    const hinted = leaving && strength < EXACT ? Math.min(leaving.steps / 4, MOST_STEPS_OF_STRONGER) : 0;
    const steps = this.lessons.steps[name] ?? Math.max(forecast, hinted);
    const isShort = definite && this.profile.hermitian;
    const perStep = stepCost(this.profile, costs.apply, isShort ? methods.cg : methods.gmres, {
      restart: Math.min(steps, 40),
      recycle: 0,
    });
    return costs.build + solves * steps * perStep;
  }
}
