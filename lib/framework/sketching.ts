/** The sketch of one solve: its size and seed, the subspace's sketches, and when to trust it. */
import * as dense from '../linalg/dense/matrix';
import { type Block, Space } from '../linalg/space';
import { updateAU } from '../recycling/carry';
import { blocksOf, type Subspace } from '../recycling/subspace';
import { orthonormaliser } from '../linalg/dense/factorisations';
import type { Task } from './task';

/** Rows of the sketch per dimension of the search space. */
const OVERSAMPLING = 10;

/** A cycle that leaves more than this share of the residual is slow. One that had to end early must gain more. */
const SLOW = 0.9;
const SLOW_IF_SHORT = 0.5;
const SLOW_CYCLES = 3;

/** A subspace has settled when an update turns most of its vectors by less than this sine. */
const SETTLED = 0.005;
const SKIPPED_UPDATES = 3;

/**
 * An unprojected method gains from U only as far as U is nearly invariant, while a projected one also corrects
 * it. So a new matrix that leaves U further from invariant than this is met with projected cycles first.
 */
const MAX_DEFECT = 0.45;
const ADAPTING_CYCLES = 10;

/** The most of ‖(S·C)ᴴ(S·C) − I‖ before the sketches are taken anew. */
const MAX_DRIFT = 1e-5;

export class Sketching {
  /** The space of sketches. Every rank holds them whole. */
  readonly small: Space;
  seed: number;
  readonly SV: Block;
  /** The steps that a cycle can take before it has to look at the condition of its basis. */
  safeSteps = 12;
  /** Exact cycles to run before sketching is tried again, and how many there will be next time. */
  #exactCycles = 0;
  #nextExactCycles = 2;
  #slowCycles = 0;
  #updatesToSkip = 0;

  /** Undefined where the vectors are too short for a sketch to save anything. */
  static of(task: Task, subspace: Subspace, steps: number): Sketching | undefined {
    const dimension = steps + Math.max(task.settings.recycle, subspace.count);
    // Rounded to a length that needs no padding.
    const rows = 128 * Math.ceil((OVERSAMPLING * Math.max(dimension, 30)) / 128) - 8;
    return 2 * rows <= task.space.globalSize ? new Sketching(task, subspace, steps, rows) : undefined;
  }

  private constructor(
    readonly task: Task,
    readonly subspace: Subspace,
    steps: number,
    rows: number,
  ) {
    this.small = new Space(rows, task.space.isComplex, 1);
    this.seed = task.settings.seed;
    this.SV = task.workspace.take(steps + 1, this.small);
  }

  get #key(): string {
    return `${this.task.operator.key} ${this.seed} ${this.small.size} ${this.task.space.communicator.size}`;
  }

  /** Whether the next cycle should be sketched; undefined if a product was not finite. */
  prepareCycle(): boolean | undefined {
    if (this.#exactCycles-- > 0) return false;
    const { subspace, task } = this;
    const isNewMatrix =
      subspace.keyOfAU !== task.operator.key && !subspace.sketches?.key.startsWith(task.operator.key);
    if (!this.#prepare()) return undefined;
    if (!isNewMatrix || this.#invarianceDefect() <= MAX_DEFECT) return true;
    this.#exactCycles = ADAPTING_CYCLES - 1;
    return false;
  }

  /** The root mean square of the sines between the recycled vectors and span C. */
  #invarianceDefect(): number {
    const { SC, SY } = this.current();
    const squares = this.small.gram(SY, SY);
    const cosines = dense.columnNorms(this.small.gram(SC, SY));
    const total = cosines.reduce((sum, along, i) => sum + 1 - along ** 2 / dense.realAt(squares, i, i), 0);
    return Math.sqrt(Math.max(0, total) / Math.max(1, cosines.length));
  }

  /** Judges a sketched cycle by the true residual before and after it, and the share of its steps that it could take. */
  review(before: number, after: number, estimate: number, share: number): void {
    const isUnreliable = !(after < 2 * Math.min(before, Math.max(estimate, this.task.iterate.target)));
    // A sketch costs a few percent of the residual per cycle and an early restart more, which slow cycles cannot afford.
    const slow =
      !(after < (share < 0.8 ? SLOW_IF_SHORT : SLOW) * before) && estimate > this.task.iterate.target;
    this.#slowCycles = slow ? this.#slowCycles + 1 : 0;
    if (!isUnreliable && share >= 0.5 && this.#slowCycles < SLOW_CYCLES) return;
    if (isUnreliable) this.seed = (this.seed + 7919) % 2 ** 31;
    this.#exactCycles = this.#nextExactCycles;
    this.#nextExactCycles *= 2;
  }

  /** Whether to leave the subspace alone after this cycle. */
  skipsUpdate(): boolean {
    return this.#updatesToSkip-- > 0;
  }

  /** Takes the sine between each new vector of S·C and the span of the old ones. */
  noteUpdate(sines: readonly number[]): void {
    const still = sines.filter((sine) => sine < SETTLED).length;
    if (2 * still > sines.length) this.#updatesToSkip = SKIPPED_UPDATES;
  }

  /** S·C drifts from orthonormal as it does from S·A·U: by rounding times the condition of the last basis. */
  #isOrthonormal(): boolean {
    const { SC } = this.current();
    const gram = this.small.gram(SC, SC);
    return dense.norm(dense.sum(gram, dense.identity(gram.rows, gram.rows, gram.isComplex), -1)) <= MAX_DRIFT;
  }

  /** Makes the subspace's sketches current, with S·C orthonormal. Returns false if a product was not finite. */
  #prepare(): boolean {
    const { task, subspace, small, seed } = this;
    const { space } = task;
    if (subspace.sketches?.key === this.#key && this.#isOrthonormal()) return true;
    if (!updateAU(space, subspace, task.operator)) return false;
    const { U, C, Y } = blocksOf(space, subspace);
    const { SC, SY } = this.renew(subspace.count);
    for (let i = 0; i < subspace.count; i++) {
      space.sketch(space.column(C, i), { seed, out: small.column(SC, i) });
      space.sketch(space.column(Y, i), { seed, out: small.column(SY, i) });
    }
    for (const block of [SC, SY]) space.communicator.sum(block);
    // C is orthonormal, so S·C nearly is. A direction that the sketch all but loses is dropped.
    const { basis } = orthonormaliser(small.gram(SC, SC), 1e-3);
    for (const block of [SC, SY]) small.combine(block, basis, small.columns(block, 0, basis.cols));
    for (const block of subspace.MU ? [U, Y] : [U])
      space.combine(block, basis, space.columns(block, 0, basis.cols));
    subspace.count = basis.cols;
    return true;
  }

  /** S·C and S·Y. */
  current(count = this.subspace.count): { SC: Block; SY: Block } {
    const used = (block?: Block): Block => this.small.columns(block ?? new Float64Array(0), 0, count);
    return { SC: used(this.subspace.sketches?.SAU), SY: used(this.subspace.sketches?.SMU) };
  }

  /** Declares the sketches current and C outdated, and returns the columns for the caller to fill. */
  renew(count: number): { SC: Block; SY: Block } {
    const { subspace, small } = this;
    const capacity = this.task.space.count(subspace.U);
    if (subspace.sketches?.key !== this.#key) {
      subspace.sketches = {
        key: this.#key,
        SAU: small.allocate(capacity),
        SMU: small.allocate(capacity),
      };
    }
    subspace.keyOfAU = undefined;
    return this.current(count);
  }
}
