/**
 * The preconditioner of one solve: the caller's own, one that is kept, refreshed or rebuilt, or the pick of
 * 'auto'; and the way on to a better one.
 */
import { RekrylovError } from '../errors';
import type { Workspace } from '../linalg/workspace';
import { readRecipe, type Recipe } from '../preconditioners';
import { Ladder, type Wish } from '../auto/preconditioner';
import type { Lessons } from '../auto/statistics';
import type { Aid } from '../auto/method';
import { CALLBACK_COST, type MatrixProperties } from '../auto/matrix-properties';
import { type Rung, rungsFor } from '../auto/candidates';
import type { VectorFunction } from '../api/callbacks';
import type { Settings } from '../api/options';
import { Builder, type Kept, keptMap, ownMap } from './preconditioning';
import { cheaperRenewal, isDue, type Renewal, type Reuse } from '../auto/reuse';
import type { SelfScalingMap } from './scaling';
import type { SolveResult } from '../api/types';

export interface Order {
  readonly recipe: Settings['preconditioner'];
  readonly own?: VectorFunction;
  readonly reuse: Reuse;
  /** Whether the method needs a Hermitian positive definite one. */
  readonly definite: boolean;
  /** What is left of maxMemory. */
  readonly bytes: number;
  readonly isLast: boolean;
  poll?(): void;
}

/** A way on. It returns false if it led nowhere, and is then not offered again. */
export type Move = () => boolean;

/** Steps expected where nothing is known. Multigrid and complete factors seldom need a restart. */
const unknownSteps = (name: string): number => (name === 'lu' ? 1 : name === 'amg' ? 10 : 100);

/** A change of preconditioner between systems must promise to cost under this share of staying. */
const CLEAR_GAIN = 0.7;

export class Supply {
  /** The built-in preconditioner in use. */
  kept?: Kept;
  reuse: SolveResult['reuse'] = null;
  #builder?: Builder;
  #ladderOnce?: Ladder;
  #renewalHere?: 'refresh' | 'rebuild';
  /** Whether the rung in use is one that was gone back to, having been left as too slow. */
  #isResumed = false;

  /** @param notes takes a sentence for each decision */
  constructor(
    readonly order: Order,
    readonly profile: MatrixProperties,
    readonly state: { kept?: Kept },
    readonly lessons: Lessons,
    readonly notes: string[],
  ) {
    const { recipe } = order;
    if (recipe === 'none' || (recipe !== 'auto' && recipe.type === 'own')) return;
    this.#builder = new Builder(profile.operator, profile.space.threads, order.bytes);
    const old = state.kept;
    if (old && this.#builder.fits(old) && (old.definite || !order.definite || recipe !== 'auto'))
      this.#carryOver(old);
    else if (recipe !== 'auto') this.#adopt(this.#built(recipe.type, recipe), 'built');
    else this.#pickFirst();
  }

  get aid(): Aid {
    const { kept, lessons } = this;
    const isOwn = !kept && typeof this.order.recipe !== 'string';
    const name = kept?.name ?? (isOwn ? 'custom' : 'none');
    return {
      name,
      definite: kept?.definite ?? !isOwn,
      apply: kept?.costs.apply ?? (isOwn ? 2 * CALLBACK_COST * this.profile.doubles : 0),
      steps: lessons.steps[name] ?? this.#ladderOnce?.stepsOf(name) ?? unknownSteps(name),
    };
  }

  /** As results name it. */
  get type(): string {
    return this.kept?.preconditioner.recipe.type ?? this.aid.name;
  }

  /** Whether it is one that 'auto' picked. */
  get isChosen(): boolean {
    return this.order.recipe === 'auto' && this.kept !== undefined;
  }

  /** Whether it was made for this very matrix. */
  get isCurrent(): boolean {
    return !this.kept || this.kept.key === this.profile.operator.key;
  }

  bind(workspace: Workspace): SelfScalingMap | undefined {
    const { recipe, own } = this.order;
    if (this.kept) return keptMap(workspace, this.kept);
    return typeof recipe !== 'string' && recipe.type === 'own' && own
      ? ownMap(workspace.space, recipe, own)
      : undefined;
  }

  /** New numbers or a new structure, if there is an old one and the solve would then cost under `bound`. */
  renewal(bound: number, stepCost: number): Move | undefined {
    const { kept } = this;
    if (!kept || this.order.reuse !== 'auto' || (this.isCurrent && this.reuse !== 'refreshed'))
      return undefined;
    const how = this.isCurrent ? 'rebuild' : this.#cheaperRenewal(kept);
    const { builtSteps = this.aid.steps } = kept.usage;
    if (!(priceOf(kept, how) + builtSteps * stepCost < bound)) return undefined;
    return () => {
      this.#renew(kept, how);
      return true;
    };
  }

  /** Another preconditioner, if 'auto' has one that would solve the system for under `bound`. */
  alternative(
    bound: number,
    steps: number,
    { isSlow, definite }: { isSlow: boolean; definite: boolean },
  ): Move | undefined {
    if (this.order.recipe !== 'auto' || (isSlow && (this.#isResumed || !this.#isSettled))) return undefined;
    const { name } = this.aid;
    const ladder = this.#ladder;
    ladder.spend(name);
    const wish = { solves: 1, bound, leaving: { name, steps }, definite: definite || this.order.definite };
    const rung = ladder.cheapest(wish) ?? (isSlow ? undefined : ladder.lastResort());
    if (!rung) return undefined;
    return () => {
      const hasMoved = this.#take(rung);
      if (hasMoved && isSlow) ladder.pause(name);
      if (hasMoved) this.notes.push(`Went on with ${rung.name}.`);
      return hasMoved;
    };
  }

  goWithout(): boolean {
    this.notes.push('The matrix looks singular, so the least residual is sought without a preconditioner.');
    return this.#take({ name: 'none' });
  }

  /** Whether slowness is the fault of the kind of preconditioner, and not of its age. */
  get #isSettled(): boolean {
    return this.isCurrent && !(this.order.reuse === 'keep' && this.reuse === 'kept');
  }

  get #ladder(): Ladder {
    const { profile, order, lessons } = this;
    return (this.#ladderOnce ??= new Ladder(
      rungsFor(profile, (this.#builder as Builder).matrix, order.bytes),
      profile,
      lessons,
    ));
  }

  #pickFirst(): void {
    if (this.#pick(this.#ladder.firstWish(this.order.isLast)) || this.#pick({ solves: 1 })) return;
    this.#take({ name: 'none' });
    this.notes.push('No preconditioner suits the matrix.');
  }

  /** Takes the cheapest rung that can be built, if there is one. */
  #pick(wish: Wish): boolean {
    for (;;) {
      const rung = this.#ladder.cheapest({ ...wish, definite: this.order.definite });
      if (!rung) return false;
      if (!this.#take(rung)) continue;
      this.notes.push(`Chose ${rung.name}: ${rung.merit}.`);
      return true;
    }
  }

  #take({ name, options }: Pick<Rung, 'name' | 'options'>): boolean {
    const isResumed = this.#ladder.spend(name);
    const kept = options && this.#built(name, readRecipe('preconditioner', options));
    if (kept instanceof RekrylovError || (kept && this.order.definite && !kept.definite)) {
      this.notes.push(`Could not use ${name}.`);
      return false;
    }
    this.#adopt(kept, kept ? 'built' : null);
    this.#isResumed = isResumed;
    return true;
  }

  #built(name: string, recipe: Recipe): Kept | RekrylovError {
    this.order.poll?.();
    return (this.#builder as Builder).build(name, recipe);
  }

  #adopt(kept: Kept | RekrylovError | undefined, reuse: SolveResult['reuse']): void {
    if (kept instanceof RekrylovError) throw kept;
    this.kept = this.state.kept = kept;
    this.reuse = reuse;
  }

  #carryOver(old: Kept): void {
    this.#adopt(old, 'kept');
    const how = this.#decide(old);
    if (this.order.recipe === 'auto' && this.order.reuse === 'auto' && this.#hasFoundBetter(old, how)) return;
    if (how !== 'keep') this.#renew(old, how);
    else this.notes.push(`Kept ${old.name}: ${this.#whyKept}.`);
  }

  get #whyKept(): string {
    if (this.isCurrent) return 'the matrix is the same';
    return this.order.reuse === 'keep' ? 'as asked' : 'its extra steps have cost less than renewing it';
  }

