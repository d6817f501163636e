/**
 * Solves (A + σI)·x = b for many σ on one basis, by the least residual over [U, B]: R³GMRES, the minimal-residual twin
 * of the paper's unprojected recycled FOM. The basis grows until the hardest shift has converged. Each of the others
 * takes its x from as many vectors as it needs. Nothing here recomputes a residual, so the caller must.
 */
import * as dense from '../../linalg/dense/matrix';
import type { Dense } from '../../linalg/dense/matrix';
import { partsOf, progressiveFit, promoted, weightedSum } from '../../linalg/dense/parametric';
import type { LinearMap } from '../../linalg/operators';
import { type Complex, complex, modulus } from '../../linalg/scalar';
import type { Block, Space } from '../../linalg/space';
import {
  DISTORTION,
  extendBasis,
  isInvariant,
  krylovColumns,
  type Pencil,
  pencilOf,
  searchVectors,
  type ShiftedBasis,
} from './basis';
import { Restart } from './restart';

/** One system, for a b of unit length. */
export interface Shift {
  readonly value: Complex;
  /** The residual norm to reach, in the sketch. */
  target: number;
  /** x, or its real and imaginary parts if the basis is real and the shift is not. Empty for zero. */
  parts: Block[];
  /** The residual of x is γ times the vector that the cycle started from. */
  gamma: Complex;
  /** The estimated residual norm after each step. */
  history: number[];
  /** About ‖x − x*‖/‖r‖, from the change of x over the last steps. */
  gain?: number;
  /** What the present cycle would add to x and to the history. */
  fit?: { readonly weights: Dense; readonly residuals: Float64Array; readonly residual: number };
}

export interface ShiftedTask {
  readonly space: Space;
  readonly map: LinearMap;
  readonly basis: ShiftedBasis;
  readonly isHermitian: boolean;
  /** Of the residual relative to ‖b‖, and of the error relative to ‖x‖. */
  readonly tolerance: number;
  readonly errorLimit: number;
  readonly maxIterations: number;
  /** The Ritz vectors that a restart keeps. */
  readonly kept: number;
  /** Gets the steps so far and the largest residual, each time that it is estimated. */
  progress?(steps: number, residual: number): void;
}

/** Asked before further steps on a basis of that order, for so many shifts. */
export type Allowance = (steps: number, order: number, shifts: number) => boolean;

/** The fewest steps between two estimates, and the most as a share of the basis, since each costs its order squared. */
const LEAST_STEPS = 6;
const MOST_GROWTH = 0.3;

/** Coefficients that are this much larger than their combination, and than b, mean that B is turning dependent. */
const LARGEST_COEFFICIENTS = 10;

/** The error is estimated from the x of a step whose residual was this much larger. */
const EARLIER_RESIDUAL = 30;

/** The residual is taken at most this far under the tolerance for the sake of the error. */
const MOST_TIGHTENING = 1e-3;

/** Cycles in a row that may fail to lower the largest residual by a tenth. */
const PATIENCE = 4;

const excessOf = ({ fit, gamma, target }: Shift): number => (fit?.residual ?? modulus(gamma)) / target;

/** ‖frame·y‖, where only y may be complex. */
const lengthIn = (frame: Dense, y: Dense): number =>
  dense.norm(dense.times(frame, y.isComplex === frame.isComplex ? y : partsOf(y)));

export class ShiftedLoop {
  readonly shifts: readonly Shift[];
  /** Those that have not converged, the hardest first. */
  pending: Shift[];
  steps = 0;
  restarts = 0;
  /** The one that was the hardest at the last estimate, and the small matrices of that time. */
  latest?: { readonly shift: Complex; readonly pencil: Pencil };
  /** The order of the basis when all shifts were last estimated. */
  #surveyed = 0;
  #best = { excess: Infinity, cycle: 0 };

  constructor(
    readonly task: ShiftedTask,
    values: readonly Complex[],
  ) {
    const target = task.tolerance / DISTORTION;
    this.shifts = values.map((value) => ({ value, target, parts: [], gamma: complex(1), history: [] }));
    this.pending = [...this.shifts];
  }

