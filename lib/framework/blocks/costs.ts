/** The traits of the block methods: their storage, and their counted work. */
import { STEP_COST, sweepCost } from '../../linalg/sparse/costs';
import type { BlockForm } from '../task';

/** Right-hand sides in a panel: a cache line of doubles. */
export const BLOCK_WIDTH = 8;

/** Those that complete factors take in one pass. */
export const SUBSTITUTION_WIDTH = 16;

/** A cycle of block GCRO holds two vectors for each step and column. */
export const MOST_GCRO_STEPS = 20;

/** A cycle for solves of about so many steps, with a few to spare. */
export const cycleFor = (steps: number): number => Math.min(steps + 2, MOST_GCRO_STEPS);

/** In a wide panel, a product and a preconditioner cost each column this share of what they cost alone. */
const [PRODUCT_SHARE, APPLY_SHARE] = [0.3, 0.2];

/** For each column: x, r, a correction and its image. */
export const REFINEMENT_VECTORS = 4;

/** For each column. */
export const blockVectors = (form: BlockForm, restart: number): number =>
  4 + (form === 'cg' ? 3 : 2 * restart);

/** The columns find the slow modes together, which a solve of over two cycles gains by. */
export const blockSteps = (alone: number): number => (alone > 2 * MOST_GCRO_STEPS ? 0.6 * alone : alone);

interface Work {
  readonly product: number;
  readonly apply: number;
  /** Whether A and M⁻¹ are read once for a panel. */
  readonly sharesProduct: boolean;
  readonly sharesPreconditioner: boolean;
  readonly doubles: number;
  readonly threads: number;
}

/** Of one step, for each column. */
export function blockStepCost(form: BlockForm, width: number, steps: number, work: Work): number {
  const shareOf = (isShared: boolean, least: number): number => (isShared ? least + 1 / width : 1);
  const vectors = form === 'cg' ? 14 + width : 10 + (steps / 2) * (2 + width / 2);
  return (
    shareOf(work.sharesProduct, PRODUCT_SHARE) * work.product +
    shareOf(work.sharesPreconditioner, APPLY_SHARE) * work.apply +
    STEP_COST +
    sweepCost(work.doubles, vectors, work.threads)
  );
}
