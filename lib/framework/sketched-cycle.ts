/**
 * An unprojected minimal-residual cycle in which no long vector is orthogonal to more than two others
 * (Burke, Güttel and Soodhalter, arXiv:2311.14206). Every inner product of the small problems is taken between
 * sketches, S·v, where the sparse random S has a few hundred rows.
 *
 *   A·W = P·G,  with P = [C, V₊],  and  S·P = Q·T,  Q orthonormal and T upper triangular
 *
 * Q is never formed. T is worked out only when an estimate is due or P may be close to dependent, which is often
 * once in a cycle: from the inner products of S·P by Cholesky where those have enough digits, else by Householder QR.
 */
import * as dense from '../linalg/dense/matrix';
import type { Dense } from '../linalg/dense/matrix';
import { cholesky, divideByUpper, solveUpper, triangularFactor } from '../linalg/dense/factorisations';
import { modulus } from '../linalg/scalar';
import type { Block, SketchRequest } from '../linalg/space';
import type { SearchSpace } from '../recycling/extraction';
import type { Update } from '../recycling/rotation';
import { Arnoldi, type KrylovStorage } from './arnoldi';
import type { Cycle } from './cycle';
import type { Sketching } from './sketching';
import { minimalResidual, type SmallProblem } from './small-problem';

const DEPTH = 2;

/** The cycle ends when a new vector is within this sine of the others: the update of U would lose too many digits. */
const MIN_SINE = 1e-5;

/** The inner products hold the square of the condition of S·P, and will do up to this one. */
const MAX_CONDITION = 1e4;

/** A sketch that shortens the residual to this share of its length has missed it. */
const MIN_LENGTH = 0.5;

export class SketchedCycle implements Cycle {
  readonly arnoldi: Arnoldi;
  readonly estimatesAreExpensive = true;
  estimate: number;
  /** Whether the basis became too ill-conditioned to go on with. */
  degenerate = false;
  readonly #SC: Block;
  readonly #SY: Block;
  readonly #k: number;
  /** (S·P)ᴴ(S·P), for as many steps as have been factored. */
  #gram: Dense;
  /** The small problem of those steps, for a residual of unit length. */
  #factored?: { steps: number; T: Dense; byHouseholder: boolean; image: Dense; problem: SmallProblem };
  readonly #unreported: number[] = [];

