/**
 * The choices for matrices with the same terms, and for shifts. Each weighs counted work against that of an ordinary
 * solve, as last seen. A way that is tried gets as much work as the ordinary solve would take, which is the break-even
 * rule of the ski-rental problem, and after each failure in a row it pauses for longer.
 */
import { stepsFromZero } from '../engine/convergence-rate';
import { SweepCosts } from '../engine/sweeps/costs';
import type { Backoff } from '../engine/sweeps/sweep-state';
import type { SweepPolicy, SweepQuery } from '../engine/sweeps/sweep';
import { LONGEST_CYCLE } from '../framework/shifted/basis';
import { availableBytes } from '../system/memory';
import { LIMITS, TUNING } from './constants';
import { meanOfTwo } from './records';

/** True if the pause is over. */
function isDue(backoff: Backoff): boolean {
  return backoff.pause === 0 || backoff.pause-- === 0;
}

function settle(backoff: Backoff, hasFailed: boolean): void {
  backoff.pause = hasFailed ? Math.ceil(TUNING.growth ** backoff.failures) - 1 : 0;
  backoff.failures = hasFailed ? backoff.failures + 1 : 0;
}

export function sweepPolicy({
  record,
  space,
  maxMemory,
  heldBytes,
  products,
  meanWork,
  costs,
}: SweepQuery): SweepPolicy {
  const work = new SweepCosts(space, products);
  const aloneWork = (): number => record.aloneWork ?? (meanWork || TUNING.productsPerSolve * work.product);
  let [images, isOverdrawn, isWorn, krylovWork] = [0, false, false, 0];

  function room(): number {
    const each = Float64Array.BYTES_PER_ELEMENT * work.doubles;
    const wanted = (each * (1 + images) * LONGEST_CYCLE) / LIMITS.basis;
    const bytes = LIMITS.basis * Math.min(maxMemory ?? Infinity, availableBytes(wanted) + heldBytes);
    return -space.communicator.max(-Math.floor(bytes / each));
  }

  return {
    room,
    capacity(systems, isNewMatrix, imagesPerVector) {
      images = imagesPerVector;
      if (isNewMatrix) {
        if (record.spent > 0 && record.spent < Infinity) settle(record.steps, false);
        if (record.spent < Infinity) {
          record.matrices++;
          record.stepWork += record.spent;
          record.recentWork +=
            (record.spent - record.recentWork) / Math.min(record.matrices, TUNING.growth * TUNING.memory);
        }
        [record.systems, record.spent] = [0, isDue(record.steps) ? 0 : Infinity];
      }
      record.systems += systems;
      const allowed = (TUNING.trialShare + TUNING.hope * record.gained) * aloneWork();
      let count = Math.min(LONGEST_CYCLE, Math.floor(room() / (1 + images)));
      while (count > 0 && work.basis(count, images) > allowed)
        count = Math.floor((1 - TUNING.patience) * count);
      // Many systems of one matrix would fill the basis, and have other means.
      return count >= TUNING.fewSteps * record.systems ? count : 0;
    },
    allowsStep(count, mayRenew) {
      const { apply = 0, refresh = 0 } = costs() ?? {};
      if (record.spent === Infinity) return false;
      // The rule of replacement: renew once a matrix costs more than the mean since the last renewal, with its price.
      isWorn ||= mayRenew && TUNING.margin * record.recentWork * record.matrices > refresh + record.stepWork;
      // With new factors, each system would still take a step and a test.
      isOverdrawn ||= record.spent > refresh + TUNING.growth * apply * record.systems;
      record.spent += work.basisStep(count, images, apply);
      return !isOverdrawn && !isWorn;
    },
    renews() {
      if (!isOverdrawn) return isWorn;
      settle(record.steps, true);
      record.spent = Infinity;
      return true;
    },
    guessed(initial, tolerance) {
      const share = Math.log(initial) / Math.log(Math.max(tolerance, Number.EPSILON));
      record.gained = meanOfTwo(record.gained, Math.min(1, Math.max(0, share || 0)));
    },
    // Vectors that only just meet the tolerance would leave every later guess just short of it.
    tightening: () => (record.gained > TUNING.hope ? TUNING.basisTolerance : 1),
    solvedAlone({ iterations, relativeResidual, initialRelativeResidual, reuse, converged }) {
      if (reuse === 'built' || reuse === 'refreshed')
        record.matrices = record.stepWork = record.recentWork = 0;
      if (!converged || iterations === 0) return;
      const { apply = 0, refresh = 0 } = (reuse && costs()) || {};
      const fromZero = stepsFromZero(iterations, initialRelativeResidual, relativeResidual);
      const taken = (reuse === 'kept' ? 0 : refresh) + Math.max(1, fromZero) * work.ordinaryStep(apply);
      // A solve that kept its preconditioner shows only part of the cost.
      record.aloneWork = reuse === 'kept' ? Math.max(taken, meanOfTwo(aloneWork(), taken)) : taken;
    },
    triesKrylov(isSameRhs) {
      // A basis pays over several shifts. A new b is expected to repeat if the last one did.
      const isExpected = isSameRhs || record.wasSameRhs === true;
      record.wasSameRhs = isSameRhs;
      return isExpected && isDue(record.krylov);
    },
    allowsKrylovSteps(steps, order, shifts) {
      if (krylovWork > shifts * aloneWork()) return false;
      krylovWork += steps * work.krylovStep(order);
      return true;
    },
    triedKrylov: (hasServed) => settle(record.krylov, !hasServed),
  };
}
