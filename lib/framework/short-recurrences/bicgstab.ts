/**
 * BiCGStab(ℓ) with ℓ chosen for each cycle (Sleijpen and Fokkema, ETNA 1, 1993). With Â = A·M⁻¹, a cycle keeps
 * rᵢ = Âⁱ·r₀ and uᵢ = Âⁱ·u₀, and its step j is one of BiCG against the shadow residual r̃:
 *
 *   uᵢ ← rᵢ − β·uᵢ,  α = r̃ᴴrⱼ/r̃ᴴuⱼ₊₁,  rᵢ ← rᵢ − α·uᵢ₊₁,  x ← x + α·M⁻¹u₀      (i ≤ j)
 *
 * The cycle ends with r₀ ← r₀ − Σ γᵢ·rᵢ of least norm. If r₁ alone reduces r₀ well that is after one step, which is
 * BiCGStab. It does not where the eigenvalues lie near the imaginary axis, and then the cycle goes on.
 *
 * x is updated from the very vectors M⁻¹uᵢ and M⁻¹rᵢ that were multiplied, so M may vary. With a subspace,
 * Â = (I − C·Cᴴ)·A·M⁻¹ for an orthonormal C = A·U (Amritkar, de Sturler et al., J. Comput. Phys. 303, 2015).
 * Every cycle then goes on: it spares steps, and its sweeps cost little beside the projections.
 * A step is two products with their inner products, and three sweeps.
 */
import * as dense from '../../linalg/dense/matrix';
import type { Dense } from '../../linalg/dense/matrix';
import { type Complex, complex, lessProduct, modulus, negated, quotient, times } from '../../linalg/scalar';
import type { Block } from '../../linalg/space';
import type { Task } from '../task';
import { NO_DEFLATION } from './projection';
import type { Breakdown, Recurrence, RunSetup } from './recurrence';
import { leastResidual } from './stabilising-polynomial';

const LONGEST_CYCLE = 4;

/** A cycle goes on while the cosine of its last factor is below this. */
const POOR_COSINE = 0.3;

/** An inner product with r̃ below this cosine is rounding error. */
const LOST_COSINE = 1e-15;

/** After so many new shadow residuals with no step between them, the breakdown is final. */
const MOST_RENEWALS = 2;

/** A residual that has risen by this factor has lost the digits that it would have to gain. */
const LARGEST_RISE = 1e10;

/** A square that was found as a difference has no digits left below this share of its terms. */
const CANCELLED = 1e-12;

const ONE = complex(1);

type Term = readonly [Block, Complex];

export class Bicgstab implements Recurrence {
  static readonly traits = { needs: 'any', vectors: [2 * LONGEST_CYCLE + 3, 4 * LONGEST_CYCLE + 3] } as const;
  estimate = NaN;
  readonly #shadow: Block;
  /** They grow with the cycle. Without a preconditioner M⁻¹rᵢ and M⁻¹uᵢ are rᵢ and uᵢ themselves. */
  readonly #r: Block[] = [];
  readonly #u: Block[] = [];
  readonly #zr: Block[];
  readonly #zu: Block[];
  #deflation = NO_DEFLATION;
  /** The step of the cycle that is next. */
  #j = 0;
  #shadowNorm = NaN;
  /** Half a step ends a run at this norm. The loop has a second run aim lower. */
  #goal = NaN;
  #leastEstimate = NaN;

