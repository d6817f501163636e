/**
 * The projected problem, (3.7) of the paper: FOM or GMRES on (I − Φ)·A·t = (I − Φ)·r, with Φ = C·(ŨᴴC)⁻¹·Ũᴴ.
 * With an empty subspace this is the standard method.
 */
import * as dense from '../linalg/dense/matrix';
import type { Dense } from '../linalg/dense/matrix';
import { leastSquaresAbove } from '../linalg/dense/factorisations';
import type { Decomposition } from '../linalg/orthonormal-basis';
import type { Block } from '../linalg/space';
import type { Subspace } from '../recycling/subspace';
import { Arnoldi, type KrylovStorage } from './arnoldi';
import type { Cycle, Design } from './cycle';
import { ExactCycle } from './exact-cycle';
import { HessenbergResidual, RANK_TOLERANCE } from './small-problem';
import type { Task } from './task';

/** A direction of C at a smaller cosine than this to all of Ũ is left out of the projector. */
const MIN_COSINE = 1e-9;

export class ProjectedCycle extends ExactCycle implements Cycle {
  readonly arnoldi: Arnoldi;
  readonly estimatesAreExpensive = false;
  /** r = C·z₀ + β·v₀. */
  readonly #start: Decomposition;
  readonly #residual: HessenbergResidual;
  readonly #unreported: number[] = [];

  constructor(task: Task, storage: KrylovStorage, subspace: Subspace, design: Design) {
    super(task, subspace, design, true);
    const options = this.orthogonal ? { against: this.C } : { project: this.#obliqueProjector() };
    this.arnoldi = new Arnoldi(task, storage, options);
    this.#start = this.arnoldi.start(task.iterate.r, task.iterate.residualNorm);
    this.#residual = new HessenbergResidual(this.#start.norm, design.constraint);
  }

  get estimate(): number {
    return this.#residual.norm;
  }

  step(): boolean {
    const column = this.arnoldi.step();
    if (column) this.#unreported.push(this.#residual.add(column, this.k));
    return column !== undefined;
  }

  estimates(): number[] {
    return this.#unreported.splice(0);
  }

  solution(): Dense {
    const { k } = this;
    const { relation, steps: j } = this.arnoldi;
    const rows = this.design.constraint === 'galerkin' ? j : j + 1;
    const rhs = dense.scaled(dense.identity(rows, 1, relation.isComplex), this.#start.norm);
    // H·y = β·e₁ for FOM (2.5), or in the least-squares sense for GMRES (2.6)
    const y = leastSquaresAbove(
      dense.part(relation, k, 0, rows, j),
      rhs,
      RANK_TOLERANCE * this.arnoldi.scale,
    );
    // z = z₀ − B·y (3.4)
    const z = dense.sum(
      dense.part(this.#start.column, 0, 0, k, 1),
      dense.times(dense.part(relation, 0, 0, k, j), y),
      -1,
    );
    return dense.assemble([[z], [y]]);
  }

  /** w ← (I − Φ)·w. A pseudo-inverse of ŨᴴC still gives a projector, onto the part of C that Ũ sees. */
  #obliqueProjector(): (w: Block) => Dense {
    const { space, k, T, C } = this;
    const scales = this.testScales();
    const cosines = dense.rescaled(this.product(T, C), scales);
    const scaled = leastSquaresAbove(cosines, dense.identity(k, k, space.isComplex), MIN_COSINE);
    const inverse = dense.rescaled(scaled, undefined, scales);
    return (w) => {
      const b = dense.times(inverse, space.gram(T, w));
      space.accumulate(w, [C], b, -1);
      return b;
    };
  }
}
