/** The memory that a solve will take, worked out before any of it is allocated. docs/limits.md has the table. */
import { RekrylovError } from '../errors';
import { availableBytes, expectRoomFor, formatBytes } from '../system/memory';
import { spareBytes } from '../linalg/workspace';
import { capacityFor } from '../recycling/earlier-solutions';
import type { Plan, Problem } from './plan';

/** b, x0, x, r, the best x, a trial product, and the x that is returned. */
const SYSTEM_VECTORS = 7;

/** Square matrices of order m + k that are alive at once: without an eigenproblem, with one, and with a sketch. */
const SMALL_MATRICES = { plain: 4, recycling: 12, sketched: 48 };

/** The long vectors that a method takes, and the order of its small matrices. */
function storageOf(
  { method, settings, preconditioned }: Plan,
  maxIterations = Infinity,
): { vectors: number; order: number } {
  const k = settings.recycle > 0 ? settings.recycle + 1 : 0;
  if (!method.hermitian) {
    const m = Math.max(1, Math.min(settings.restart, maxIterations));
    // V and Z = M⁻¹·V; U, C = A·U and Y = M·U.
    return { vectors: m + 1 + 2 * k + (preconditioned ? m + k : 0), order: m + k };
  }
  const recurrence = method.name.endsWith('minres') ? (preconditioned ? 8 : 5) : 3;
  // The deflated methods collect a window of m vectors, and up to k that they have drawn from it.
  const window = method.name.startsWith('deflated') && k > 0 ? Math.max(3, settings.restart) + k : 0;
  return { vectors: recurrence + 2 * k + window, order: Math.max(k, window) };
}

/** Bytes of vectors and small matrices. The matrix and the preconditioner are not among them. */
export function bytesNeeded({ space, settings: { warmStart, tolerances } }: Problem, plan: Plan): number {
  const { method, settings } = plan;
  const { vectors, order } = storageOf(plan, tolerances.maxIterations);
  const matrices =
    SMALL_MATRICES[method.name === 'gmres-sdr' ? 'sketched' : settings.recycle > 0 ? 'recycling' : 'plain'];
  const long =
    (SYSTEM_VECTORS + (typeof warmStart === 'number' ? 1 + 2 * capacityFor(warmStart) : 0) + vectors) *
    space.stride;
  return 8 * (long + matrices * order ** 2 * (space.isComplex ? 2 : 1));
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
