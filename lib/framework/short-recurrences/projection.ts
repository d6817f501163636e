/**
 * The projected problem of a Hermitian system, on which CG and MINRES both run.
 *
 *   U  n×k  with Uᴴ·A·U = J = diag(±1)
 *   C  n×k  = A·U
 *   Â       = A − C·J·Cᴴ, which is Hermitian and has U for its null space
 *
 * If r ⊥ U and x moves by t − U·J·Cᴴt, then r moves by −Â·t. So a step needs C alone, and the part of x along U
 * is added once, when x is wanted. With k = 0 this is the plain problem.
 */
import * as dense from '../../linalg/dense/matrix';
import { type Measurement, fusedAxpyDot } from '../../linalg/recurrence';
import type { Block, Blocks } from '../../linalg/space';
import type { Task } from '../task';

export interface Deflation {
  readonly U: Block;
  readonly C: Block;
  /** The diagonal of J. */
  readonly signs: readonly number[];
}

export const NO_DEFLATION: Deflation = { U: new Float64Array(0), C: new Float64Array(0), signs: [] };

/** Rounding leaves a part of r outside Â's range, which no step reduces. It is removed after each such fall. */
const REDUCTION_BETWEEN_PROJECTIONS = 1e-3;

/** Vectors of k coefficients are arrays of doubles, interleaved if complex: only real factors act on them. */
export class Projection {
  /** Cᴴz for the latest z of `precondition`. */
  readonly coupling: Float64Array;
  readonly #signs: Float64Array;
  readonly #sweep: Measurement;
  /** What Cᴴx is once x has its part along U. */
  #targetCx: Float64Array;
  #reprojectBelow = 0;

  constructor(
    readonly task: Task,
    readonly deflation: Deflation,
  ) {
    const width = task.space.isComplex ? 2 : 1;
    const length = width * deflation.signs.length;
    this.#signs = new Float64Array(length).map((_, i) => deflation.signs[Math.floor(i / width)]);
    this.#targetCx = new Float64Array(length);
    // Without a preconditioner z is v, and the sweep that makes it takes Cᴴz as well.
    const sums = new Float64Array(task.preconditioner ? 1 : 1 + length);
    this.#sweep = { C: deflation.C, weights: new Float64Array(length), sums };
    this.coupling = task.preconditioner ? new Float64Array(length) : sums.subarray(1);
  }

  /** Writes the projected form of the iterate's residual to r, and returns ‖r‖². */
  start(r: Block): number {
    const { space, iterate } = this.task;
    this.#targetCx = space.gram(this.deflation.C, iterate.x).data;
    const square = this.projectResidual(iterate.r, r);
    this.#reprojectBelow = REDUCTION_BETWEEN_PROJECTIONS * Math.sqrt(square);
    return square;
  }

  /** target = sources·factors + factor·C·J·g. Returns ‖target‖². */
  update(
    sources: Blocks,
    factors: readonly number[],
    g: Float64Array,
    factor: number,
    target: Block,
  ): number {
    const { weights } = this.#sweep;
    for (let i = 0; i < weights.length; i++) weights[i] = factor * this.#signs[i] * g[i];
    return fusedAxpyDot(this.task.space, sources, factors, target, this.#sweep);
  }

  /** z = M⁻¹v for the v last written, with the given ‖v‖²; without a preconditioner z must be v. Returns vᴴz. */
  precondition(v: Block, z: Block, square: number): number {
    const { space, preconditioner } = this.task;
    if (!preconditioner) return square;
    preconditioner.apply(v, z);
    const { data } = space.gram([this.deflation.C, v], z);
    for (let i = 0; i < this.coupling.length; i++) this.coupling[i] = data[i];
    return data[this.coupling.length];
  }

  /** gᴴ·J·g, which for g = Cᴴp is pᴴAp − pᴴÂp. */
  deflatedPart(g: Float64Array): number {
    let total = 0;
    for (let i = 0; i < g.length; i++) total += this.#signs[i] * g[i] * g[i];
    return total;
  }

  /** Whether the residual has fallen so far that the vectors should be projected again now. */
  reprojectionIsDue(residualNorm: number): boolean {
    if (this.#signs.length === 0 || !(residualNorm < this.#reprojectBelow)) return false;
    this.#reprojectBelow = REDUCTION_BETWEEN_PROJECTIONS * residualNorm;
    return true;
  }

  /** v ← v − C·J·Uᴴv, which is orthogonal to U. Returns ‖v‖². */
  project(v: Block): number {
    return this.update(v, [1], this.task.space.gram(this.deflation.U, v).data, -1, v);
  }

  /** The same for a residual, whose change x will follow. */
  projectResidual(r: Block, target = r): number {
    const along = this.task.space.gram(this.deflation.U, r).data;
    for (let i = 0; i < along.length; i++) this.#targetCx[i] += along[i];
    return this.update(r, [1], along, -1, target);
  }

  /** Gives x its part along U. */
  complete(): void {
    if (this.#signs.length === 0) return;
    const { space, iterate } = this.task;
    const { U, C, signs } = this.deflation;
    const excess = space.gram(C, iterate.x);
    for (let i = 0; i < excess.data.length; i++) excess.data[i] -= this.#targetCx[i];
    space.accumulate(iterate.x, [U], dense.rescaled(excess, signs), -1);
  }
}
