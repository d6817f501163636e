/** A matrix with its complete factors: refined solves, and what the factors say of the matrix. */
import { RekrylovError } from '../errors';
import { complex, type Complex } from '../linalg/scalar';
import type { CsrData } from '../linalg/sparse/csr-data';
import { expectFinite, promotedTo, type VectorData } from '../linalg/vectors';
import { formOf } from '../preconditioners/lu/analysis';
import { estimateCondition } from '../preconditioners/lu/condition';
import {
  factor,
  type Factored,
  type FactorSettings,
  NO_SETBACKS,
  refactor,
} from '../preconditioners/lu/factor';
import { determinantOf, refine, type Transpose } from '../preconditioners/lu/factors';
import { keepsDiagonal, type LeftLookingFactors } from '../preconditioners/lu/left-looking';
import { FORMS } from '../preconditioners/lu/multifrontal';
import { findNullSpace, type NullSpace, nullSpaceBasis } from '../preconditioners/lu/null-space';
import { scale } from '../preconditioners/lu/scaling';
import { withinBudget } from '../system/memory';
import { monitored } from '../system/monitor';
import type { Invocation } from './invocation';
import type { State } from './state';

export interface FactorOrder {
  readonly kind: 'factor';
  readonly settings: FactorSettings;
  readonly threads: number;
  readonly maxMemory: number;
}

/** How a worker hands the factors back. */
export interface FactorState extends State {
  factored?: Factored;
}

export interface Inertia {
  readonly positive: number;
  readonly negative: number;
  readonly zero: number;
}

/**
 * The backward errors at which refinement ends, and above which it has failed. Factors of another matrix must reach
 * the level of rounding, since what they leave is all in the directions that matter most to x.
 */
const BACKWARD_ERRORS = {
  exact: { goal: 32 * Number.EPSILON, most: 1e-11 },
  inexact: { goal: 2 * Number.EPSILON, most: 2 * Number.EPSILON },
};

const MOST_STEPS = 20;

/** Static pivots and single precision factor another matrix, which only refinement can make up for. */
const isExact = ({ factors, pivots }: Factored): boolean =>
  factors.path === 'left-looking' || !(factors.isSingle || pivots.forced > 0);

/** Of the factorisation that is made when the ordinary one proves too inexact. */
const STRICT_THRESHOLD = 0.5;

export const factorAsOrdered = (matrix: CsrData, { settings, threads, maxMemory }: FactorOrder): Factored =>
  withinBudget(maxMemory, () => factor(matrix, settings, threads));

/** A call without results, which can be stopped. */
export function factorIntoState({ operator, state, callbacks }: Invocation, order: FactorOrder): [] {
  (state as FactorState).factored = monitored(
    () => callbacks.poll?.(),
    () => factorAsOrdered(operator.matrix as CsrData, order),
  );
  return [];
}

/** Where the factors will not do for a solve or a question, it makes better ones, and stays with their settings. */
export class FactoredMatrix {
  #factored: Factored;
  #settings: FactorSettings;
  #spare?: LeftLookingFactors;
  #nullSpace?: NullSpace;
  #residual = new Float64Array(0);
  readonly #threads: number;
  readonly #maxMemory: number;

  constructor(factored: Factored, order: FactorOrder) {
    this.#factored = factored;
    this.#settings = order.settings;
    this.#threads = order.threads;
    this.#maxMemory = order.maxMemory;
  }

  get matrix(): CsrData {
    return this.#factored.source;
  }

  /** If it throws, the earlier factors stay. */
  refactor(matrix: CsrData): void {
    const earlier = this.#factored;
    this.#factored = withinBudget(this.#maxMemory, () =>
      refactor(earlier, matrix, this.#settings, this.#threads, this.#spare),
    );
    this.#spare = earlier.factors.path === 'left-looking' ? earlier.factors : undefined;
    this.#nullSpace = undefined;
  }

