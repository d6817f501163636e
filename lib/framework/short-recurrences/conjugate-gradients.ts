/**
 * Preconditioned CG on the projected problem. Hestenes and Stiefel (1952).
 *
 *   z = M⁻¹r,  ρ = rᴴz,  β = ρ/ρ₋,  p ← z + β·p,  α = ρ/pᴴÂp,  x ← x + α·p,  r ← r − α·Â·p
 *
 * A step is three sweeps: x and p together, with x one step behind; the product with pᴴAp; r with its norm.
 */
import * as dense from '../../linalg/dense';
import { applyAndGram } from '../../linalg/operators';
import { fusedAxpy } from '../../linalg/recurrence';
import type { Block } from '../../linalg/space';
import type { Task } from '../task';
import { NO_DEFLATION, Projection } from './projection';
import { type Aids, type Halt, haltForNorm, type Recurrence } from './recurrence';

/** A pᴴAp that is not positive tells of a null vector if ‖A·p‖ is below this share of ‖A‖·‖p‖. */
const NULL_IMAGE = 1e-7;

/** ‖r‖ can rise by the root of the condition number at most, so by this much only on a singular matrix. */
const LARGEST_RISE = 1e8;

/** A direction whose Rayleigh quotient is below this share of the largest so far is a null vector. */
const NULL_QUOTIENT = 3e-16;

export class ConjugateGradients implements Recurrence {
  estimate = NaN;
  readonly #p: Block;
  readonly #ownResidual: Block;
  #aids: Aids = { deflation: NO_DEFLATION };
  #projection!: Projection;
  #r: Block;
  /** Cᴴp. */
  #g = new Float64Array(0);
  /** ‖r‖², and the least that it has been. */
  #square = NaN;
  #leastSquare = NaN;
  /** pᴴMp, from its recurrence, and the largest pᴴÂp/pᴴMp of this run. */
  #length = 0;
  #largestQuotient = 0;
  #rho = NaN;
  #alpha = NaN;
  /** The multiple of p that x has yet to get. */
  #owed = 0;

  constructor(readonly task: Task) {
    this.#p = task.workspace.take(1);
    this.#r = this.#ownResidual = task.workspace.take(1);
  }

  start(aids: Aids): void {
    this.#aids = aids;
    this.#projection = new Projection(this.task, aids.deflation);
    this.#g = new Float64Array(this.#projection.coupling.length);
    this.task.space.clear(this.#p);
    this.#r = this.#placeForResidual();
    this.#square = this.#leastSquare = this.#projection.start(this.#r);
    this.estimate = Math.sqrt(this.#square);
    // So that the first β is zero.
    this.#rho = this.#alpha = Infinity;
    this.#owed = this.#length = this.#largestQuotient = 0;
  }

  step(): Halt | undefined {
    const { space, operator, preconditioner, iterate } = this.task;
    const { lanczos, onDirection } = this.#aids;
    const { x, r: q } = iterate;
    const projection = this.#projection;
    const p = this.#p;
    const r = this.#r;
    const g = this.#g;
    if (this.#square > LARGEST_RISE ** 2 * this.#leastSquare) return 'singular';

    const z = preconditioner ? (lanczos?.next() ?? q) : r;
    const rho = projection.precondition(r, z, this.#square);
    if (!(rho > 0 && rho < Infinity)) return haltForNorm(rho);
    const beta = rho / this.#rho;
    fusedAxpy(space, [x, p, z], [1, this.#owed, 0, 0, beta, 1], [x, p]);
    this.#owed = 0;
    for (let i = 0; i < g.length; i++) g[i] = projection.coupling[i] + beta * g[i];

    const curvature = dense.realAt(applyAndGram(space, operator, p, q, p, q), 0) - projection.deflatedPart(g);
    const alpha = rho / curvature;
    if (!(alpha > 0 && alpha < Infinity)) return this.#haltForCurvature(curvature);
    this.#length = rho + beta * beta * this.#length;
    this.#largestQuotient = Math.max(this.#largestQuotient, curvature / this.#length);
    if (curvature / this.#length < NULL_QUOTIENT * this.#largestQuotient) return 'singular';
    lanczos?.record(Math.sqrt(rho), 1 / alpha + beta / this.#alpha, -Math.sqrt(beta) / this.#alpha);
    onDirection?.(p, q, curvature);

    // r − α·(A·p − C·J·Cᴴp)
    this.#r = this.#placeForResidual();
    this.#square = projection.update([r, q], [1, -alpha], g, alpha, this.#r);
    if (projection.purgeIsDue(Math.sqrt(this.#square))) this.#square = projection.purgeResidual(this.#r);
    if (!Number.isFinite(this.#square)) return 'non-finite';
    this.#leastSquare = Math.min(this.#leastSquare, this.#square);
    this.estimate = Math.sqrt(this.#square);
    this.#rho = rho;
    this.#owed = this.#alpha = alpha;
    return undefined;
  }

  flush(): void {
    const { space, iterate } = this.task;
    if (this.#owed !== 0) fusedAxpy(space, [iterate.x, this.#p], [1, this.#owed], iterate.x);
    this.#owed = 0;
    this.#projection.complete();
  }

  /** Without a preconditioner, the residuals are the Lanczos vectors. */
  #placeForResidual(): Block {
    return (this.task.preconditioner ? undefined : this.#aids.lanczos?.next()) ?? this.#ownResidual;
  }

  #haltForCurvature(curvature: number): Halt {
    if (!Number.isFinite(curvature)) return 'non-finite';
    const { space, operator, iterate } = this.task;
    const isNull = space.norm(iterate.r) <= NULL_IMAGE * operator.magnitude * space.norm(this.#p);
    return isNull ? 'singular' : 'indefinite-matrix';
  }
}
