/**
 * Preconditioned MINRES on the projected problem. Paige and Saunders (1975).
 *
 *   Lanczos:  β₊·v₊ = Â·z − α·v − β·v₋,  z = M⁻¹v,  vᴴz = 1
 *   Givens rotations (c, s) turn the new column (β, α, β₊) of T into (ε, δ, γ), and the right side into (τ, φ)
 *   d = (z − δ·d₋ − ε·d₋₋)/γ,  x ← x + τ·d
 *
 * The stored v and z are β times those above, which spares a sweep to normalise them. |φ| is the M⁻¹-norm of
 * the residual, so with a preconditioner the residual itself is carried too: r ← s²·r + φ·c·v₊.
 */
import * as dense from '../../linalg/dense/matrix';
import { type Measurement, fusedAxpy, fusedAxpyDot } from '../../linalg/recurrence';
import type { Block } from '../../linalg/space';
import type { Task } from '../task';
import { NO_DEFLATION, Projection } from './projection';
import { type RunSetup, type Breakdown, breakdownForNorm, type Recurrence } from './recurrence';

/** An eigenvalue below this share of ‖T‖ cannot be told from zero. */
const NULL_EIGENVALUE = 2e-15;

/** A step of up to this many times ‖r‖/‖T‖ does no harm, even if it is all rounding error. */
const SAFE_STEP = 100;

/**
 * `condition` is ‖T‖·‖d‖, and the step is c·condition times ‖r‖/‖T‖. Once the residual is a null vector, d grows
 * along it, and c/condition is the eigenvalue that the step divides by, as a share of ‖T‖.
 */
function isAlongNullVector(condition: number, c: number): boolean {
  const noise = NULL_EIGENVALUE * condition;
  return !(noise < 1) || (Math.abs(c) < noise && Math.abs(c) * condition > SAFE_STEP);
}

/** The QR factorisation of T, a column at a time, with the lengths of the directions d = Z·R⁻¹. */
class Rotations {
  epsilon = 0;
  delta = 0;
  gamma = 0;
  tau = 0;
  c = 1;
  s = 0;
  #olderC = 1;
  #olderS = 0;
  /** The last two directions in an orthonormal frame: d₋ = (length, 0) and d₋₋ = (along, across). */
  #length = 0;
  #along = 0;
  #across = 0;

  /** @param scale ‖T‖, roughly: it grows with the columns */
  constructor(
    public phi: number,
    public scale: number,
  ) {}

