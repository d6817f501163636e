/** The traits of the methods over the restart loop and over the loop of short recurrences. docs/limits.md has the storage. */
import type { Design } from './cycle';
import type { MethodTraits, Sizes } from './task';

/** Square matrices of order m + k that are alive at once: without an eigenproblem, with one, and with a sketch. */
const SMALL_MATRICES = { plain: 4, recycling: 12, sketched: 48 };

/** One more than `recycle`, for a conjugate pair at the cut. */
const columnsFor = (recycle: number): number => (recycle > 0 ? recycle + 1 : 0);

const scalarsFor = (order: number, recycle: number, sketched = false): number =>
  SMALL_MATRICES[sketched ? 'sketched' : recycle > 0 ? 'recycling' : 'plain'] * order ** 2;

export function restartedTraits({ constraint, projected, sketched }: Design, defaults: Sizes): MethodTraits {
  const isGcro = constraint === 'minimal-residual' && !sketched && (projected || defaults.recycle === 0);
  return {
    defaults,
    needs: 'any',
    allowsRangeRestriction: !projected && !sketched,
    blockForm: isGcro ? 'gcro' : undefined,
    storage({ restart, recycle }, preconditioned, maxSteps) {
      const [m, k] = [Math.max(1, Math.min(restart, maxSteps)), columnsFor(recycle)];
      // V and Z = M⁻¹·V; U, C = A·U and Y = M·U.
      const vectors = m + 1 + 2 * k + (preconditioned ? m + k : 0);
      return { vectors, scalars: scalarsFor(m + k, recycle, sketched) };
    },
    work({ restart, recycle: k }) {
      const m = Math.max(1, restart);
      // Each cycle combines m + k vectors into k, at three times the speed of a sweep.
      const vectors = (sketched ? 16 : 6 + m + 2 * k) + ((m + k) * k) / (3 * m);
      return { products: 1, vectors, cubed: k > 0 ? (m + k) ** 3 / m : 0 };
    },
  };
}

export interface RecurrenceTraits extends Pick<MethodTraits, 'needs' | 'blockForm'> {
  /** Those that it holds without a preconditioner, and with one. */
  readonly vectors: readonly [number, number];
}

export interface RecyclingTraits {
  readonly recycle: number;
  /** Whether it collects a window of `restart` Lanczos vectors, and up to k that it has drawn from that. */
  readonly hasWindow?: boolean;
}

export function shortTraits(recurrence: RecurrenceTraits, recycling?: RecyclingTraits): MethodTraits {
  return {
    defaults: { restart: 50, recycle: recycling?.recycle ?? 0 },
    needs: recurrence.needs,
    allowsRangeRestriction: false,
    blockForm: recycling ? undefined : recurrence.blockForm,
    storage({ restart, recycle }, preconditioned) {
      const k = columnsFor(recycle);
      const window = recycling?.hasWindow && k > 0 ? Math.max(3, restart) + k : 0;
      const vectors = recurrence.vectors[Number(preconditioned)] + 2 * k + window;
      return { vectors, scalars: scalarsFor(Math.max(k, window), recycle) };
    },
    // The subspace is no longer updated after a few solves.
    work: ({ recycle }, preconditioned) => ({
      products: 1,
      vectors: 8 + (preconditioned ? 3 : 2) * recycle,
      cubed: 0,
    }),
  };
}