  /**
   * Returns true if it was not allowed to go on, and may be called again. Otherwise each shift has its x, which is
   * the best that was found if it is still pending.
   */
  run(allows: Allowance): boolean {
    const { space, map, basis, maxIterations } = this.task;
    const done: Shift[] = [];
    for (let isStuck = false; ;) {
      const pencil = pencilOf(space, basis);
      if (!pencil) break;
      const room = Math.min(basis.capacity - basis.H.cols, maxIterations - this.steps);
      isStuck ||= (basis.H.cols > basis.start && isInvariant(basis)) || this.steps >= maxIterations;
      done.push(...this.#estimate(pencil, isStuck || room === 0));
      if (this.pending.length === 0 || isStuck) break;

      if (room === 0 || this.#isTurningDependent()) {
        if (room > 0) done.push(...this.#estimate(pencil, true));
        this.#commit(done.splice(0));
        if (!this.#restart()) break;
        continue;
      }
      const steps = Math.min(room, this.#stepsToTake());
      if (!allows(steps, basis.H.cols, this.pending.length)) {
        this.#commit([...done, ...this.#estimate(pencil, true)]);
        return this.pending.length > 0;
      }
      const taken = extendBasis(space, map, basis, steps);
      this.steps += taken;
      isStuck = taken < steps;
    }
    this.#commit([...done, ...this.pending]);
    return false;
  }

  /** Fits the hardest shift, or all if that has converged or the basis has doubled. Returns those that leave. */
  #estimate(pencil: Pencil, forAll: boolean): Shift[] {
    const [{ pending }, { cols }] = [this, this.task.basis.H];
    if (pending.length === 0) return [];
    this.#fit(pending[0], pencil);
    const isSurvey = forAll || excessOf(pending[0]) <= 1 || cols >= 2 * this.#surveyed;
    if (isSurvey) {
      for (const shift of pending.slice(1)) this.#fit(shift, pencil);
      const stepsOf = ({ fit }: Shift): number => fit?.residuals.length ?? 0;
      pending.sort((a, b) => stepsOf(b) - stepsOf(a) || excessOf(b) - excessOf(a));
      this.#surveyed = cols;
    }
    this.latest = { shift: pending[0].value, pencil };
    this.task.progress?.(this.steps, pending[0].fit?.residual ?? 1);
    this.pending = pending.filter((shift) => !(excessOf(shift) <= 1));
    return pending.filter((shift) => excessOf(shift) <= 1);
  }

  #fit(shift: Shift, pencil: Pencil): void {
    const { space, basis, tolerance, errorLimit } = this.task;
    const matrix = weightedSum([pencil.images, pencil.vectors], [complex(1), shift.value]);
    const start = weightedSum([pencil.start], [shift.gamma], matrix.isComplex);
    const { residuals, solution } = progressiveFit(matrix, start, shift.target);
    const used = residuals.length - 1;
    const [weights, residual] = [solution(used), residuals[used]];
    const first = basis.lengths.length + basis.start + 1;
    const isUsable = dense.allFinite(weights) && Number.isFinite(residual);
    shift.fit = isUsable ? { weights, residual, residuals: residuals.subarray(first) } : undefined;
    if (!(excessOf(shift) <= 1) || used === 0) return;

    const lengthOf = (y: Dense): number => lengthIn(pencil.vectors, y);
    const earlier = Math.max(
      0,
      residuals.findLastIndex((norm) => norm > EARLIER_RESIDUAL * residual),
    );
    shift.gain = lengthOf(dense.sum(weights, solution(earlier), -1)) / residuals[earlier];
    const length = Math.hypot(lengthOf(weights), ...shift.parts.map((part) => space.norm(part)));
    const needed = Math.max(MOST_TIGHTENING * tolerance, (errorLimit * length) / shift.gain) / DISTORTION;
    if (!(residual > needed)) return;
    shift.target = needed / 2;
    this.#fit(shift, pencil);
  }

  /** Somewhat fewer than the hardest shift needs at its latest rate, as convergence tends to speed up. */
  #stepsToTake(): number {
    const [hardest, { H, start }] = [this.pending[0], this.task.basis];
    const most = Math.max(2 * LEAST_STEPS, MOST_GROWTH * H.cols);
    const latest = hardest.fit?.residuals.subarray(-2 * LEAST_STEPS) ?? [];
    const rate = Math.log(latest[0] / latest[latest.length - 1]) / (latest.length - 1);
    const expected = H.cols > start && rate > 0 ? Math.log(excessOf(hardest)) / rate : Infinity;
    return Math.ceil(Math.max(LEAST_STEPS, Math.min(most, 0.8 * expected)));
  }

  /** The loss of orthogonality in Lanczos's recurrence only delays it a little. */
  #isTurningDependent(): boolean {
    const [{ basis, isHermitian }, { fit, value }] = [this.task, this.pending[0]];
    const { H, lengths, start } = basis;
    if (isHermitian || !fit || H.cols === start) return false;
    const y = dense.part(fit.weights, lengths.length, 0, H.cols, 1);
    const padded = dense.assemble([[y], [dense.zeros(1, 1, y.isComplex)]]);
    const z = weightedSum([dense.times(promoted(H, y.isComplex), y), padded], [complex(1), value]);
    // Vectors that were kept may well depend on the new ones, which come to find the same eigenvectors.
    z.data.fill(0, 0, start * (z.isComplex ? 2 : 1));
    return dense.norm(z) > LARGEST_COEFFICIENTS * Math.max(1, lengthIn(krylovColumns(basis), z));
  }

