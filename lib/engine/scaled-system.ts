/** One system in the units that methods work in, with its products counted, and the way back to a result. */
import { Iterate, type Observer } from '../framework/iterate';
import { applyAndGram, type LinearMap, scaledMap } from '../linalg/operators';
import type { Block, Space } from '../linalg/space';
import type { VectorData } from '../linalg/vectors';
import type { Workspace } from '../linalg/workspace';
import type { SystemMap } from '../recycling/carry';
import type { Operator } from './operator';
import { DEFAULT_RTOL } from '../api/options';
import { exponentOf, shift } from './scaling';
import type { Progress, SolveResult, Tolerances } from '../api/types';

export interface SystemObserver {
  /** Called at every step and every product. It may throw, to abandon the solve. */
  poll?(): void;
  progress?(progress: Progress): void;
}

/** The discrepancy principle stops this far above the noise. */
const DISCREPANCY_FACTOR = 1.01;

export type Measures = Pick<
  SolveResult<VectorData>,
  'x' | 'converged' | 'criterion' | 'iterations' | 'matvecs' | 'residualNorm' | 'relativeResidual' | 'history'
>;

/** A/2ᵃ · x̂ = b/2ᵇ, so that x = 2ᵇ⁻ᵃ·x̂. */
export class ScaledSystem {
  readonly space: Space;
  readonly operator: SystemMap;
  readonly iterate: Iterate;
  /** The a above. */
  readonly exponent: number;
  matvecs = 0;
  readonly #bExponent: number;
  readonly #bNorm: number;
  readonly #tolerance: number;

  constructor(
    workspace: Workspace,
    source: Operator,
    given: { b: VectorData; x0?: VectorData; tolerances: Tolerances },
    readonly observer: SystemObserver,
  ) {
    const space = (this.space = workspace.space);
    const load = (vector: VectorData): Block => {
      const block = workspace.take(1);
      space.write(vector, block);
      return block;
    };
    const b = load(given.b);
    const guess = given.x0 && load(given.x0);
    this.#bExponent = exponentOf(space.magnitude(b));
    shift(space, b, -this.#bExponent);
    this.#bNorm = space.norm(b);

    const plain = this.#counted(source.bind(space));
    const magnitude = source.magnitude ?? this.#probe(plain, b, workspace);
    this.exponent = exponentOf(magnitude);
    const unit = 2 ** -this.exponent;
    this.operator = { ...scaledMap(space, plain, unit), key: source.key, magnitude: magnitude * unit };

    const {
      rtol = DEFAULT_RTOL,
      atol = 0,
      noiseNorm = 0,
      maxIterations = Math.max(10_000, 10 * space.globalSize),
    } = given.tolerances;
    const bUnit = 2 ** -this.#bExponent;
    this.#tolerance = Math.max(rtol * this.#bNorm, atol * bUnit);
    const target = Math.max(this.#tolerance, DISCREPANCY_FACTOR * noiseNorm * bUnit);
    this.iterate = new Iterate(workspace, this.operator, b, target, maxIterations, this.#iterateObserver());
    if (guess) shift(space, guess, this.exponent - this.#bExponent);
    this.iterate.start(guess);
  }

  /** The iterate in the caller's units. `lost` tells that x was out of the range of doubles there. */
  measure(): Measures & { lost: boolean } {
    const { space, iterate } = this;
    const toCaller = this.#bExponent - this.exponent;
    let lost = false;
    if (toCaller !== 0 && space.magnitude(iterate.x) > 0) {
      shift(space, iterate.x, toCaller);
      const magnitude = space.magnitude(iterate.x);
      if (magnitude === Infinity) space.clear(iterate.x);
      if (toCaller < 0 || magnitude === Infinity) {
        // Digits may be gone, of any entry, so the residual must come from what is left.
        const wasConverged = iterate.converged;
        shift(space, iterate.x, -toCaller);
        iterate.check();
        shift(space, iterate.x, toCaller);
        lost = magnitude === Infinity || (wasConverged && !iterate.converged);
      }
    }
    const { converged, residualNorm, iterations } = iterate;
    return {
      x: space.read(iterate.x),
      converged,
      criterion: converged ? (residualNorm <= this.#tolerance ? 'tolerance' : 'discrepancy') : null,
      iterations,
      matvecs: this.matvecs,
      ...this.#inCallerUnits(residualNorm),
      history: iterate.history.map((norm) => norm * 2 ** this.#bExponent),
      lost,
    };
  }

  #inCallerUnits(norm: number): Omit<Progress, 'iteration'> {
    return {
      residualNorm: norm * 2 ** this.#bExponent,
      relativeResidual: norm === 0 ? 0 : norm / this.#bNorm,
    };
  }

  #iterateObserver(): Observer {
    const { poll, progress } = this.observer;
    return {
      poll,
      progress: progress && ((iteration, norm) => progress({ iteration, ...this.#inCallerUnits(norm) })),
    };
  }

  #counted(map: LinearMap): LinearMap {
    const count = (): void => {
      this.observer.poll?.();
      this.matvecs++;
    };
    return {
      apply(x, y) {
        count();
        map.apply(x, y);
      },
      applyFused: (x, y, left, right) => {
        count();
        return applyAndGram(this.space, map, x, y, left, right);
      },
    };
  }

  /** The size of a matrix-free operator, from one product. */
  #probe(map: LinearMap, b: Block, workspace: Workspace): number {
    if (this.#bNorm === 0) return 0;
    const image = workspace.take(1);
    map.apply(b, image);
    const gain = this.space.magnitude(image) / this.space.magnitude(b);
    return Number.isFinite(gain) ? gain : 0;
  }
}
