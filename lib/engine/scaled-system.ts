/** One system in the units that methods work in, and the way back to a result. */
import { Iterate, type Observer } from '../framework/iterate';
import type { RowScales } from '../linalg/row-scales';
import type { Block } from '../linalg/space';
import type { VectorData } from '../linalg/vectors';
import type { Workspace } from '../linalg/workspace';
import type { SolutionProjector } from '../recycling/earlier-solutions';
import type { SystemObserver } from './invocation';
import type { Operator } from './operator';
import type { Solved } from './plan';
import { exponentOf, ScaledOperator, shift } from './scaling';
import { DEFAULT_RTOL, defaultMaxIterations } from './settings';
import type { Progress, Result, Tolerances } from './types';

/** The discrepancy principle stops this far above the noise. */
const DISCREPANCY_FACTOR = 1.01;

/** The least error in energy can have a larger residual than zero has, but hardly by this factor. */
const LARGEST_RISE = 1e3;

/** A residual under this share of |A|·|x| is about the least that one run of a Krylov method attains. */
export const ATTAINABLE = 100 * Number.EPSILON;

/** An x in the caller's units, with its residual. */
export type Measured = Pick<
  Result,
  'x' | 'residualNorm' | 'relativeResidual' | 'equilibratedResidual' | 'initialRelativeResidual' | 'history'
> & {
  /** Whether the residual meets rtol and atol, or else that and noiseNorm. */
  readonly meets?: 'tolerance' | 'discrepancy';
  /** Whether doubles cannot hold the solution. */
  readonly isOutOfRange: boolean;
};

/** A/2ᵃ · x̂ = b/2ᵇ, so that x = 2ᵇ⁻ᵃ·x̂. With the `scales` of the unweighted A, a run also ends at the rounding floor. */
export class ScaledSystem {
  readonly operator: ScaledOperator;
  readonly iterate: Iterate;
  readonly #bExponent: number;
  readonly #bNorm: number;
  readonly #tolerance: number;

