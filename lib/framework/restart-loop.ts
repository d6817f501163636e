/** The one loop behind FOM, GMRES and all their augmented forms. */
import * as dense from '../linalg/dense';
import { refreshDirections, refreshImages } from '../recycling/carry';
import { extract } from '../recycling/extraction';
import {
  blocksOf,
  emptySubspace,
  fitSubspace,
  forgetImages,
  type Subspace,
  subspaceOf,
} from '../recycling/subspace';
import { type KrylovStorage, takeStorage } from './arnoldi';
import type { Cycle, Design } from './cycle';
import { ProjectedCycle } from './projected-cycle';
import { SketchedCycle } from './sketched-cycle';
import { Sketching } from './sketching';
import { Stagnation } from './stagnation';
import type { Outcome, Status, Task } from './task';
import { UnprojectedCycle } from './unprojected-cycle';

/** One cycle cannot reduce the residual by more than rounding allows, whatever its estimate says. */
const DEEPEST_CUT = 1e-15;

export function runRestarted(task: Task, design: Design): Outcome {
  return new RestartLoop(task, design).run();
}

class RestartLoop {
  readonly #subspace: Subspace;
  readonly #storage: KrylovStorage;
  readonly #sketching?: Sketching;
  readonly #steps: number;
  #recycled?: number;
  /** CᴴY, if the last cycle renewed both. Sketched cycles, and the exact ones between them, do without. */
  #cross?: dense.Dense;
  /** Cycles in a row whose true residual was far above their estimate. */
  #surprises = 0;

  constructor(
    readonly task: Task,
    readonly design: Design,
  ) {
    const { space, settings, memory, iterate } = task;
    // One column more than `recycle`, for a conjugate pair at the cut.
    this.#subspace =
      settings.recycle > 0 ? fitSubspace(memory, space, settings.recycle + 1) : subspaceOf(space, []);
    this.#steps = Math.max(1, Math.min(settings.restart, iterate.remaining));
    this.#storage = takeStorage(task, this.#steps);
    this.#sketching = design.sketched ? Sketching.of(task, this.#subspace, this.#steps) : undefined;
  }