  constructor(
    readonly sketching: Sketching,
    storage: KrylovStorage,
  ) {
    const { task, small, seed, SV } = sketching;
    ({ SC: this.#SC, SY: this.#SY } = sketching.current());
    this.#k = small.count(this.#SC);
    this.#gram = dense.zeros(0, 0, small.isComplex);
    this.estimate = task.iterate.residualNorm;
    const sketchOf = (index: number): SketchRequest => ({ seed, out: small.column(SV, index) });
    this.arnoldi = new Arnoldi(task, storage, { depth: DEPTH, sketchOf });
    this.arnoldi.start(task.iterate.r, task.iterate.residualNorm);
  }

  get exhausted(): boolean {
    return this.degenerate || this.arnoldi.exhausted;
  }

  step(): boolean {
    if (!this.arnoldi.step()) return false;
    if (this.arnoldi.steps >= this.sketching.safeSteps) this.#factorSketches();
    return true;
  }

  estimates(): number[] {
    this.#factorSketches();
    return this.#unreported.splice(0);
  }

  solution(): Dense {
    const { small, task } = this.sketching;
    const y = this.#factored?.problem.solution() ?? dense.zeros(this.#k, 1, small.isComplex);
    return dense.scaled(y, task.iterate.residualNorm);
  }

  /** In the frame Q. */
  searchSpace(): SearchSpace {
    const { small } = this.sketching;
    const { steps, scale } = this.arnoldi;
    if (!this.#factored) throw new Error('a search space needs a step');
    const { T, byHouseholder, image } = this.#factored;
    const [P, SY] = [this.#sketchOfP(), this.#SY];
    const ofY = byHouseholder
      ? dense.part(this.#householderFactor([...P, SY]), 0, T.cols, T.rows, this.#k)
      : dense.adjoint(divideByUpper(small.gram(SY, P), T));
    return {
      weights: image,
      image,
      cross: dense.assemble([[ofY, dense.part(T, 0, this.#k, T.rows, steps)]]),
      metric: () => small.gram(this.#sketchOfW(), this.#sketchOfW()),
      scale,
    };
  }

  /** The sine between each vector of S·A·W·weights and the span of S·C. */
  sinesToC(weights: Dense, { image }: SearchSpace): number[] {
    const beyondC = dense.part(image, this.#k, 0, image.rows - this.#k, image.cols);
    return dense.columnNorms(dense.times(beyondC, weights));
  }

  /** Only the sketches are renewed; C itself is never needed here. */
  recombineAU({ weights }: Update): void {
    const { small } = this.sketching;
    const { SC, SY } = this.sketching.renew(weights.cols);
    small.combine(this.#sketchOfP(), dense.times(this.arnoldi.weights(this.#k), weights), SC);
    small.combine(this.#sketchOfW(), weights, SY);
  }

  #sketchOfP(): Block[] {
    const { small, SV } = this.sketching;
    return [this.#SC, small.columns(SV, 0, this.arnoldi.steps + 1)];
  }

  #sketchOfW(): Block[] {
    const { small, SV } = this.sketching;
    return [this.#SY, small.columns(SV, 0, this.arnoldi.steps)];
  }

  /** Takes in the steps since the last call. Those after the one that made the basis dependent are taken back. */
  #factorSketches(): void {
    const { arnoldi, sketching } = this;
    const k = this.#k;
    const [known, taken] = [this.#factored?.steps ?? 0, arnoldi.steps];
    if (known === taken) return;
    const gram = this.#extendGram();
    const length = Math.sqrt(dense.realAt(gram, k, k));
    const byCholesky = factorIfWellConditioned(gram);
    const T = byCholesky ?? this.#householderFactor(this.#sketchOfP());
    const sines = Array.from({ length: taken + 1 }, (_, j) => modulus(dense.at(T, k + j, k + j)));
    const dependentAt = sines.findIndex((sine, j) => j > known && !(sine > MIN_SINE));
    const steps = !(length > MIN_LENGTH) ? 0 : dependentAt < 0 ? taken : dependentAt;
    this.degenerate = dependentAt >= 0 || steps === 0;
    arnoldi.truncate(steps);

    let norms: number[] = [];
    if (steps > 0) {
      // The sines fall about geometrically, if at all.
      const used = Math.log(Math.min(0.5, ...sines.slice(1, steps + 1))) / Math.log(MIN_SINE);
      sketching.safeSteps = Math.min(3 * steps, Math.max(steps + 1, (0.9 * steps) / used));
      const problem = this.#formSmallProblem(dense.part(T, 0, 0, k + steps + 1, k + steps + 1), !byCholesky);
      norms = problem.residuals(steps - known);
    }
    // A minimiser over d dimensions fits the sketch better than the truth, by about d/s in each direction.
    const { small, SV, task } = sketching;
    const calibration =
      (1 + (1.5 * (k + small.count(SV) - 1)) / small.size) * (task.iterate.residualNorm / length);
    for (let j = 0; j < taken - known; j++) {
      if (j < norms.length) this.estimate = calibration * norms[j];
      this.#unreported.push(this.estimate);
    }
  }

  /** Sums the new sketches over the ranks, and takes their inner products. */
  #extendGram(): Dense {
    const { task, small, SV } = this.sketching;
    const old = this.#gram;
    const fresh = small.columns(SV, Math.max(0, old.rows - this.#k), task.space.count(this.arnoldi.extended));
    task.space.communicator.sum(fresh);
    const P = this.#sketchOfP();
    return (this.#gram = dense.bordered(old, small.gram(P, old.rows > 0 ? fresh : P)));
  }

  /** The triangular factor of these sketches, which have no padding. */
  #householderFactor(blocks: readonly Block[]): Dense {
    const { small } = this.sketching;
    const { size: rows, isComplex } = small;
    return triangularFactor(
      dense.assemble([blocks.map((data) => ({ rows, cols: small.count(data), isComplex, data }))]),
    );
  }

  /** The residual is the first column of V₊. */
  #formSmallProblem(T: Dense, byHouseholder: boolean): SmallProblem {
    const image = dense.times(T, this.arnoldi.weights(this.#k));
    const problem = minimalResidual({ image, residual: dense.part(T, 0, this.#k, T.rows, 1) });
    this.#factored = { steps: this.arnoldi.steps, T, byHouseholder, image, problem };
    return problem;
  }
}

/** The Cholesky factor of the inner products of vectors of about unit length, unless they are too near dependent. */
function factorIfWellConditioned(gram: Dense): Dense | undefined {
  const T = cholesky(gram);
  const inverse = T && solveUpper(T, dense.identity(T.rows, T.rows, T.isComplex));
  return inverse && dense.norm(inverse) < MAX_CONDITION ? T : undefined;
}
