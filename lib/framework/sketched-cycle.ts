/**
 * An unprojected minimal-residual cycle in which no long vector is orthogonal to more than two others
 * (Burke, Güttel and Soodhalter, arXiv:2311.14206). Every inner product of the small problems is taken between
 * sketches, S·v, where the sparse random S has a few hundred rows.
 *
 *   S·A·[U, Z] = Q·R,  Q orthonormal, with S·C as its first k columns
 */
import * as dense from '../linalg/dense';
import type { Dense } from '../linalg/dense';
import { OrthonormalBasis } from '../linalg/orthonormal-basis';
import type { Block } from '../linalg/space';
import type { SearchSpace } from '../recycling/extraction';
import { Arnoldi, type KrylovStorage } from './arnoldi';
import type { Cycle } from './cycle';
import type { Sketching } from './sketching';
import { solveTriangularSystem } from './small-problem';

const DEPTH = 2;

/** The cycle ends when a new image is within this sine of the others: the update of U would lose too many digits. */
const LEAST_SINE = 1e-6;

export class SketchedCycle implements Cycle {
  readonly arnoldi: Arnoldi;
  readonly estimatesAreDear = false;
  estimate: number;
  /** Whether the basis became too ill-conditioned to go on with. */
  degenerate = false;
  readonly #SC: Block;
  readonly #SY: Block;
  readonly #Q: OrthonormalBasis;
  readonly #R: Dense;
  /** Qᴴ·S·r, for r of unit length. */
  readonly #projection: Dense;
  /** From a sketched norm to the true one. */
  readonly #calibration: number;
  readonly #unreported: number[] = [];

  constructor(
    readonly sketching: Sketching,
    storage: KrylovStorage,
  ) {
    const { task, small, seed, SV, Sr } = sketching;
    const { space, iterate } = task;
    ({ SC: this.#SC, SY: this.#SY } = sketching.current());
    const k = small.count(this.#SC);
    const order = k + small.count(sketching.Q);
    this.#Q = new OrthonormalBasis(small, sketching.Q, this.#SC);
    this.#R = dense.identity(order, order, space.isComplex);
    this.#projection = dense.zeros(order, 1, space.isComplex);

    let made = 0;
    this.arnoldi = new Arnoldi(task, storage, {
      depth: DEPTH,
      lastSweep: (sources, weights, target) => {
        space.combineAndSketch(sources, weights, target, { seed, out: small.column(SV, made++) });
      },
    });
    this.arnoldi.start(iterate.r, iterate.residualNorm);
    small.copy(small.column(SV, 0), Sr);
    const length = small.norm(Sr);
    this.degenerate = !(length > 0.5);
    // A minimiser over d dimensions fits the sketch better than the truth, by about d/s in each direction.
    this.#calibration = ((1 + (1.5 * order) / small.size) * iterate.residualNorm) / Math.max(length, 0.5);
    this.estimate = this.degenerate ? iterate.residualNorm : this.#reduce(this.#SC, 0);
  }

  get exhausted(): boolean {
    return this.degenerate || this.arnoldi.exhausted;
  }

  step(): boolean {
    const column = this.arnoldi.step();
    if (!column) return false;
    const { small, SV } = this.sketching;
    // S·A·z follows from the Arnoldi relation.
    const first = Math.max(0, column.rows - 1 - DEPTH);
    const q = this.#Q.candidate;
    small.combine(
      small.columns(SV, first, column.rows),
      dense.part(column, first, 0, column.rows - first, 1),
      q,
    );
    const { column: ofR, norm } = this.#Q.extend();
    const index = ofR.rows - 1;
    dense.place(this.#R, 0, index, ofR);
    this.degenerate = !(norm > LEAST_SINE * dense.norm(ofR));
    this.estimate = this.#reduce(q, index);
    this.#unreported.push(this.estimate);
    return true;
  }

  estimates(): number[] {
    return this.#unreported.splice(0);
  }

  solution(): Dense {
    const R = this.#triangle();
    const y = solveTriangularSystem(R, dense.part(this.#projection, 0, 0, R.rows, 1));
    return dense.scaled(y, this.sketching.task.iterate.residualNorm);
  }

  searchSpace(): SearchSpace {
    const { small } = this.sketching;
    const R = this.#triangle();
    const SW = this.#sketchOfW();
    const cross = small.gram([this.#SC, this.#Q.vectors()], SW);
    return { weights: R, image: R, cross, metric: () => small.gram(SW, SW), scale: this.arnoldi.scale };
  }

  /** Only the sketches are renewed; C itself is never needed here. */
  renewImages(weights: Dense, { weights: R }: SearchSpace): void {
    const { small } = this.sketching;
    const { SC, SY } = this.sketching.renew(weights.cols);
    const inQ = dense.times(R, weights);
    const { steps } = this.arnoldi;
    this.sketching.noteUpdate(dense.columnNorms(dense.part(inQ, inQ.rows - steps, 0, steps, inQ.cols)));
    small.combine([this.#SC, this.#Q.vectors()], inQ, SC);
    small.combine(this.#sketchOfW(), weights, SY);
  }

  #sketchOfW(): Block[] {
    const { small, SV } = this.sketching;
    return [this.#SY, small.columns(SV, 0, this.arnoldi.steps)];
  }

  #triangle(): Dense {
    const order = this.sketching.small.count(this.#SC) + this.arnoldi.steps;
    return dense.part(this.#R, 0, 0, order, order);
  }

  /** Takes the columns of Q from `index` out of the sketched residual, and returns the new estimate. */
  #reduce(columns: Block, index: number): number {
    const { small, Sr } = this.sketching;
    const products = small.gram([columns, Sr], Sr);
    const count = products.rows - 1;
    const along = dense.part(products, 0, 0, count, 1);
    dense.place(this.#projection, index, 0, along);
    small.accumulate(Sr, [columns], along, -1);
    const [before, removed] = [dense.realAt(products, count), dense.norm(along) ** 2];
    return this.#calibration * (removed < 0.99 * before ? Math.sqrt(before - removed) : small.norm(Sr));
  }
}