  /** Returns false, with φ as it was, if the column makes T singular to working precision. */
  add(above: number, diagonal: number, below: number): boolean {
    const { c, s } = this;
    const rotated = this.#olderC * above;
    const pivot = c * diagonal - s * rotated;
    this.epsilon = this.#olderS * above;
    this.delta = c * rotated + s * diagonal;
    this.gamma = Math.sqrt(pivot * pivot + below * below);
    this.scale = Math.max(this.scale, Math.abs(above) + Math.abs(diagonal) + below);
    if (isAlongNullVector(this.#measureDirection() * this.scale, pivot / this.gamma)) return false;
    this.#olderC = c;
    this.#olderS = s;
    this.c = pivot / this.gamma;
    this.s = below / this.gamma;
    this.tau = this.c * this.phi;
    this.phi *= -this.s;
    return true;
  }

  #measureDirection(): number {
    const parallel = -(this.delta * this.#length + this.epsilon * this.#along);
    const rest = Math.sqrt(1 + (this.epsilon * this.#across) ** 2);
    const size = Math.sqrt(parallel * parallel + rest * rest);
    this.#along = (this.#length * parallel) / size;
    this.#across = (this.#length * rest) / size;
    return (this.#length = size / this.gamma);
  }
}

export class Minres implements Recurrence {
  static readonly traits = { needs: 'hermitian', vectors: [5, 8] } as const;
  estimate = NaN;
  /** Two places for v, used alternately. */
  readonly #ownV: readonly Block[];
  /** With a preconditioner: likewise for z, and the residual. */
  readonly #extra?: { readonly z: readonly Block[]; readonly r: Block; readonly sweep: Measurement };
  #setup: RunSetup = { deflation: NO_DEFLATION };
  #projection!: Projection;
  #rotations = new Rotations(NaN, 0);
  #v: Block;
  #olderV: Block;
  #z: Block;
  #d: Block;
  #olderD: Block;
  /** The M⁻¹-norms of the stored v and v₋. */
  #beta = NaN;
  #olderBeta = NaN;
  #steps = 0;

  constructor(readonly task: Task) {
    const take = (): Block => task.workspace.take(1);
    this.#ownV = [take(), take()];
    [this.#v, this.#olderV] = this.#ownV;
    [this.#z, this.#d, this.#olderD] = [this.#v, take(), take()];
    if (!task.preconditioner) return;
    const sweep = { C: NO_DEFLATION.C, weights: new Float64Array(0), sums: new Float64Array(1) };
    this.#extra = { z: [take(), take()], r: take(), sweep };
  }

  start(setup: RunSetup): void {
    const { space } = this.task;
    this.#setup = setup;
    this.#projection = new Projection(this.task, setup.deflation);
    this.#steps = 0;
    space.clear([this.#d, this.#olderD]);
    // The first step takes no part of v₋, which need only be finite.
    this.#v = this.#olderV = this.#placeForV(0);
    this.estimate = Math.sqrt(this.#projection.start(this.#v));
    if (this.#extra) space.copy(this.#v, this.#extra.r);
  }

  step(): Breakdown | undefined {
    const breakdown = this.#steps === 0 ? this.#prepare() : undefined;
    if (breakdown) return breakdown;
    const { space, operator, iterate } = this.task;
    const { x, r: q } = iterate;
    const projection = this.#projection;
    const v = this.#v;
    const z = this.#z;
    const beta = this.#beta;

    // α is taken after v₋ has been subtracted, which keeps neighbours orthogonal (Paige, 1972).
    // q = A·z, with qᴴz and v₋ᴴz
    const products = operator.applyAndGram(z, q, [q, this.#olderV], z);
    const back = beta / this.#olderBeta;
    const curvature = dense.realAt(products, 0) - projection.deflatedPart(projection.coupling);
    const alpha = (curvature / beta - back * dense.realAt(products, 1)) / beta;
    if (!Number.isFinite(alpha)) return 'non-finite';
    const above = this.#steps === 0 ? 0 : beta;
    this.#setup.lanczos?.record(beta, alpha, above);

    const nextV = this.#placeForV(++this.#steps);
    // β₊·v₊ = q − C·J·Cᴴz − α·v − β·v₋, with its squared norm
    const factors = [1 / beta, -alpha / beta, -back];
    let square = projection.update([q, v, this.#olderV], factors, projection.coupling, -1 / beta, nextV);
    if (projection.reprojectionIsDue(this.estimate)) {
      projection.project(v);
      square = projection.project(nextV);
    }
    const nextZ = this.#placeForZ(nextV);
    const rho = projection.precondition(nextV, nextZ, square);
    // A zero means that the Krylov space is exhausted, and this step is exact.
    if (!(rho >= 0 && rho < Infinity)) return breakdownForNorm(rho);
    const nextBeta = Math.sqrt(rho);
    if (!this.#rotations.add(above, alpha, nextBeta)) return 'singular';

    const { epsilon, delta, gamma, tau, c, s, phi } = this.#rotations;
    const d = this.#olderD;
    const onZ = 1 / (beta * gamma);
    const onD = -delta / gamma;
    const onOlderD = -epsilon / gamma;
    // d = (z − δ·d₋ − ε·d₋₋)/γ, x ← x + τ·d
    const both = [onZ, onD, onOlderD, 0, tau * onZ, tau * onD, tau * onOlderD, 1];
    fusedAxpy(space, [z, this.#d, d, x], both, [d, x]);
    this.estimate = Math.abs(phi);
    if (this.#extra && nextBeta > 0) {
      // r ← s²·r + φ·c·v₊, with its squared norm
      const { r, sweep } = this.#extra;
      this.estimate = Math.sqrt(fusedAxpyDot(space, [r, nextV], [s * s, (phi * c) / nextBeta], r, sweep));
    }

    this.#olderD = this.#d;
    this.#d = d;
    this.#olderV = v;
    this.#v = nextV;
    this.#z = nextZ;
    this.#olderBeta = beta;
    this.#beta = nextBeta;
    return undefined;
  }

  flush(): void {
    this.#projection.complete();
  }

  /** The first z and β. */
  #prepare(): Breakdown | undefined {
    this.#z = this.#placeForZ(this.#v);
    const rho = this.#projection.precondition(this.#v, this.#z, this.estimate ** 2);
    if (!(rho > 0 && rho < Infinity)) return breakdownForNorm(rho);
    this.#beta = Math.sqrt(rho);
    this.#olderBeta = Infinity;
    // A run that starts from a null vector would see no entry of T that shows its true size.
    const isDeflated = this.#setup.deflation.signs.length > 0;
    const known = isDeflated && !this.#extra ? this.task.operator.magnitude : 0;
    this.#rotations = new Rotations(this.#beta, Math.max(this.#rotations.scale, known));
    return undefined;
  }

  #placeForV(index: number): Block {
    return (this.#extra ? undefined : this.#setup.lanczos?.next()) ?? this.#ownV[index % 2];
  }

  #placeForZ(v: Block): Block {
    return this.#extra ? (this.#setup.lanczos?.next() ?? this.#extra.z[this.#steps % 2]) : v;
  }
}
