/** What 'auto' has found out in the earlier systems of a sequence. Plain data. */
import type { Costs } from '../preconditioners/kind';

export interface Lessons {
  /** They hold for as long as the size does. */
  readonly size: number;
  /** Steps of a standard solve without recycled vectors, by the name of the preconditioner. */
  readonly steps: Record<string, number>;
  /** The work that recycling has saved, and in how many solves, by the name of the preconditioner. */
  readonly recycling: Record<string, { saved: number; solves: number }>;
  /** The costs of a complete factorisation, as last counted. */
  exactCosts?: Costs;
  /** Whether CG has met negative curvature. */
  indefinite?: boolean;
}

export function lessonsFor(state: { lessons?: Lessons }, size: number): Lessons {
  if (state.lessons?.size !== size) state.lessons = { size, steps: {}, recycling: {} };
  return state.lessons;
}
