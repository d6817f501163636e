/** The set-up of smoothed-aggregation multigrid: coarsening level by level, and the coarsest solve. */
import { RekrylovError } from '../../errors';
import type { CsrData } from '../../linalg/csr-data';
import { rowStatisticsOf, isHermitianMatrix } from '../../linalg/row-statistics';
import { expectRoomFor } from '../../linalg/memory';
import { coarseSizes, smootherWeights } from '../../linalg/multigrid/levels';
import type { NearNullspace } from '../../linalg/multigrid/nodes';
import { Space } from '../../linalg/space';
import { largestMagnitude } from '../../linalg/vectors';
import { badDiagonal, cannotBuild } from '../failures';
import { coarsen, type Coarsening, coarsenWith } from './coarsening';
import { invertCoarsest } from './coarsest';
import { countCosts } from './costs';
import type { AmgData, Level, Transfer } from './levels';
import { coarsenNodes } from './nodal-coarsening';
import type { AmgSettings } from './settings';
import { fittedWeights } from './spectrum';

/** The level under `level`, if there is to be one. */
type Below = (level: Level, depth: number) => Coarsening | undefined;

/** How the levels are made. */
interface Descent {
  readonly below: Below;
  readonly isNodal?: boolean;
  /** Whether the second level holds the auxiliary spaces of edge elements. */
  readonly isAuxiliary?: boolean;
}

const scalarLevels =
  ({ coarseSize, strength }: AmgSettings, threads: number): Below =>
  (level) =>
    level.matrix.rows > coarseSize ? coarsen(level, strength, threads) : undefined;

const refreshedLevels =
  ({ transfers, isNodal }: AmgData, threads: number): Below =>
  ({ matrix }, depth) => {
    const transfer = transfers.at(depth);
    return transfer?.prolongator.rows === matrix.rows
      ? coarsenWith(transfer, matrix, threads, isNodal)
      : undefined;
  };

/** One unknown per node, with the constants as the near-nullspace. */
export function scalarHierarchy(matrix: CsrData, settings: AmgSettings, threads: number): AmgData {
  return descend(matrix, settings, threads, { below: scalarLevels(settings, threads) });
}

/** Scalar levels under the second one, which `spaces` makes. They have the transfers of `previous`, if it is given. */
export function auxiliaryHierarchy(
  matrix: CsrData,
  spaces: () => Coarsening | undefined,
  settings: AmgSettings,
  threads: number,
  previous?: AmgData,
): AmgData {
  const rest = previous ? refreshedLevels(previous, threads) : scalarLevels(settings, threads);
  const below: Below = (level, depth) => {
    const next = depth === 0 && matrix.rows > settings.coarseSize ? spaces() : undefined;
    return next ?? rest(level, depth);
  };
  return descend(matrix, settings, threads, { below, isAuxiliary: true });
}

export function nodalHierarchy(
  matrix: CsrData,
  finest: NearNullspace,
  settings: AmgSettings,
  threads: number,
): AmgData {
  const spaces = [finest];
  const below: Below = (level, depth) => {
    if (level.matrix.rows <= settings.coarseSize) return undefined;
    const next = coarsenNodes(level, spaces[depth], settings.strength, depth === 0, threads);
    if (next) spaces.push(next.coarse);
    return next;
  };
  return descend(matrix, settings, threads, { below, isNodal: true });
}

/** New coarse matrices and smoothers between the old transfers. */
export function refreshHierarchy(
  previous: AmgData,
  matrix: CsrData,
  settings: AmgSettings,
  threads: number,
): AmgData {
  return descend(matrix, settings, threads, {
    below: refreshedLevels(previous, threads),
    isNodal: previous.isNodal,
  });
}

function descend(finest: CsrData, settings: AmgSettings, threads: number, descent: Descent): AmgData {
  const { below, isNodal, isAuxiliary } = descent;
  const bytes = (finest.isComplex ? 60 : 40) * finest.colIdx.length;
  expectRoomFor('amg', bytes, "'ilu0' and 'ic0' need less");
  const levels: Level[] = [];
  const transfers: Transfer[] = [];
  const hermitian = isHermitianMatrix(finest, threads);
  let definite = hermitian;
  let sizes = new Space(finest.rows, false, threads).allocate(1);
  for (let matrix = finest; ;) {
    const { weights, firstZero, allPositive } = smootherWeights(matrix, sizes, threads);
    if (matrix === finest && firstZero >= 0) throw badDiagonal('amg', matrix, firstZero);
    if (!Number.isFinite(largestMagnitude(weights, threads) + largestMagnitude(sizes, threads)))
      throw outOfRange();
    definite &&= allPositive;
    const skew = hermitian ? 0 : rowStatisticsOf(matrix).skew;
    const level = {
      matrix,
      weights: isNodal && definite ? fittedWeights(matrix, weights, threads) : weights,
      skew,
    };
    levels.push(level);
    const next = guardRange(() => below(level, transfers.length));
    if (!next) break;
    transfers.push(next.transfer);
    matrix = next.matrix;
    const isSigned = isNodal || (isAuxiliary && transfers.length === 1);
    sizes = (isSigned ? coarseSizes : restricted)(next.transfer.restrictor, sizes, threads);
  }
  const last = levels[levels.length - 1].matrix;
  const direct =
    last.rows <= settings.coarseSize ? guardRange(() => invertCoarsest(last, sizes, hermitian)) : undefined;
  const hierarchy = {
    levels,
    transfers,
    sweeps: settings.sweeps,
    ...(isNodal && { isNodal }),
    ...(direct && { inverse: direct.inverse }),
  };
  definite &&= direct?.semidefinite ?? true;
  return { ...hierarchy, definite, costs: countCosts(hierarchy, threads) };
}

function restricted(restrictor: CsrData, x: Float64Array, threads: number): Float64Array {
  const space = new Space(restrictor.rows, false, threads);
  const y = space.allocate(1);
  space.multiply(restrictor, x, y);
  return y;
}

function outOfRange(): RekrylovError {
  return cannotBuild('amg', 'the entries are too close to overflow or underflow', 'Scale the matrix');
}

function guardRange<T>(compute: () => T): T {
  try {
    return compute();
  } catch (error) {
    throw error instanceof RekrylovError && error.code === 'ERR_NON_FINITE' ? outOfRange() : error;
  }
}
