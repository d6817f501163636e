/**
 * The unprojected problem, (4.1) of the paper, for urfom and r3gmres: the Krylov space comes from A itself, and U
 * enters only through the block system (3.2) for [z; y]. That system is solved whole. The paper eliminates z first,
 * to get (4.3) or (4.5), which needs ŨᴴC to be nonsingular. restart-loop.ts then makes the update x ← x + U·z + Z·y.
 *
 *   U, C = A·U  n×k     V₊  n×(j+1)     Z = M⁻¹·V  n×j     A·Z = V₊·H
 *
 * A frame is an orthonormal basis of span [V₊, C] that starts with V₊. Only coordinates in it are ever formed.
 */
import * as dense from '../linalg/dense/matrix';
import type { Dense } from '../linalg/dense/matrix';
import type { Block } from '../linalg/space';
import type { Subspace } from '../recycling/subspace';
import { Arnoldi, type KrylovStorage } from './arnoldi';
import type { Cycle, Design } from './cycle';
import { ExactCycle, inFrame } from './exact-cycle';
import { constrained, type Frame, minimalResidual, type SmallProblem } from './small-problem';
import type { Task } from './task';

export class UnprojectedCycle extends ExactCycle implements Cycle {
  readonly arnoldi: Arnoldi;
  readonly estimatesAreExpensive = true;
  estimate: number;
  /** Whether the Krylov space had no first vector because a product was not finite. */
  readonly #failed: boolean;
  #reported = 0;
  #latest?: { steps: number; problem: SmallProblem };

  constructor(task: Task, storage: KrylovStorage, subspace: Subspace, design: Design) {
    super(task, subspace, design, false);
    const { iterate } = task;
    this.estimate = iterate.residualNorm;
    this.arnoldi = new Arnoldi(task, storage);
    const first = task.settings.rangeRestricted ? this.#imageOfResidual(storage) : iterate.r;
    const norm = first === iterate.r ? iterate.residualNorm : this.space.norm(first);
    this.#failed = !Number.isFinite(norm);
    if (!this.#failed) this.arnoldi.start(first, norm);
  }

  step(): boolean {
    return !this.#failed && this.arnoldi.step() !== undefined;
  }

  estimates(): number[] {
    const fresh = this.arnoldi.steps - this.#reported;
    if (fresh === 0) return [];
    this.#reported += fresh;
    const norms = this.#problem()
      .residuals(fresh)
      .map((norm) => norm * this.task.iterate.residualNorm);
    this.estimate = norms[fresh - 1];
    return norms;
  }

  solution(): Dense {
    if (this.#failed) return dense.zeros(this.k, 1, this.space.isComplex);
    return dense.scaled(this.#problem().solution(), this.task.iterate.residualNorm);
  }

  /** A·M⁻¹·r, with r of unit length. */
  #imageOfResidual({ basis, preconditioned }: KrylovStorage): Block {
    const { space, iterate, operator, preconditioner } = this.task;
    const [v, z, w] = [space.column(basis, 0), space.column(preconditioned, 0), space.column(basis, 1)];
    space.mix(iterate.r, [1 / iterate.residualNorm], v);
    preconditioner?.apply(v, z);
    operator.apply(z, w);
    return w;
  }

  /** The small problem for a residual of unit length. */
  #problem(): SmallProblem {
    const { steps, relation: H } = this.arnoldi;
    if (this.#latest?.steps !== steps) {
      const frame = this.#frame(H);
      const isMinimal = this.design.constraint === 'minimal-residual' && this.T === this.C;
      this.#latest = { steps, problem: isMinimal ? minimalResidual(frame) : this.#blockSystem(frame, H) };
    }
    return this.#latest.problem;
  }

  /** [C, A·Z] and r in the frame. */
  #frame(H: Dense): Frame {
    const { k, C } = this;
    const { r, residualNorm } = this.task.iterate;
    const withH = (ofC: Dense): Dense =>
      dense.assemble([[ofC, dense.times(dense.identity(ofC.rows, H.rows, H.isComplex), H)]]);
    if (!this.task.settings.rangeRestricted) {
      const ofC = inFrame(this.product(C, C), this.inBasis(C));
      return { image: withH(ofC), residual: dense.identity(ofC.rows, 1, H.isComplex) };
    }
    // Here r is not the first basis vector, and needs a place in the frame as C does.
    const unit = (a: Dense): Dense => dense.scaled(a, 1 / residualNorm);
    const Cr = unit(this.product(C, r));
    const gram = dense.assemble([
      [this.product(C, C), Cr],
      [dense.adjoint(Cr), dense.identity(1, 1, H.isComplex)],
    ]);
    const both = inFrame(gram, dense.assemble([[this.inBasis(C), unit(this.inBasis(r))]]));
    return {
      image: withH(dense.part(both, 0, 0, both.rows, k)),
      residual: dense.part(both, 0, k, both.rows, 1),
    };
  }

  /** [Ũ, Ṽ]ᴴ·[C, A·Z]·[z; y] = [Ũ, Ṽ]ᴴ·r, where Ṽ = V₊·K is V or A·Z. Unprojected FOM has Ũ = U and Ṽ = V. */
  #blockSystem(frame: Frame, H: Dense): SmallProblem {
    const { T, C } = this;
    const { r, residualNorm } = this.task.iterate;
    const scales = this.testScales();
    // [ŨᴴC, ŨᴴV₊·H | Ũᴴr]
    const upper = dense.assemble([
      [
        this.product(T, C),
        dense.adjointTimes(this.inBasis(T), H),
        dense.scaled(this.product(T, r), 1 / residualNorm),
      ],
    ]);
    const K =
      this.design.constraint === 'galerkin'
        ? dense.identity(H.rows, H.cols, H.isComplex)
        : dense.scaled(H, 1 / (this.arnoldi.scale || 1));
    // V₊ᴴ·[C, A·Z | r], which Kᴴ turns into the lower block row
    const inBasis = dense.part(dense.assemble([[frame.image, frame.residual]]), 0, 0, H.rows, upper.cols);
    return constrained(
      frame,
      dense.assemble([[dense.rescaled(upper, scales)], [dense.adjointTimes(K, inBasis)]]),
    );
  }
}