  run(): Outcome {
    const { space, iterate, preconditioner } = this.task;
    refreshDirections(space, this.#subspace, preconditioner, space.column(this.#storage.basis, 0));
    // A Galerkin residual may wander for long before it falls.
    const stagnation = new Stagnation(iterate.residualNorm, this.design.constraint === 'galerkin' ? 60 : 20);
    let status: Status | undefined;
    while (!status) status = iterate.remaining > 0 ? this.#runCycle(stagnation) : 'max-iterations';
    return { status, recycled: this.#recycled ?? 0 };
  }

  #runCycle(stagnation: Stagnation): Status | undefined {
    const { space, iterate, settings } = this.task;
    const cycle = this.#startCycle();
    if (!cycle) return 'non-finite';
    this.#recycled ??= this.#subspace.count;
    const before = iterate.residualNorm;
    const goal = Math.max(iterate.target, DEEPEST_CUT * before);
    const finite = this.#advance(cycle, goal);

    // x += U·z + Z·y
    const solution = cycle.solution();
    if (!dense.allFinite(solution)) return 'breakdown';
    space.accumulate(iterate.x, [blocksOf(space, this.#subspace).U, cycle.arnoldi.Z], solution);
    const after = iterate.check();
    if (iterate.converged && (settings.isLast || !finite)) return 'converged';
    if (!finite || !Number.isFinite(after)) return 'non-finite';

    const wentAstray = cycle instanceof SketchedCycle && after > 2 * before;
    if (!wentAstray) this.#updateSubspace(cycle);
    if (iterate.converged) return 'converged';
    if (cycle instanceof SketchedCycle) {
      this.#sketching?.review(
        before,
        after,
        cycle.estimate,
        cycle.degenerate ? cycle.arnoldi.steps / this.#steps : 1,
      );
      if (wentAstray) iterate.retreat();
    }
    this.#guardImages(after > 10 * Math.max(cycle.estimate, goal) && after > 0.1 * before);
    const stalls = stagnation.stalls(iterate.residualNorm, cycle.estimate <= goal);
    return stalls && iterate.remaining > 0 ? 'stagnated' : undefined;
  }

  /** Undefined if carrying the subspace to this matrix met a product that is not finite. */
  #startCycle(): Cycle | undefined {
    const { task, design } = this;
    const subspace = this.#subspace;
    const cross = subspace.imagesKey === task.operator.key ? this.#cross : undefined;
    this.#cross = undefined;
    if (this.#sketching) {
      const sketched = this.#sketching.takeTurn();
      if (sketched === undefined) return undefined;
      if (sketched) return new SketchedCycle(this.#sketching, this.#storage);
    }
    if (!refreshImages(task.space, subspace, task.operator)) return undefined;
    // Without a subspace the two problems are one, and the projected form has the cheaper estimate.
    const projected = (design.projected || subspace.count === 0) && !task.settings.rangeRestricted;
    const cycle = new (projected ? ProjectedCycle : UnprojectedCycle)(task, this.#storage, subspace, design);
    if (cross) cycle.assume(cross);
    return cycle;
  }

  /** Steps until the estimate meets `goal` or the cycle is full. Returns false if a product was not finite. */
  #advance(cycle: Cycle, goal: number): boolean {
    const { iterate } = this.task;
    const record = (): void => cycle.estimates().forEach((norm) => iterate.record(norm));
    const hasRoom = (): boolean => cycle.arnoldi.steps < this.#steps && iterate.remaining > 0;
    let finite = true;
    let due = cycle.estimatesAreExpensive ? stepsSurelyNeeded(iterate.history, goal) : 1;
    while (hasRoom() && !cycle.exhausted && cycle.estimate > goal && (finite = cycle.step())) {
      iterate.countStep();
      if (--due > 0) continue;
      record();
      if (cycle.estimatesAreExpensive) due = stepsSurelyNeeded(iterate.history, goal);
    }
    record();
    return finite;
  }

  /** U ← [U, Z]·X and Y ← [Y, V]·X, for the X that picks the wanted Ritz vectors. */
  #updateSubspace(cycle: Cycle): void {
    const { space, settings } = this.task;
    const subspace = this.#subspace;
    if (settings.recycle === 0 || !settings.updateSubspace || cycle.arnoldi.steps === 0) return;
    if (cycle instanceof SketchedCycle && cycle.sketching.rests()) return;
    const search = cycle.searchSpace();
    const { extraction, ranking } = this.design;
    const found = extract(search, {
      extraction,
      ranking,
      count: settings.recycle,
      unit: this.task.eigenvalueUnit(),
    });
    if (!found || !dense.allFinite(found.weights)) return;
    const { weights, values } = found;
    const { U, Y } = blocksOf(space, subspace);
    cycle.renewImages(weights, search);
    space.combine([U, cycle.arnoldi.Z], weights, space.columns(subspace.vectors, 0, weights.cols));
    if (subspace.directions) {
      space.combine([Y, cycle.arnoldi.V], weights, space.columns(subspace.directions.block, 0, weights.cols));
    }
    subspace.count = weights.cols;
    subspace.ritzValues = values;
    if (this.#sketching) return;
    this.#cross = dense.adjointTimes(
      dense.times(search.weights, weights),
      dense.times(search.cross, weights),
    );
  }

  /** A surprise may mean that C has drifted from A·U: recompute it, and if that is no cure, start afresh. */
  #guardImages(surprised: boolean): void {
    this.#surprises = surprised ? this.#surprises + 1 : 0;
    if (this.#surprises === 1) forgetImages(this.#subspace);
    if (this.#surprises === 2 && this.task.settings.updateSubspace) emptySubspace(this.#subspace);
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
