/**
 * How far a pass goes. It can only watch its own residual, while x must pass the whole test of accuracy.ts. Along a
 * sequence the ratio of the two changes slowly, so a first pass aims at what the last one would have needed.
 */
import { type Accuracy, isAtFloor, passes } from './accuracy';

/** One pass is not asked for more than this, as its rounding errors are the next one's to correct. */
const MOST_REDUCTION = 1e-12;

/** A pass aims this far under the limits. Behind a weak preconditioner, only going further shows the slow modes. */
const [MARGIN, WEAK_MARGIN] = [0.1, 0.01];

/** The plain residual falls about as fast as a weighted one. */
const NORM_MARGIN = 0.5;

/** Whether a plain first pass, which ends at the tolerance, would have to be corrected. */
export const isBeyondTolerance = (aim = NORM_MARGIN): boolean => aim < MARGIN;

/** The reduction of the residual that a correction of that x is asked for. */
export const correctionFor = ({ removable }: Accuracy, isWeak: boolean): number =>
  Math.max(MOST_REDUCTION, (isWeak ? WEAK_MARGIN : MARGIN) / Math.max(1, ...removable));

/** The same for a first pass, whose residual is `excess` times the tolerance. */
export const firstPassFor = (excess: number, aim = NORM_MARGIN): number =>
  Math.max(MOST_REDUCTION, Math.min(NORM_MARGIN, aim / Math.max(1, excess)));

/**
 * The residual for the next first pass to reach, as a multiple of the tolerance.
 * @param reached that multiple for the pass that has led to `accuracy`
 */
export function nextAim(accuracy: Accuracy, reached: number, isWeak: boolean, aim = NORM_MARGIN): number {
  const [norm, ...others] = accuracy.removable;
  const needed = reached / Math.max(norm / NORM_MARGIN, ...others.map((excess) => excess / MARGIN));
  if (!(needed > 0 && needed < Infinity)) return aim;
  if (!passes(accuracy)) return isAtFloor(accuracy) ? aim : needed;
  // The estimate from a weak preconditioner is too uncertain to stop short by.
  return Math.min(isWeak ? NORM_MARGIN : Infinity, Math.max(aim, needed));
}
