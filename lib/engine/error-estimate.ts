/**
 * An estimate of ‖x − x*‖/‖x‖ = ‖A⁻¹r‖/‖x‖, from a stand-in for A⁻¹: the preconditioner, or the scales of the rows and
 * columns. That finds the errors which small rows hide from ‖r‖. A weak stand-in makes too little of the slowest modes,
 * so it is multiplied by the amplification that was last observed: the change in x for a known residual.
 */
import * as dense from '../linalg/dense/matrix';
import { fillRandom } from '../linalg/entries';
import { applyToAll, type LinearMap } from '../linalg/operators';
import type { Block } from '../linalg/space';
import { copyConjugate } from '../linalg/vectors';
import { traitsOf } from '../preconditioners';
import type { Nullspace } from './nullspace';
import { identityOf } from './preconditioner-cache';
import type { Runner } from './runner';
import { shift } from './scaling';
import type { Calibration } from './state';

/** With two, the chance of an estimate a hundred times too low is 10⁻⁴ (Kenney and Laub, SISC 15, 1994). */
const PROBES = 2;

/** An estimate from the probes is trusted under this share of the limit, and over the limit. */
const CLEAR = 0.1;

/** An error in few entries is small in norm, and so this share of the largest entry's counts too. */
const LARGEST_ENTRY = 0.3;

/** Where rows differ in scale, a weak preconditioner leaves slow modes that no step has shown. This allows for them. */
const UNSEEN_MODES = 0.1;

/** x, b and r = b − 2⁻ᵉ·A·x, for the exponent e. */
export interface Approximation {
  readonly x: Block;
  readonly b: Block;
  readonly r: Block;
  readonly exponent: number;
}

export class ErrorEstimator {
  constructor(
    readonly runner: Runner,
    readonly nullspace: Nullspace,
  ) {}

  /** At least 1. */
  get amplification(): number {
    return this.#calibration.amplification;
  }

  /** The share of its limit that the estimate must come under. */
  get margin(): number {
    return this.runner.isWeak && this.runner.scales.isUneven ? UNSEEN_MODES : 1;
  }

  /** Takes an error that was observed, where `plainError` gave `expected`. */
  calibrate(observed: number, expected: number): void {
    const ratio = observed / expected;
    if (ratio < Infinity) this.#calibration.amplification = Math.max(1, ratio);
  }

  /**
   * The estimate without the amplification. A preconditioner that serves many solves is not applied for each: as
   * gᴴ·M⁻¹r = (M⁻ᴴg)ᴴ·r, inner products do, unless they give a little under `limit`.
   */
  plainError(approximation: Approximation, limit = 0): number {
    const { workspace, cache, scales } = this.runner;
    const mark = workspace.mark();
    const sampled = limit > 0 ? this.#sampled(approximation) : undefined;
    const share = ((sampled ?? NaN) * this.amplification) / (this.margin * limit);
    const isClear = sampled !== undefined && (share <= CLEAR || share > 1);
    const M = isClear ? undefined : this.runner.preconditioner();
    let error = isClear ? sampled : M ? this.#preconditioned(M, approximation) : 0;
    // Rows and columns may have other units than the preconditioner knows.
    if (!cache.entry || (!cache.isCurrent && scales.isUneven && scales.details.columnWeights)) {
      const inverse = scales.inverseScale(workspace.space);
      error = Math.max(error, this.#sizeOf(inverse, approximation) / scales.unit);
    }
    workspace.releaseSince(mark);
    return error;
  }

  get #calibration(): Calibration {
    const { cache, problem, scales } = this.runner;
    const { state, space } = problem;
    const key = `${cache.entry && identityOf(cache.entry)} ${space.globalSize} ${space.isComplex}`;
    if (state.calibration?.key !== key) {
      const sizes = cache.isCurrent ? [scales.unit, scales.magnitude] : undefined;
      state.calibration = { key, sizes, applications: 0, amplification: 1 };
    }
    return state.calibration;
  }

  /** Whether M has the scale of A. Otherwise ‖M⁻¹b‖ takes the place of ‖x‖. */
  get #isToScale(): boolean {
    const [{ cache, scales }, { sizes }] = [this.runner, this.#calibration];
    const isNear = (size: number, at: number): boolean =>
      Math.abs(Math.log2(size / (sizes?.[at] ?? NaN))) < 1;
    return cache.entry !== undefined && (cache.isCurrent || [scales.unit, scales.magnitude].every(isNear));
  }

  #preconditioned(M: LinearMap, approximation: Approximation): number {
    const error = this.#sizeOf(M, approximation);
    this.#calibration.applications += this.#isToScale ? 1 : 2;
    if (this.#isToScale || error === 0) return error;
    return error / this.#sizeOf(M, { ...approximation, r: approximation.b });
  }

  /** ‖map·r‖/‖x‖, apart from the null space. */
  #sizeOf(map: LinearMap, { x, r, exponent }: Approximation): number {
    const { workspace } = this.runner;
    const [{ space }, z] = [workspace, workspace.take(1)];
    map.apply(r, z);
    shift(space, z, exponent);
    this.nullspace.removeFrom(z);
    const size = space.norm(z);
    return size === 0
      ? 0
      : Math.max(size / space.norm(x), (LARGEST_ENTRY * space.magnitude(z)) / space.magnitude(x));
  }

  #sampled({ x, b, r, exponent }: Approximation): number | undefined {
    const probes = (this.#calibration.probes ??= this.#probesIfDue());
    if (!probes) return undefined;
    const { space } = this.runner.workspace;
    const [ofR, ofB] = dense.columnNorms(space.gram(probes, this.#isToScale ? r : [r, b]));
    const size = this.#isToScale ? Math.sqrt(PROBES) * space.norm(x) * 2 ** -exponent : ofB;
    return ofR > 0 && size < Infinity ? ofR / size : undefined;
  }

  /** They are made once applying M for each estimate costs as much, with the right-hand sides that are waiting. */
  #probesIfDue(): Block | undefined {
    const { workspace, cache, problem } = this.runner;
    const [{ space }, { entry }] = [workspace, cache];
    if (!entry || problem.isLast || problem.settings.maxMemory !== undefined) return undefined;
    const { definite, costs, preconditioner } = entry;
    // A preconditioner that has outlived its matrix may soon be renewed.
    const price =
      (cache.isCurrent ? 1 : PROBES + 1) * costs.apply +
      (definite || traitsOf(preconditioner.recipe).isExact ? 0 : costs.refresh);
    const { count } = problem.together;
    if ((this.#calibration.applications + (cache.isCurrent ? count - 1 : 0)) * costs.apply < price)
      return undefined;
    const map = cache.bind(workspace, definite ? { hermitian: true } : { transposed: true }) as LinearMap;
    const [probes, G] = [space.allocate(PROBES), workspace.take(PROBES)];
    space.split(G).forEach((g, seed) => fillRandom(space, seed, space.entries(g).data));
    // M⁻ᴴg is the conjugate of M⁻ᵀḡ, and ḡ is as random as g.
    applyToAll(space, map, G, probes);
    if (!definite && space.isComplex) copyConjugate(probes, probes);
    return probes;
  }
}