  constructor(
    readonly workspace: Workspace,
    readonly source: Operator,
    given: { b: VectorData; x0?: VectorData },
    tolerances: Tolerances,
    { poll, progress }: SystemObserver,
    scales?: RowScales,
  ) {
    const { space } = workspace;
    const b = workspace.load(given.b);
    const guess = given.x0 && workspace.load(given.x0);
    this.#bExponent = exponentOf(space.magnitude(b));
    shift(space, b, -this.#bExponent);
    this.#bNorm = space.norm(b);

    const key = source.key + (source.rowWeights?.key ?? '');
    this.operator = new ScaledOperator(space, source.bind(space), key, poll);
    this.operator.scaleFrom(source.magnitude ?? this.#probe(b));

    const { rtol = DEFAULT_RTOL, atol = 0, noiseNorm = 0 } = tolerances;
    const { maxIterations = defaultMaxIterations(space) } = tolerances;
    const bUnit = 2 ** -this.#bExponent;
    this.#tolerance = Math.max(rtol * this.#bNorm, atol * bUnit);
    const target = Math.max(this.#tolerance, DISCREPANCY_FACTOR * noiseNorm * bUnit);
    const observer: Observer = {
      poll,
      progress: progress && ((iteration, norm) => progress({ iteration, ...this.#inCallerUnits(norm) })),
      isRounding: scales && (() => this.#isRounding(scales)),
    };
    this.iterate = new Iterate(workspace, this.operator, b, target, maxIterations, observer, this.#bNorm);
    if (guess) shift(space, guess, this.operator.exponent - this.#bExponent);
    this.iterate.start(guess);
  }

  /** Starts from the earlier solutions, and returns what that cost. Near a null vector of A, rounding can spoil it. */
  startFrom(projector: SolutionProjector): Solved['guess'] {
    const { iterate, operator } = this;
    const before = operator.products;
    const [guess] = projector.guess([iterate.b]) ?? [];
    const limit = projector.plan.norm === 'energy' ? LARGEST_RISE : 1;
    if (guess && !iterate.start(guess, limit)) projector.reject();
    const products = operator.products - before;
    return products > 0 ? { products, vectors: projector.count } : undefined;
  }

  /** How far a converged solve has come, relative to ‖b‖. */
  get reduction(): Pick<Solved, 'initial' | 'final' | 'target'> {
    const { history, residualNorm, target } = this.iterate;
    return {
      initial: history[0] / this.#bNorm,
      final: residualNorm / this.#bNorm,
      target: target / this.#bNorm,
    };
  }

  /** Takes the iterate to the caller's units, after which no method may go on. `rows` give the equilibrated residual. */
  result(rows?: RowScales): Measured {
    const { iterate } = this;
    const { space } = iterate;
    const toCaller = this.#bExponent - this.operator.exponent;
    let isOutOfRange = false;
    let equilibratedResidual = this.#equilibratedResidual(rows);
    if (toCaller !== 0 && space.magnitude(iterate.x) > 0) {
      shift(space, iterate.x, toCaller);
      const magnitude = space.magnitude(iterate.x);
      if (magnitude === Infinity) space.clear(iterate.x);
      if (toCaller < 0 || magnitude === Infinity) {
        // Digits may be gone, of any entry, so the residual must come from what is left.
        const wasConverged = iterate.meetsTarget;
        shift(space, iterate.x, -toCaller);
        iterate.check();
        equilibratedResidual = this.#equilibratedResidual(rows);
        shift(space, iterate.x, toCaller);
        isOutOfRange = magnitude === Infinity || (wasConverged && !iterate.meetsTarget);
      }
    }
    const { meetsTarget, residualNorm } = iterate;
    return {
      x: space.read(iterate.x),
      ...this.#inCallerUnits(residualNorm),
      equilibratedResidual,
      initialRelativeResidual: this.#inCallerUnits(iterate.history[0]).relativeResidual,
      history: iterate.history.map((norm) => norm * 2 ** this.#bExponent),
      meets: residualNorm <= this.#tolerance ? 'tolerance' : meetsTarget ? 'discrepancy' : undefined,
      isOutOfRange,
    };
  }

  #isRounding(scales: RowScales): boolean {
    const [{ workspace, iterate }, { space }] = [this, this.workspace];
    const mark = workspace.mark();
    const [terms, scratch] = [workspace.take(1).subarray(0, space.size), workspace.take(1)];
    scales.absoluteProduct(space, iterate.x, terms);
    const norm = scales.normOfTerms(space, terms, scratch, this.source.rowWeights?.weights);
    workspace.releaseSince(mark);
    return iterate.residualNorm <= ATTAINABLE * norm * 2 ** -this.operator.exponent && norm < Infinity;
  }

  /** ‖D·r‖/(‖D·b‖ + ‖x‖). It overwrites r. */
  #equilibratedResidual(rows?: RowScales): number | null {
    const { space, b, x, r, converged, residualNorm } = this.iterate;
    if (!rows) return null;
    // After a failure, x may have gone back to an earlier iterate without its r.
    if (!converged && space.norm(r) !== residualNorm) {
      this.operator.apply(x, r);
      space.mix([b, r], [1, -1], r);
    }
    const unit = rows.unit * 2 ** -this.operator.exponent;
    const norm = rows.normOf(space, r, r);
    return norm === 0 ? 0 : norm / (rows.normOf(space, b, r) + unit * space.norm(x));
  }

  #inCallerUnits(norm: number): Pick<Progress, 'residualNorm' | 'relativeResidual'> {
    return {
      residualNorm: norm * 2 ** this.#bExponent,
      relativeResidual: norm === 0 ? 0 : norm / this.#bNorm,
    };
  }

  /** The size of a matrix-free operator, from one product. */
  #probe(b: Block): number {
    if (this.#bNorm === 0) return 0;
    const [{ space }, Ab] = [this.workspace, this.workspace.take(1)];
    this.operator.apply(b, Ab);
    const gain = space.magnitude(Ab) / space.magnitude(b);
    return Number.isFinite(gain) ? gain : 0;
  }
}
