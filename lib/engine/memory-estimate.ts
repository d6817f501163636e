/** The memory that a solve will take, worked out before any of it is allocated. docs/limits.md has the table. */
import { RekrylovError } from '../errors';
import { availableBytes, expectRoomFor, formatBytes } from '../system/memory';
import { spareBytes } from '../linalg/workspace';
import { vectorsFor } from '../recycling/earlier-solutions';
import type { Plan, Problem } from './plan';

/** b, x0, x, r, the best x, a trial product, and the x that is returned. */
const SYSTEM_VECTORS = 7;

/** An earlier x, the scales of the rows, and what the estimate of the error takes. */
const ESTIMATE_VECTORS = 13;

/** Bytes of vectors and small matrices. The matrix and the preconditioner are not among them. */
export function bytesNeeded({ space, settings: { warmStart, tolerances } }: Problem, plan: Plan): number {
  const { method, settings, preconditioned } = plan;
  const { vectors, scalars } = method.storage(settings, preconditioned, tolerances.maxIterations ?? Infinity);
  const long =
    (SYSTEM_VECTORS +
      (tolerances.criterion === 'residual' ? 0 : ESTIMATE_VECTORS) +
      (typeof warmStart === 'number' ? 1 + vectorsFor(warmStart) : 0) +
      vectors) *
    space.stride;
  return 8 * (long + scalars * (space.isComplex ? 2 : 1));
}

/** Enough for the solutions of 32 right-hand sides, or of 16 time steps with their products. */
const MOST_FOR_WARM_START = 100;

/** The vectors that `warmStart: 'auto'` may hold: an eighth of `bytes`, and of the free memory, at most. */
export function warmStartRoom({ space, settings }: Problem, bytes: number): number {
  if (settings.warmStart !== 'auto') return 0;
  const wanted = 8 * space.stride * MOST_FOR_WARM_START;
  const free = wanted < 2 ** 26 ? Infinity : availableBytes();
  return -space.communicator.max(-Math.floor(Math.min(wanted, bytes / 8, free / 8) / (8 * space.stride)));
}

/**
 * Throws ERR_TOO_LARGE unless the solve fits both `maxMemory` and the machine.
 * @returns the bytes of `maxMemory` that are left for a preconditioner
 */
export function expectAffordable(problem: Problem, plan: Plan): number {
  const bytes = bytesNeeded(problem, plan);
  const [{ method, settings }, { space }, { maxMemory = Infinity }] = [plan, problem, problem.settings];
  const what = `'${method.name}' with restart ${settings.restart} and recycle ${settings.recycle} on ${space.size} unknowns`;
  const remedy = 'Lower restart or recycle';
  if (bytes > maxMemory) {
    throw new RekrylovError(
      'ERR_TOO_LARGE',
      `${what} needs ${formatBytes(bytes)} of memory, and maxMemory is ${formatBytes(maxMemory)}. ${remedy}`,
    );
  }
  const { U, AU, MU } = problem.state.recycling.subspace ?? {};
  const reused = [U, AU, MU?.block].reduce((sum, block) => sum + (block?.byteLength ?? 0), spareBytes());
  expectRoomFor(what, bytes - reused, remedy);
  return maxMemory - bytes;
}
