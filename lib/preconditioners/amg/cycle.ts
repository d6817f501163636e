/** One multigrid cycle from a zero start, as a linear map. It is Hermitian if A is. */
import type { Halo } from '../../linalg/distributed/halo';
import { addProduct, relax } from './kernels/sweeps';
import type { LinearMap } from '../../linalg/operators';
import { type Block, type Numbers, Space } from '../../linalg/space';
import type { Workspace } from '../../linalg/workspace';
import { blend } from './coarsening';
import type { AmgData, Hierarchy, Level } from './levels';
import { cycleShape } from './shape';

/** A level's right-hand side, and two vectors that its iterate moves between. */
export interface Vectors {
  readonly b: Block;
  readonly x: Block;
  readonly spare: Block;
}

/** What a cycle is made of, in either precision. No output is one of the inputs. */
export interface Sweeps {
  /** y = x + step·W·(b − A·x), where a missing x stands for zero. */
  relax(depth: number, step: number, b: Block, x: Block | undefined, y: Block): void;
  /** r = b − A·x. */
  residual(depth: number, b: Block, x: Block, r: Block): void;
  /** coarse = R·r. */
  restrict(depth: number, r: Block, coarse: Block): void;
  /** y = x + P·coarse. */
  correct(depth: number, x: Block, coarse: Block, y: Block): void;
  /** The direct solve on the last level, if it has one. */
  readonly invert?: (b: Block, x: Block) => void;
}

/** x ≈ A⁻¹·b on the finest level's vectors. `coarser` has those of the others. */
export function multigridCycle(
  hierarchy: AmgData,
  sweeps: Sweeps,
  coarser: readonly Vectors[],
): (finest: Vectors) => void {
  const steps = hierarchy.levels.map((level) => chebyshevSteps(level, hierarchy.sweeps));
  const shape = cycleShape(hierarchy);

  function cycle(depth: number, { b, x, spare }: Vectors): void {
    const below = coarser.at(depth);
    if (!below && sweeps.invert) return sweeps.invert(b, x);

    // Each sweep and each correction writes to the other vector, and the last one to x.
    const { corrections } = shape[depth];
    const writes = corrections + Math.max(2, corrections + 1) * steps[depth].length;
    let now: Block | undefined;
    let next = writes % 2 === 1 ? x : spare;
    const advance = (): Block => {
      now = next;
      next = next === x ? spare : x;
      return now;
    };
    const smooth = (): Block => {
      for (const step of steps[depth]) sweeps.relax(depth, step, b, now, advance());
      return now!;
    };

    let smoothed = smooth();
    if (!below) return void smooth();
    for (let done = 0; done < corrections; done++) {
      sweeps.residual(depth, b, smoothed, next);
      sweeps.restrict(depth, next, below.b);
      cycle(depth + 1, below);
      sweeps.correct(depth, smoothed, below.x, advance());
      smoothed = smooth();
    }
  }

  return (finest) => cycle(0, finest);
}

/** The halos of a level's matrix, and of the transfers to it. */
export interface LevelHalos {
  readonly matrix?: Halo;
  readonly prolongator?: Halo;
  readonly restrictor?: Halo;
}

/** The entries of each level's vectors, with the ghosts that any of its matrices needs. */
export const extendedSizes = ({ levels, transfers }: Hierarchy): number[] =>
  levels.map(({ matrix }, depth) => {
    const above = depth > 0 ? transfers[depth - 1] : undefined;
    return Math.max(matrix.cols, above?.prolongator.cols ?? 0, above?.restrictor.rows ?? 0);
  });

/**
 * The sweeps of all ranks together, from those of each on its own rows. A product first fetches the ghosts of its x,
 * and a restriction ends by adding its terms at their owners. `numbers` gives the `width` numbers of each entry.
 */
