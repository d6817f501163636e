/** One V-cycle from a zero start, as a linear map. It is Hermitian if A is. */
import { addProduct, relax } from '../../linalg/multigrid/sweeps';
import type { LinearMap } from '../../linalg/operators';
import { type Block, Space } from '../../linalg/space';
import type { Workspace } from '../../linalg/workspace';
import { blend } from './coarsening';
import type { Hierarchy, Level } from './levels';

/** A level's right-hand side, and two vectors that its iterate moves between. */
interface Vectors {
  readonly space: Space;
  readonly b: Block;
  readonly x: Block;
  readonly spare: Block;
}

export function cycleMap({ levels, transfers, inverse, sweeps }: Hierarchy, workspace: Workspace): LinearMap {
  const steps = levels.map((level) => chebyshevSteps(level, sweeps));
  const coarser = takeCoarseVectors(levels.slice(1), workspace);
  const spareOfFinest = workspace.take(1);

  /** x ≈ Aₗ⁻¹·b. */
  function cycle(depth: number, { space, b, x, spare }: Vectors): void {
    const level = levels[depth];
    const transfer = transfers.at(depth);
    if (!transfer && inverse) return space.multiply(inverse, b, x);

    // Each sweep writes to the other vector. The coarse correction makes their number odd, and the last goes to x.
    let now: Block | undefined;
    let next = transfer ? x : spare;
    const advance = (): Block => {
      now = next;
      next = next === x ? spare : x;
      return now;
    };
    const smooth = (): Block => {
      for (const step of steps[depth]) relax(space, level, step, b, now, advance());
      return now!;
    };

    const smoothed = smooth();
    if (transfer) {
      const below = coarser[depth];
      addProduct(space, b, -1, level.matrix, smoothed, next); // r = b − A·x
      below.space.multiply(transfer.restrictor, next, below.b);
      cycle(depth + 1, below);
      addProduct(space, smoothed, 1, transfer.prolongator, below.x, advance());
    }
    smooth();
  }

  return { apply: (b, x) => cycle(0, { space: workspace.space, b, x, spare: spareOfFinest }) };
}

/**
 * The reciprocal roots of the Chebyshev polynomial for [low, 1]. The eigenvalues of W·A are at most 1, so the
 * smoother converges for any Hermitian positive definite A, with no estimate that could be wrong. Convection
 * moves them off the real axis, where only the shorter steps of a narrower interval are stable.
 */
function chebyshevSteps(level: Level, degree: number): number[] {
  const low = blend(level, 0.45 / degree, 0.5);
  return Array.from({ length: degree }, (_, k) => {
    return 2 / (1 + low + (1 - low) * Math.cos((Math.PI * (k + 0.5)) / degree));
  });
}

/** Views into columns of the workspace. No sweep of the cycle reads a vector's padding. */
function takeCoarseVectors(levels: readonly Level[], workspace: Workspace): Vectors[] {
  const { isComplex, threads, stride } = workspace.space;
  const spaces = levels.map(({ matrix }) => new Space(matrix.rows, isComplex, threads));
  const length = spaces.reduce((total, space) => total + 3 * space.stride, 0);
  const storage = workspace.take(Math.ceil(length / stride));
  let used = 0;
  return spaces.map((space) => {
    const [b, x, spare] = [0, 1, 2].map(() => storage.subarray(used, (used += space.stride)));
    return { space, b, x, spare };
  });
}
