/** The one loop behind FOM, GMRES and all their augmented forms: Algorithms 1 and 3 of the paper. */
import * as dense from '../linalg/dense/matrix';
import { type Complex, modulus } from '../linalg/scalar';
import type { Block } from '../linalg/space';
import { updateMU, updateAU } from '../recycling/carry';
import { extract } from '../recycling/extraction';
import { applyUpdate, type Correction, rotationTo } from '../recycling/rotation';
import { smallest } from '../recycling/selection';
import {
  blocksOf,
  emptySubspace,
  fitSubspace,
  invalidateAU,
  type Subspace,
  subspaceOf,
} from '../recycling/subspace';
import { type KrylovStorage, takeStorage } from './arnoldi';
import type { Cycle, Design } from './cycle';
import { MAX_REDUCTION } from './iterate';
import { ProjectedCycle } from './projected-cycle';
import { SketchedCycle } from './sketched-cycle';
import { Sketching } from './sketching';
import { Stagnation } from './stagnation';
import type { Method, StopReason, Task } from './task';
import { restartedTraits } from './traits';
import { UnprojectedCycle } from './unprojected-cycle';
import { UpdateSchedule } from './update-schedule';

/** A method over this loop. Unless told otherwise, it keeps the smallest of the Ritz values that suit its constraint. */
export function restartedMethod(
  name: string,
  choices: Pick<Design, 'constraint'> & Partial<Design>,
  defaults: Method['defaults'] = { restart: 40, recycle: 20 },
): Method {
  const design: Design = {
    ...choices,
    projected: choices.projected ?? false,
    extraction: choices.extraction ?? (choices.constraint === 'galerkin' ? 'ritz' : 'harmonic'),
    ranking: choices.ranking ?? smallest,
  };
  return {
    name,
    ...restartedTraits(design, defaults),
    run(task) {
      const loop = new RestartLoop(task, design);
      let status: StopReason | undefined;
      while (!status) status = task.iterate.stopReason ?? loop.runCycle();
      if (status === 'converged') loop.review();
      return { status, recycled: loop.recycled ?? 0 };
    },
  };
}

class RestartLoop {
  readonly #subspace: Subspace;
  readonly #storage: KrylovStorage;
  readonly #sketching?: Sketching;
  readonly #steps: number;
  readonly #stagnation: Stagnation;
  /** Only for a matrix that the subspace has met before. */
  readonly #schedule?: UpdateSchedule;
  readonly #firstValues: readonly Complex[];
  #isPaused: boolean;
  /** The vectors of U in the first cycle. */
  recycled?: number;
  /** CᴴY, if the last cycle renewed both. Sketched cycles, and the exact ones between them, do without. */
  #cross?: dense.Dense;
  /** Cycles in a row whose true residual was far above their estimate. */
  #residualGaps = 0;

