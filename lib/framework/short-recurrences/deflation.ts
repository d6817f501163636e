/**
 * Recycling by deflation. U stays fixed during a run. The run's Lanczos vectors show what U has missed, since the
 * smallest eigenvalues of Â are just those that still slow it down, and U is improved from them afterwards.
 */
import { emptySubspace, fitSubspace, type Subspace } from '../../recycling/subspace';
import type { Task } from '../task';
import { deflationOf, improve } from './conjugate-basis';
import { LanczosWindow } from './lanczos-window';
import { NO_DEFLATION } from './projection';
import type { RunSetup } from './recurrence';
import { UpdateSchedule } from '../update-schedule';
import type { Recycler } from './loop';

export class EigenvectorRecycler implements Recycler {
  recycled = 0;
  readonly #subspace: Subspace;
  readonly #definite: boolean;
  /** Only the first run updates U: later ones repair rounding. */
  #schedule?: UpdateSchedule;
  #window?: LanczosWindow;
  #deflatedRuns = 0;
  #isAbandoned = false;

  /** `definite` tells that A is taken to be positive definite. */
  constructor(
    readonly task: Task,
    { definite }: { definite: boolean },
  ) {
    const { recycling, space, settings } = task;
    this.#definite = definite;
    this.#subspace = fitSubspace(recycling, space, settings.recycle);
    if (settings.updateSubspace && !settings.isLast) this.#schedule = new UpdateSchedule(task);
  }

  prepare(): RunSetup | undefined {
    if (this.#isAbandoned) return { deflation: NO_DEFLATION };
    const { workspace, settings } = this.task;
    const deflation = deflationOf(this.task, this.#subspace, this.#definite);
    if (!deflation) return undefined;
    if (this.#deflatedRuns++ === 0) this.recycled = this.#subspace.count;
    if (this.#schedule) {
      // The ring later holds A·W and one vector more.
      const length = Math.max(3, settings.restart);
      // Borrowed even by a solve that leaves U alone, or the workspace would drop the blocks and leave them as garbage.
      const window = new LanczosWindow(workspace, length, Math.min(settings.recycle, length - 1));
      if (this.#schedule.isDue(this.#subspace.count)) this.#window = window;
    }
    return { deflation, lanczos: this.#window };
  }

  update(): void {
    const { task } = this;
    const window = this.#window;
    const gain = window && improve(task, this.#subspace, window.finish(), window.ring, this.#definite);
    this.#schedule?.review(gain);
    this.#schedule = this.#window = undefined;
    // The plain method succeeded where the very first deflated run had failed.
    const isHarmful = this.#isAbandoned && this.#deflatedRuns === 1 && task.iterate.converged;
    if (isHarmful && task.settings.updateSubspace) emptySubspace(this.#subspace);
  }

  abandon(): boolean {
    const wasDeflated = !this.#isAbandoned && this.#subspace.count > 0;
    this.#schedule = this.#window = undefined;
    this.#isAbandoned = true;
    return wasDeflated;
  }
}
