/** What the loop over short recurrences asks of CG, MINRES and BiCGStab. */
import type { Block } from '../../linalg/space';
import type { LanczosWindow } from './lanczos-window';
import type { Deflation } from './projection';

/** Why a step could not be taken. */
export type Breakdown =
  'non-finite' | 'singular' | 'diverged' | 'indefinite-matrix' | 'indefinite-preconditioner';

/** What one run of a recurrence works with. */
export interface RunSetup {
  readonly deflation: Deflation;
  /** Takes the Lanczos vectors z of M⁻¹Â, which the recurrence builds in the places that it gives. */
  readonly lanczos?: LanczosWindow;
  /** Sees each search direction p of CG, with A·p and pᴴAp. */
  readonly onDirection?: (p: Block, image: Block, curvature: number) => void;
}

/** It may use the iterate's r as scratch within a step, and keeps nothing there between steps. */
export interface Recurrence {
  /** ‖b − A·x‖₂, as far as the recurrence knows. */
  readonly estimate: number;
  /** Begins anew from the iterate's residual. */
  start(setup: RunSetup): void;
  /** After a breakdown, x is that of the step before. */
  step(): Breakdown | undefined;
  /** Brings the iterate's x up to date. Steps may follow. */
  flush(): void;
}

/** The breakdown for a vᴴM⁻¹v that is not a positive number. */
export function breakdownForNorm(square: number): Breakdown {
  return Number.isFinite(square) ? 'indefinite-preconditioner' : 'non-finite';
}