export function overRanks(
  own: Sweeps,
  halos: readonly LevelHalos[],
  width: number,
  numbers: (x: Block) => Numbers = (x) => x,
): Sweeps {
  if (!halos[0].matrix) return own;
  return {
    relax(depth, step, b, x, y) {
      if (x) halos[depth].matrix?.fill(numbers(x), width);
      own.relax(depth, step, b, x, y);
    },
    residual(depth, b, x, r) {
      halos[depth].matrix?.fill(numbers(x), width);
      own.residual(depth, b, x, r);
    },
    restrict(depth, r, coarse) {
      own.restrict(depth, r, coarse);
      halos[depth + 1].restrictor?.addAtOwners(numbers(coarse), width);
    },
    correct(depth, x, coarse, y) {
      halos[depth + 1].prolongator?.fill(numbers(coarse), width);
      own.correct(depth, x, coarse, y);
    },
    invert: own.invert,
  };
}

/** In double precision. @param last solves on the last level, in place of the hierarchy's own way */
export function cycleMap(hierarchy: AmgData, workspace: Workspace, last?: LinearMap): LinearMap {
  const { levels, transfers, inverse } = hierarchy;
  const { space } = workspace;
  const spaces = extendedSizes(hierarchy).map((size) => new Space(size, space.isComplex, space.threads));
  const sweeps: Sweeps = {
    relax: (depth, step, b, x, y) => relax(spaces[depth], levels[depth], step, b, x, y),
    residual: (depth, b, x, r) => addProduct(spaces[depth], b, -1, levels[depth].matrix, x, r),
    restrict: (depth, r, coarse) => spaces[depth + 1].multiply(transfers[depth].restrictor, r, coarse),
    correct: (depth, x, coarse, y) =>
      addProduct(spaces[depth], x, 1, transfers[depth].prolongator, coarse, y),
    invert: last
      ? (b, x) => last.apply(b, x)
      : inverse && ((b, x) => spaces[transfers.length].multiply(inverse, b, x)),
  };
  const halos = levels.map(({ matrix }, depth) => ({
    matrix: matrix.halo,
    prolongator: transfers[depth - 1]?.prolongator.halo,
    restrictor: transfers[depth - 1]?.restrictor.rowHalo,
  }));
  const coarser = takeVectors(
    spaces.slice(1).map(({ stride }) => stride),
    workspace,
  );
  const cycle = multigridCycle(hierarchy, overRanks(sweeps, halos, space.isComplex ? 2 : 1), coarser);
  const spare = workspace.take(1, spaces[0]);
  if (!halos[0].matrix) return { apply: (b, x) => cycle({ b, x, spare }) };
  // The caller's x has no room for ghosts.
  const extended = workspace.take(1, spaces[0]);
  return {
    apply(b, x) {
      cycle({ b, x: extended, spare });
      x.set(space.entries(extended).data);
    },
  };
}

/** The polynomial stays under 1 up to 1 + low, which weights that are fitted to an estimate rely on. */
const LEAST_LOW = 0.055;

/**
 * The reciprocal roots of the Chebyshev polynomial for [low, 1]. The eigenvalues of W·A are at most 1, so the
 * smoother converges for any Hermitian positive definite A, with no estimate that could be wrong. Convection
 * moves them off the real axis, where only the shorter steps of a narrower interval are stable.
 */
function chebyshevSteps(level: Level, degree: number): number[] {
  const low = blend(level, Math.max(0.3 / degree, LEAST_LOW), 0.5);
  return Array.from({ length: degree }, (_, k) => {
    return 2 / (1 + low + (1 - low) * Math.cos((Math.PI * (k + 0.5)) / degree));
  });
}

/** Views of these lengths into columns of the workspace. No sweep of the cycle reads a vector's padding. */
export function takeVectors(lengths: readonly number[], workspace: Workspace): Vectors[] {
  const total = lengths.reduce((sum, length) => sum + 3 * length, 0);
  const storage = workspace.take(Math.ceil(total / workspace.space.stride));
  let used = 0;
  return lengths.map((length) => {
    const [b, x, spare] = [0, 1, 2].map(() => storage.subarray(used, (used += length)));
    return { b, x, spare };
  });
}
