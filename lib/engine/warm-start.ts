/** Starts a solve from the earlier solutions. */
import type { SolutionProjector, WarmStart } from '../recycling/earlier-solutions';
import type { Policy, Problem, Solved } from './plan';
import type { PreconditionerCache } from './preconditioner-cache';
import type { ScaledSystem } from './scaled-system';
import type { State } from './state';

/** The least error in energy can have a larger residual than zero has, but hardly by this factor. */
const LARGEST_RISE = 1e3;

/** @param room the most vectors that 'auto' may hold */
export function warmStartFor(
  { settings: { warmStart } }: Problem,
  policy: Policy,
  cache: PreconditionerCache,
  state: State,
  room: number,
): WarmStart | undefined {
  if (warmStart === 'auto') return policy.warmStart?.(cache, state, room);
  return warmStart ? { depth: warmStart, norm: 'residual', keepsAll: true } : undefined;
}

/** Returns what the guess cost, if one was made. Near a null vector of A, rounding can spoil it. */
export function startFromGuess(
  { iterate, operator }: ScaledSystem,
  projector: SolutionProjector,
): Solved['guess'] {
  const before = operator.products;
  const [guess] = projector.guess([iterate.b]) ?? [];
  if (guess && !iterate.start(guess, projector.plan.norm === 'energy' ? LARGEST_RISE : 1)) projector.reject();
  const products = operator.products - before;
  return products > 0 ? { products, vectors: projector.count } : undefined;
}
