/** What the rest of a sequence is expected to be like: as its past has been. */
import { TUNING } from './constants';
import type { Context } from './context';

/** The share of the systems that bring a new matrix, by the longer run of this matrix and of the one before. */
export const newMatrixShare = ({ statistics: { sameMatrix }, together }: Context): number =>
  1 / Math.max(...sameMatrix, together.count);

/** The share of the new matrices that have another size. */
export const newSizeShare = ({ statistics: { resized, matrices } }: Context): number =>
  Math.min(1, resized / Math.max(1, matrices - 1));

/**
 * The systems to come after this one: a few, and as many again as have gone before. Those count by their work, so that
 * many small systems do not justify a large set-up.
 * @param work of one system from now on
 */
export function horizon({ statistics: { systems, spent }, together }: Context, work: number): number {
  const known = together.count - 1;
  return together.isLast ? known : known + TUNING.expectedSystems + Math.min(systems - 1, spent / work);
}