  constructor(readonly task: Task) {
    this.#shadow = task.workspace.take(1);
    [this.#zr, this.#zu] = task.preconditioner ? [[], []] : [this.#r, this.#u];
    this.#makeRoom(1);
  }

  start({ deflation }: RunSetup): void {
    const { space, iterate } = this.task;
    this.#deflation = deflation;
    this.#goal = iterate.target / (Number.isNaN(this.#goal) ? 1 : 2);
    space.copy(iterate.r, this.#r[0]);
    this.#project(this.#r[0]);
    this.#leastEstimate = this.estimate = space.norm(this.#r[0]);
    this.#restart();
  }

  step(): Breakdown | undefined {
    if (this.estimate > LARGEST_RISE * this.#leastEstimate) return 'diverged';
    for (let renewals = 0; renewals <= MOST_RENEWALS; renewals++) {
      const outcome = this.#tryStep();
      this.#leastEstimate = Math.min(this.#leastEstimate, this.estimate);
      if (outcome !== 'lost') return outcome;
      this.#restart(renewals > 0);
    }
    return 'diverged';
  }

  /** x still lacks its part along U, for which the projections have left C·Cᴴ·(b − A·x) in the residual. */
  flush(): void {
    const [{ space, operator, iterate }, { U, C }] = [this.task, this.#deflation];
    if (U.length === 0) return;
    const products = operator.applyAndGram(iterate.x, iterate.r, C, [iterate.b, iterate.r]);
    const weights = dense.sum(dense.pickColumns(products, [0]), dense.pickColumns(products, [1]), -1);
    if (dense.allFinite(weights)) space.accumulate(iterate.x, [U], weights);
  }

  /** Begins a cycle with r̃ = u₀ = r₀. If Â·r₀, which u₁ then holds, was orthogonal to that, r̃ gets a part along it. */
  #restart(addsImage = false): void {
    const [{ space }, [r0], [u0, u1]] = [this.task, this.#r, this.#u];
    if (addsImage) space.mix([r0, u1], [1, this.estimate / space.norm(u1)], this.#shadow);
    else space.copy(r0, this.#shadow);
    space.copy(r0, u0);
    this.#shadowNorm = this.estimate;
    this.#j = 0;
  }

  /** 'lost' if BiCG has broken down, with x and r₀ as they were. */
  #tryStep(): Breakdown | 'lost' | undefined {
    const { space, iterate, preconditioner } = this.task;
    const [r, u, zr, zu, j, { x }] = [this.#r, this.#u, this.#zr, this.#zu, this.#j, iterate];
    this.#makeRoom(j + 1);

    const first = this.#multiply(u[j], zu[j], u[j + 1], [this.#shadow, r[j], u[j + 1]], [r[j], u[j + 1]]);
    if (!dense.allFinite(first)) return 'non-finite';
    const [rho, sigma] = [dense.at(first, 0, 0), dense.at(first, 0, 1)];
    const [square, imageSquare] = [dense.realAt(first, 1, 0), dense.realAt(first, 2, 1)];
    if (imageSquare === 0) return j === 0 ? 'singular' : 'lost';
    const floor = LOST_COSINE * this.#shadowNorm;
    if (modulus(rho) <= floor * Math.sqrt(square) || modulus(sigma) <= floor * Math.sqrt(imageSquare))
      return 'lost';
    const alpha = quotient(rho, sigma);
    for (let i = 0; i <= j; i++) this.#add(r[i], [[u[i + 1], negated(alpha)]]);
    for (let i = 0; preconditioner && i < j; i++) this.#add(zr[i], [[zu[i + 1], negated(alpha)]]);

    // Half a step may be enough.
    const change = modulus(alpha) ** 2 * imageSquare;
    const half = square - 2 * times(alpha, dense.at(first, 1, 1)).re + change;
    const isNear = j === 0 && half <= Math.max(this.#goal ** 2, CANCELLED * (square + change));
    if (isNear && (this.estimate = space.norm(r[0])) <= this.#goal) {
      this.#add(x, [[zu[0], alpha]]);
      this.#restart();
      return undefined;
    }

    const residuals = r.slice(0, j + 2);
    const second = this.#multiply(r[j], zr[j], r[j + 1], [...residuals, this.#shadow], residuals);
    if (!dense.allFinite(second)) return 'non-finite';
    const { gammas, cosine, norm } = leastResidual(second, j + 1);
    const wantsLonger = cosine < POOR_COSINE || this.#deflation.C.length > 0;
    if (wantsLonger && norm > this.#goal && j + 1 < LONGEST_CYCLE) {
      this.#add(x, [[zu[0], alpha]]);
      this.estimate = Math.sqrt(dense.realAt(second, 0, 0));
      this.#goOn(quotient(dense.at(second, j + 2, j + 1), sigma));
    } else {
      this.#add(x, [[zu[0], alpha], ...gammas.map((gamma, i): Term => [zr[i], gamma])]);
      this.#endCycle(gammas, second, sigma);
      this.estimate = norm ** 2 > CANCELLED * dense.realAt(second, 0, 0) ? norm : space.norm(r[0]);
    }
    return undefined;
  }

  /** uᵢ ← rᵢ − β·uᵢ for the next step of the cycle. */
  #goOn(beta: Complex): void {
    const j = ++this.#j;
    const renew = (u: Block, r: Block): void => this.#combine([u, r], [[negated(beta), ONE]], [u]);
    for (let i = 0; i <= j; i++) renew(this.#u[i], this.#r[i]);
    for (let i = 0; this.task.preconditioner && i < j; i++) renew(this.#zu[i], this.#zr[i]);
  }

  /** r₀ ← r₀ − Σ γᵢ·rᵢ, and u₀ ← r₀ − β·(u₀ − Σ γᵢ·uᵢ) for the next cycle, in one sweep. */
  #endCycle(gammas: readonly Complex[], products: Dense, sigma: Complex): void {
    const length = gammas.length;
    const weights = [ONE, ...gammas.map(negated)];
    const rho = gammas.reduce(
      (sum, gamma, i) => lessProduct(sum, gamma, dense.at(products, length + 1, i + 1)),
      dense.at(products, length + 1, 0),
    );
    // −β. If the last γ is zero so is ρ, and the next step finds that.
    const factor =
      modulus(gammas[length - 1]) > 0 ? quotient(rho, times(gammas[length - 1], sigma)) : complex(0);
    const sources = [...this.#r.slice(0, length + 1), ...this.#u.slice(0, length + 1)];
    const direction = [...weights, ...weights.map((weight) => times(factor, weight))];
    this.#combine(sources, [weights, direction], [this.#r[0], this.#u[0]]);
    this.#j = 0;
  }

  /** z = M⁻¹v and image = Â·v. Returns leftᴴ·right. */
  #multiply(v: Block, z: Block, image: Block, left: Block[], right: Block[]): Dense {
    const { space, operator, preconditioner } = this.task;
    const { C } = this.#deflation;
    preconditioner?.apply(v, z);
    if (C.length === 0) return operator.applyAndGram(z, image, left, right);
    space.accumulate(image, [C], operator.applyAndGram(z, image, C, image), -1);
    return space.gram(left, right);
  }

  #project(v: Block): void {
    const [{ space }, { C }] = [this.task, this.#deflation];
    if (C.length > 0) space.accumulate(v, [C], space.gram(C, v), -1);
  }

  #add(target: Block, terms: readonly Term[]): void {
    this.#combine(
      [target, ...terms.map(([v]) => v)],
      [[ONE, ...terms.map(([, factor]) => factor)]],
      [target],
    );
  }

  /** Each target is the sources times its column of weights, which ends with zeros if it is short. */
  #combine(sources: Block[], columns: readonly (readonly Complex[])[], targets: Block[]): void {
    const { space } = this.task;
    const weights = dense.zeros(sources.length, targets.length, space.isComplex);
    columns.forEach((column, col) =>
      column.forEach(({ re, im }, row) => dense.set(weights, row, col, re, im)),
    );
    space.combine(sources, weights, targets);
  }

  /** For a cycle of this length. */
  #makeRoom(length: number): void {
    const fill = (vectors: Block[], count: number): void => {
      while (vectors.length < count) vectors.push(this.task.workspace.take(1));
    };
    for (const vectors of [this.#r, this.#u]) fill(vectors, length + 1);
    for (const vectors of [this.#zr, this.#zu]) fill(vectors, length);
  }
}