  constructor(
    readonly task: Task,
    readonly design: Design,
  ) {
    const { space, settings, recycling, iterate, preconditioner } = task;
    // One column more than `recycle`, for a conjugate pair at the cut.
    this.#subspace =
      settings.recycle > 0 ? fitSubspace(recycling, space, settings.recycle + 1) : subspaceOf(space, []);
    const { keyOfAU, sketches, count, ritzValues } = this.#subspace;
    const schedule = new UpdateSchedule(task);
    if (keyOfAU === task.operator.key || sketches?.key.startsWith(task.operator.key))
      this.#schedule = schedule;
    this.#isPaused = this.#schedule?.isDue(count) === false;
    this.#firstValues = ritzValues;
    this.#steps = Math.max(1, Math.min(settings.restart, iterate.remaining));
    this.#storage = takeStorage(task, this.#steps);
    this.#sketching = design.sketched ? Sketching.of(task, this.#subspace, this.#steps) : undefined;
    updateMU(space, this.#subspace, preconditioner, space.column(this.#storage.basis, 0));
    // A Galerkin residual may wander for long before it falls.
    this.#stagnation = new Stagnation(iterate.residualNorm, design.constraint === 'galerkin' ? 60 : 20);
  }

  /** One cycle: Arnoldi steps, the update of x, and the update of U. Returns a reason if the run is over. */
  runCycle(): StopReason | undefined {
    const { iterate, settings } = this.task;
    const cycle = this.#startCycle();
    if (!cycle) return 'non-finite';
    this.recycled ??= this.#subspace.count;
    const before = iterate.residualNorm;
    const goal = Math.max(iterate.target, MAX_REDUCTION * before);
    const finite = this.#advance(cycle, goal);

    // x ← x + U·z + Z·y, which is (3.5)
    const solution = cycle.solution();
    if (!dense.allFinite(solution)) return 'breakdown';
    // That joins the sweep that updates U, unless U may never be used again.
    const mayBeLast = !finite || (settings.isLast && cycle.estimate <= goal);
    if (mayBeLast || !this.#updateSubspace(cycle, { x: iterate.x, solution }))
      this.#addTo(iterate.x, cycle, solution);
    const after = iterate.check();
    if (iterate.converged && (settings.isLast || !finite)) return 'converged';
    if (!finite || !Number.isFinite(after)) return 'non-finite';

    if (mayBeLast) this.#updateSubspace(cycle);
    if (iterate.converged) return 'converged';
    if (cycle instanceof SketchedCycle) {
      const share = cycle.degenerate ? cycle.arnoldi.steps / this.#steps : 1;
      cycle.sketching.review(before, after, cycle.estimate, share);
      if (after > 2 * before) iterate.retreat();
    }
    this.#guardAU(after > 10 * Math.max(cycle.estimate, goal) && after > 0.1 * before);
    const stalls = this.#stagnation.stalls(iterate.residualNorm, cycle.estimate <= goal);
    return stalls && !iterate.stopReason ? 'stagnated' : undefined;
  }

  /** After a solve that converged: whether the next ones may leave U as it is. */
  review(): void {
    const [before, after] = [this.#firstValues, this.#subspace.ritzValues];
    if (this.#isPaused) return this.#schedule?.review(undefined);
    if (before === after || before.length < this.task.settings.recycle) return;
    const changes = before
      .slice(0, after.length)
      .map((value, i) => Math.abs(1 - modulus(after[i]) / modulus(value)));
    this.#schedule?.review(changes.reduce((sum, change) => sum + change, 0) / changes.length);
  }

  /** Undefined if carrying the subspace to this matrix met a product that is not finite. */
  #startCycle(): Cycle | undefined {
    const { task, design } = this;
    const subspace = this.#subspace;
    const cross = subspace.keyOfAU === task.operator.key ? this.#cross : undefined;
    this.#cross = undefined;
    if (this.#sketching) {
      const sketched = this.#sketching.prepareCycle();
      if (sketched === undefined) return undefined;
      if (sketched) return new SketchedCycle(this.#sketching, this.#storage);
    }
    if (!updateAU(task.space, subspace, task.operator)) return undefined;
    // Without a subspace the two problems are one, and the projected form has the cheaper estimate.
    const projected =
      (design.projected || design.sketched || subspace.count === 0) && !task.settings.rangeRestricted;
    const cycle = new (projected ? ProjectedCycle : UnprojectedCycle)(task, this.#storage, subspace, design);
    if (cross) cycle.assume(cross);
    return cycle;
  }

  /** Steps until the estimate meets `goal` or the cycle is full. Returns false if a product was not finite. */
  #advance(cycle: Cycle, goal: number): boolean {
    const { iterate } = this.task;
    const record = (): void => cycle.estimates().forEach((norm) => iterate.record(norm));
    const hasRoom = (): boolean => cycle.arnoldi.steps < this.#steps && !iterate.stopReason;
    let finite = true;
    let due = cycle.estimatesAreExpensive ? stepsSurelyNeeded(iterate.history, goal) : 1;
    while (hasRoom() && !cycle.exhausted && cycle.estimate > goal && (finite = cycle.step())) {
      iterate.countStep();
      if (--due > 0) continue;
      record();
      if (iterate.wantsEarlier(cycle.estimate, goal))
        this.#addTo(iterate.remember(cycle.estimate), cycle, cycle.solution());
      if (cycle.estimatesAreExpensive) due = stepsSurelyNeeded(iterate.history, goal);
    }
    record();
    return finite;
  }

  #addTo(x: Block, { arnoldi }: Cycle, solution: dense.Dense): void {
    const { space } = this.task;
    space.accumulate(x, [blocksOf(space, this.#subspace).U, arnoldi.Z], solution);
  }

  /** U ← [U, Z]·X and Y ← [Y, V]·X, for the X that picks the wanted Ritz vectors. Returns false if it did nothing. */
  #updateSubspace(cycle: Cycle, correction?: Correction): boolean {
    const { space, settings, preconditioner } = this.task;
    const subspace = this.#subspace;
    if (settings.recycle === 0 || !settings.updateSubspace || cycle.arnoldi.steps === 0) return false;
    this.#isPaused &&= !this.#schedule?.isOverdue;
    if (this.#isPaused) return false;
    if (cycle instanceof SketchedCycle && cycle.sketching.skipsUpdate()) return false;
    const search = cycle.searchSpace();
    const { extraction, ranking } = this.design;
    const unit = this.task.eigenvalueUnit();
    const found = extract(search, { extraction, ranking, count: settings.recycle, unit });
    if (!found || !dense.allFinite(found.weights)) return false;
    if (cycle instanceof SketchedCycle) cycle.sketching.noteUpdate(cycle.sinesToC(found.weights, search));
    const update = rotationTo(found.weights, search.image, subspace.count);
    const { weights } = update;
    const { Z, V } = cycle.arnoldi;
    const { U, Y } = blocksOf(space, subspace);
    // The update of U leaves Z free as scratch. Without a preconditioner Z is V, which C needs first.
    if (!preconditioner) cycle.recombineAU(update, search);
    applyUpdate(space, subspace.U, [U, Z], update, Z, correction);
    if (preconditioner) cycle.recombineAU(update, search, Z);
    if (subspace.MU) applyUpdate(space, subspace.MU.block, [Y, V], update, Z);
    subspace.count = weights.cols;
    subspace.ritzValues = found.values;
    if (this.#sketching) return true;
    this.#cross = dense.adjointTimes(
      dense.times(search.weights, weights),
      dense.times(search.cross, weights),
    );
    return true;
  }

  /** A gap between the true and the estimated residual may mean that C has drifted from A·U: recompute it, and if the gap stays, start afresh. */
  #guardAU(hasGap: boolean): void {
    this.#residualGaps = hasGap ? this.#residualGaps + 1 : 0;
    if (this.#residualGaps === 1) invalidateAU(this.#subspace);
    if (this.#residualGaps === 2 && this.task.settings.updateSubspace) emptySubspace(this.#subspace);
  }
}

/** Half the steps that the recent rate of convergence would take to `goal`, and no more than were taken so far. */
function stepsSurelyNeeded(history: readonly number[], goal: number): number {
  const steps = history.length - 1;
  if (steps === 0) return 1;
  const rateOver = (span: number): number =>
    Math.log(history[Math.max(0, steps - span)] / history[steps]) / Math.min(span, steps);
  const rate = Math.max(rateOver(4), rateOver(16), rateOver(steps), 1e-6);
  return Math.min(steps, Math.floor(Math.log(history[steps] / goal) / rate / 2)) || 1;
}