  #decide(old: Kept): Renewal {
    const { reuse } = this.order;
    if (reuse === 'rebuild' || reuse === 'keep') return reuse;
    if (this.isCurrent) return 'keep';
    if (reuse === 'refresh') return (this.#builder as Builder).canRefresh(old) ? 'refresh' : 'rebuild';
    if (!isDue(old.usage, old.costs.refresh)) return 'keep';
    const how = this.#cheaperRenewal(old);
    return isDue(old.usage, priceOf(old, how)) ? how : 'keep';
  }

  #cheaperRenewal(old: Kept): 'refresh' | 'rebuild' {
    return (this.#renewalHere ??= (this.#builder as Builder).canRefresh(old)
      ? cheaperRenewal(old.usage, old.costs)
      : 'rebuild');
  }

  /**
   * Looks for another kind whenever the set-up is about to be paid again, and each time that the number of
   * systems served has doubled. As many are expected to follow as have gone before.
   */
  #hasFoundBetter(old: Kept, how: Renewal): boolean {
    const { served, work, excess } = old.usage;
    if (served === 0 || (how === 'keep' && (served & (served - 1)) !== 0)) return false;
    const bound = CLEAR_GAIN * ((how === 'keep' ? 0 : priceOf(old, how)) + served * (work - excess));
    // No set-up is cheaper than a few products.
    if (bound < 30 * this.profile.product) return false;
    this.#ladder.spend(old.name);
    return this.#pick({ solves: served, bound });
  }

  #renew(old: Kept, how: 'refresh' | 'rebuild'): void {
    const { name, preconditioner } = old;
    this.order.poll?.();
    const refreshed = how === 'refresh' ? (this.#builder as Builder).refresh(old) : undefined;
    const isRefreshed = refreshed !== undefined && !(refreshed instanceof RekrylovError);
    const kept = isRefreshed ? refreshed : this.#built(name, preconditioner.recipe);
    const isUnfit = kept instanceof RekrylovError || (this.order.definite && !kept.definite);
    if (isUnfit && this.order.recipe === 'auto') {
      this.notes.push(`Could not renew ${name}.`);
      this.#ladder.spend(name);
      return this.#pickFirst();
    }
    this.#adopt(kept, isRefreshed ? 'refreshed' : 'built');
    const why = this.order.reuse === 'auto' ? 'that costs less than going on with the old one' : 'as asked';
    this.notes.push(`${isRefreshed ? 'Refreshed' : 'Rebuilt'} ${name}: ${why}.`);
  }
}

const priceOf = ({ costs }: Kept, how: 'refresh' | 'rebuild'): number =>
  how === 'refresh' ? costs.refresh : costs.build;