  solve(given: VectorData, transpose: Transpose): VectorData {
    const { source: matrix, factors, pivots } = this.#factored;
    const isComplex = matrix.isComplex || given.isComplex;
    const b = promotedTo(isComplex, given);
    if (this.#residual.length !== b.length) this.#residual = new Float64Array(b.length);
    const [x, r] = [new Float64Array(b.length), this.#residual];
    r.set(b);
    const { goal, most } = isExact(this.#factored) ? BACKWARD_ERRORS.exact : BACKWARD_ERRORS.inexact;
    const step = refine(factors, { matrix, transpose, threads: this.#threads, b, x, r }, goal, MOST_STEPS);
    if (step.normwise <= most && step.residual < Infinity) return { isComplex, data: x };
    expectFinite(given, (index) => `b[${index}]`);
    if (this.#makeExact() || this.#makeStrict()) return this.solve(given, transpose);
    const cause =
      pivots.nulls.length > 0
        ? 'A is singular, and b is outside its range'
        : 'x is out of range, or A is singular to rounding';
    throw new RekrylovError('ERR_SINGULAR', `${cause}. A Solver finds the x of least residual`);
  }

  get isHermitian(): boolean {
    return formOf(this.matrix, this.#threads) === FORMS.hermitian;
  }

  get nullity(): number {
    const { hidden } = this.#examined();
    return this.#factored.pivots.nulls.length / 2 + hidden.length;
  }

  /** For a Hermitian matrix. */
  get inertia(): Inertia {
    const { factors } = this.#factored;
    // Left-looking factors are Hermitian only to rounding, which would decide the sign of a hidden zero.
    if (factors.path === 'left-looking' && !(keepsDiagonal(factors) && this.#examined().hidden.length === 0))
      this.#redo({ path: 'fronts' });
    const zero = this.nullity;
    const negative = determinantOf(this.#factored.factors).negatives - this.#examined().negatives;
    return { positive: this.matrix.rows - negative - zero, negative, zero };
  }

  get logDeterminant(): { logAbs: number; sign: Complex } {
    if (this.nullity > 0) return { logAbs: -Infinity, sign: complex(0) };
    const { logAbs, re, im } = determinantOf(this.#factored.factors);
    const isReal = !this.matrix.isComplex || this.isHermitian;
    return {
      logAbs,
      sign: isReal ? complex(Math.sign(re)) : complex(re / Math.hypot(re, im), im / Math.hypot(re, im)),
    };
  }

  nullSpace(): VectorData[] {
    const found = this.#examined();
    return nullSpaceBasis(this.#factored, found, this.#threads);
  }

  condition(): number {
    this.#makeExact();
    return estimateCondition(this.#factored, this.#threads);
  }

  #redo(changes: Partial<FactorSettings>, setbacks = this.#factored.setbacks): void {
    const settings = { ...this.#settings, ...changes };
    this.#factored = withinBudget(this.#maxMemory, () =>
      factor(this.matrix, settings, this.#threads, setbacks),
    );
    this.#settings = settings;
    this.#nullSpace = undefined;
  }

  /** Returns false if they are. */
  #makeExact(): boolean {
    if (isExact(this.#factored)) return false;
    const { factors, setbacks } = this.#factored;
    if (factors.path === 'fronts' && factors.isSingle) this.#redo({ precision: 'double' });
    if (this.#factored.pivots.forced > 0) this.#redo({}, { ...setbacks, delays: 'unbounded' });
    return true;
  }

  /** Returns false if the factors are as good as they can be. */
  #makeStrict(): boolean {
    const { pivotThreshold, precision } = this.#settings;
    if (
      pivotThreshold >= STRICT_THRESHOLD &&
      precision === 'double' &&
      this.#factored.setbacks.delays === 'unbounded'
    )
      return false;
    this.#redo(
      { pivotThreshold: Math.max(pivotThreshold, STRICT_THRESHOLD), precision: 'double' },
      { ...NO_SETBACKS, isCareful: true, delays: 'unbounded' },
    );
    return true;
  }

  #examined(): NullSpace {
    if (this.#nullSpace) return this.#nullSpace;
    this.#makeExact();
    const [factored, threads] = [this.#factored, this.#threads];
    const isSymmetric = formOf(this.matrix, threads) !== FORMS.general;
    const first = scale(this.matrix, isSymmetric, factored.setbacks.isCareful);
    let found = findNullSpace(factored, first.permutation, threads);
    if (found?.hidden.length !== 0 && (first.isDoubtful || factored.setbacks.isCareful)) {
      // A matrix is regular if it is so under any scales.
      const other = findNullSpace(
        factored,
        scale(this.matrix, isSymmetric, !factored.setbacks.isCareful).permutation,
        threads,
      );
      if (other && other.hidden.length < (found?.hidden.length ?? Infinity)) found = other;
    }
    if (found) return (this.#nullSpace = found);
    if (this.#makeStrict()) return this.#examined();
    throw new RekrylovError(
      'ERR_SINGULAR',
      'A is so close to singular that rounding leaves its rank in doubt',
    );
  }
}