  /** False, with nothing changed, if the cycles make no progress or FOM breaks down. */
  #restart(): boolean {
    const [{ space, basis, kept }, { pending }] = [this.task, this];
    if (pending.length === 0) return false;
    const excess = excessOf(pending[0]);
    if (excess < 0.9 * this.#best.excess) this.#best = { excess, cycle: this.restarts };
    if (this.restarts - this.#best.cycle >= PATIENCE) return false;
    const restart = new Restart(space, basis);
    const moves = pending.flatMap(({ value, gamma }) => restart.advance(value, gamma) ?? []);
    if (moves.length < pending.length) return false;
    for (const [i, shift] of pending.entries()) {
      const { weights, gamma } = moves[i];
      const residuals = new Float64Array(basis.H.cols - basis.start).fill(shift.fit?.residual ?? 1);
      residuals.set(shift.fit?.residuals ?? []);
      const none = dense.zeros(basis.lengths.length, 1, weights.isComplex);
      shift.fit = { weights: dense.assemble([[none], [weights]]), residuals, residual: modulus(gamma) };
      shift.gamma = gamma;
    }
    this.#commit(pending);
    // Cycles that end this soon would cost more in restarts than full orthogonalisation does.
    if (basis.H.cols < Math.min(basis.capacity, 3 * kept)) basis.depth = Infinity;
    restart.compress(kept, pending[0].value);
    this.restarts++;
    this.#surveyed = 0;
    return true;
  }

  /** Adds each fit to its x, in one sweep over the basis. */
  #commit(shifts: readonly Shift[]): void {
    const { space, basis } = this.task;
    const sources = searchVectors(basis);
    const updates = shifts.flatMap((shift) => {
      const { fit } = shift;
      if (!fit) return [];
      shift.fit = undefined;
      shift.history = [...shift.history, ...fit.residuals];
      return {
        shift,
        weights: fit.weights.isComplex === space.isComplex ? fit.weights : partsOf(fit.weights),
      };
    });
    if (updates.length === 0) return;
    const count = updates.reduce((sum, { weights }) => sum + weights.cols, 0);
    const [all, sums] = [
      dense.zeros(sources.length, count, space.isComplex),
      space.split(space.allocate(count)),
    ];
    let at = 0;
    for (const { weights } of updates) dense.place(all, 0, (at += weights.cols) - weights.cols, weights);
    space.combine(sources, all, sums);
    for (const { shift, weights } of updates) {
      const added = sums.splice(0, weights.cols);
      shift.parts.forEach((part, i) => space.mix([part, added[i]], [1, 1], part));
      if (shift.parts.length === 0) shift.parts = added;
    }
  }
}
