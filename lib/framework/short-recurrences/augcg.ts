/**
 * AugCG, Algorithm 4 of the paper: recycling the search directions of an earlier solve with the same A and M.
 *
 *   U  n×k  the first k directions, each with uᴴAu = 1; they span a Krylov space
 *   C  n×k  = A·U
 *   w       the last of them
 *
 * M⁻¹A maps all directions but w into span U. So if r ⊥ U, then Cᴴ·M⁻¹r is zero but for its last entry, and
 * deflating w alone deflates all of U. Should rounding spoil that, the run is still CG deflated by w, and converges.
 *
 * Lines 2 and 3 of the algorithm are `#augment` below. The rest is `step` in cg.ts, on A deflated by w: it keeps
 * p + μ·w in place of the p of line 11, and the multiples of w are added to x at the end.
 */
import * as dense from '../../linalg/dense/matrix';
import type { Dense } from '../../linalg/dense/matrix';
import { orthonormaliser } from '../../linalg/dense/factorisations';
import { fusedAxpy } from '../../linalg/recurrence';
import type { Block } from '../../linalg/space';
import { blocksOf, emptySubspace, fitSubspace, storageOfAU, type Subspace } from '../../recycling/subspace';
import type { Task } from '../task';
import { EigenvectorRecycler } from './deflation';
import { NO_DEFLATION } from './projection';
import type { RunSetup } from './recurrence';
import type { Recycler } from './loop';

const KEY_PREFIX = 'directions ';

/** The squared sine, in the A-inner product, under which a direction repeats earlier ones. */
const DEPENDENCE_TOLERANCE = 1e-8;

/** Vectors that are not CG's own directions have no such structure, and are deflated in full. */
export function augcgRecycler(task: Task): Recycler {
  const { recycling, space, settings } = task;
  const holdsDirections = recycling.subspace?.keyOfAU?.startsWith(KEY_PREFIX);
  const subspace = fitSubspace(recycling, space, settings.recycle);
  const isForeign = subspace.count > 0 && !holdsDirections;
  return isForeign
    ? new EigenvectorRecycler(task, { definite: true })
    : new DirectionRecycler(task, subspace);
}

class DirectionRecycler implements Recycler {
  recycled = 0;
  readonly #key: string;
  #runs = 0;
  /** Directions written by this solve. They enter the subspace only once their run has ended well. */
  #written = 0;

  constructor(
    readonly task: Task,
    readonly subspace: Subspace,
  ) {
    this.#key = `${KEY_PREFIX}${task.operator.key} ${task.preconditioner?.key ?? 'none'}`;
  }

  prepare(): RunSetup {
    const { subspace } = this;
    const { settings, recycling } = this.task;
    if (this.#runs++ > 0) return { deflation: NO_DEFLATION };
    if (subspace.keyOfAU === this.#key && subspace.count > 0) return this.#augment();
    if (settings.isLast || !settings.updateSubspace) return { deflation: NO_DEFLATION };
    emptySubspace(subspace);
    subspace.MU = undefined;
    delete recycling.conjugateFactor;
    return { deflation: NO_DEFLATION, onDirection: (p, image, curvature) => this.#keep(p, image, curvature) };
  }

  update(): void {
    if (this.#written === 0) return;
    this.subspace.count = this.#written;
    this.subspace.keyOfAU = this.#key;
  }

  abandon(): boolean {
    this.#written = 0;
    return this.#runs === 1 && this.recycled > 0;
  }

  #keep(p: Block, image: Block, curvature: number): void {
    const { space, settings } = this.task;
    if (this.#written === settings.recycle) return;
    const AU = storageOfAU(space, this.subspace);
    // u = p/√(pᴴAp), c = A·u
    const factor = [curvature ** -0.5];
    fusedAxpy(space, p, factor, space.column(this.subspace.U, this.#written));
    fusedAxpy(space, image, factor, space.column(AU, this.#written++));
  }

  /** y = (UᴴC)⁻¹·Uᴴr, x ← x + U·y and r ← r − C·y. */
  #augment(): RunSetup {
    const { space, iterate } = this.task;
    const { U, C } = blocksOf(space, this.subspace);
    const T = this.#conjugateFactor(U, C);
    const y = dense.times(T, dense.adjointTimes(T, space.gram(U, iterate.r)));
    space.accumulate(iterate.x, [U], y);
    space.accumulate(iterate.r, [C], y, -1);
    this.recycled = T.cols;
    const last = this.subspace.count - 1;
    return { deflation: { U: space.column(U, last), C: space.column(C, last), signs: [1] } };
  }

  /**
   * T with (U·T)ᴴ·A·(U·T) = I. It would be the identity, but directions lose conjugacy as soon as a Ritz value
   * has converged, and in the end repeat each other. Those that do are left out.
   */
  #conjugateFactor(U: Block, C: Block): Dense {
    const { space, recycling } = this.task;
    const known = recycling.conjugateFactor;
    const k = space.count(U);
    if (known?.rows === k && known.cols <= k && known.isComplex === space.isComplex) return known;
    const T = dense.own(orthonormaliser(space.gram(U, C), DEPENDENCE_TOLERANCE).basis);
    recycling.conjugateFactor = T;
    return T;
  }
}
