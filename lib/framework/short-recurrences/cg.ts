/**
 * Preconditioned CG on the projected problem. Hestenes and Stiefel (1952); Algorithm 2 of the paper.
 * Â = A − C·(UᴴC)⁻¹·Cᴴ is the deflated matrix of projection.ts, and is A itself without a subspace.
 *
 *   z = M⁻¹r,  ρ = rᴴz,  β = ρ/ρ₋,  p ← z + β·p,  α = ρ/pᴴÂp,  x ← x + α·p,  r ← r − α·Â·p
 *
 * A step is three sweeps: x and p together, with x one step behind; the product with pᴴAp; r with its norm.
 */
import * as dense from '../../linalg/dense/matrix';
import { fusedAxpy } from '../../linalg/recurrence';
import type { Block } from '../../linalg/space';
import type { Task } from '../task';
import { NO_DEFLATION, Projection } from './projection';
import { type RunSetup, type Breakdown, breakdownForNorm, type Recurrence } from './recurrence';

/** A pᴴAp that is not positive tells of a null vector if ‖A·p‖ is below this share of ‖A‖·‖p‖. */
const NULL_IMAGE = 1e-7;

/** ‖r‖ can rise by the root of the condition number at most, so by this much only on a singular matrix. */
const LARGEST_RISE = 1e8;

/** A direction whose Rayleigh quotient is below this share of the largest so far is a null vector. */
const NULL_QUOTIENT = 3e-16;

export class ConjugateGradients implements Recurrence {
  static readonly traits = { needs: 'definite', vectors: [3, 3], blockForm: 'cg' } as const;
  estimate = NaN;
  readonly #p: Block;
  readonly #ownResidual: Block;
  #setup: RunSetup = { deflation: NO_DEFLATION };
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
  #pendingAlpha = 0;

  constructor(readonly task: Task) {
    this.#p = task.workspace.take(1);
    this.#r = this.#ownResidual = task.workspace.take(1);
  }

  start(setup: RunSetup): void {
    this.#setup = setup;
    this.#projection = new Projection(this.task, setup.deflation);
    this.#g = new Float64Array(this.#projection.coupling.length);
    this.task.space.clear(this.#p);
    this.#r = this.#placeForResidual();
    this.#square = this.#leastSquare = this.#projection.start(this.#r);
    this.estimate = Math.sqrt(this.#square);
    // So that the first β is zero.
    this.#rho = this.#alpha = Infinity;
    this.#pendingAlpha = this.#length = this.#largestQuotient = 0;
  }

  step(): Breakdown | undefined {
    const { space, operator, preconditioner, iterate } = this.task;
    const { lanczos, onDirection } = this.#setup;
    const { x, r: q } = iterate;
    const projection = this.#projection;
    const p = this.#p;
    const r = this.#r;
    const g = this.#g;
    if (this.#square > LARGEST_RISE ** 2 * this.#leastSquare) return 'singular';

    const z = preconditioner ? (lanczos?.next() ?? q) : r;
    // z = M⁻¹r, ρ = rᴴz
    const rho = projection.precondition(r, z, this.#square);
    if (!(rho > 0 && rho < Infinity)) return breakdownForNorm(rho);
    const beta = rho / this.#rho;
    // x ← x + α₋·p, p ← z + β·p
    fusedAxpy(space, [x, p, z], [1, this.#pendingAlpha, 0, 0, beta, 1], [x, p]);
    this.#pendingAlpha = 0;
    for (let i = 0; i < g.length; i++) g[i] = projection.coupling[i] + beta * g[i];

    // q = A·p, with pᴴÂp = pᴴq − gᴴ·J·g
    const curvature = dense.realAt(operator.applyAndGram(p, q, p, q), 0) - projection.deflatedPart(g);
    const alpha = rho / curvature;
    if (!(alpha > 0 && alpha < Infinity)) return this.#breakdownForCurvature(curvature);
    this.#length = rho + beta * beta * this.#length;
    this.#largestQuotient = Math.max(this.#largestQuotient, curvature / this.#length);
    if (curvature / this.#length < NULL_QUOTIENT * this.#largestQuotient) return 'singular';
    lanczos?.record(Math.sqrt(rho), 1 / alpha + beta / this.#alpha, -Math.sqrt(beta) / this.#alpha);
    onDirection?.(p, q, curvature);

    // r ← r − α·(q − C·J·g), with ‖r‖²
    this.#r = this.#placeForResidual();
    this.#square = projection.update([r, q], [1, -alpha], g, alpha, this.#r);
    if (projection.reprojectionIsDue(Math.sqrt(this.#square)))
      this.#square = projection.projectResidual(this.#r);
    if (!Number.isFinite(this.#square)) return 'non-finite';
    this.#leastSquare = Math.min(this.#leastSquare, this.#square);
    this.estimate = Math.sqrt(this.#square);
    this.#rho = rho;
    this.#pendingAlpha = this.#alpha = alpha;
    return undefined;
  }

  flush(): void {
    const { space, iterate } = this.task;
    if (this.#pendingAlpha !== 0) fusedAxpy(space, [iterate.x, this.#p], [1, this.#pendingAlpha], iterate.x);
    this.#pendingAlpha = 0;
    this.#projection.complete();
  }

  /** Without a preconditioner, the residuals are the Lanczos vectors. */
  #placeForResidual(): Block {
    return (this.task.preconditioner ? undefined : this.#setup.lanczos?.next()) ?? this.#ownResidual;
  }

  #breakdownForCurvature(curvature: number): Breakdown {
    if (!Number.isFinite(curvature)) return 'non-finite';
    const { space, operator, iterate } = this.task;
    const isNull = space.norm(iterate.r) <= NULL_IMAGE * operator.magnitude * space.norm(this.#p);
    return isNull ? 'singular' : 'indefinite-matrix';
  }
}
