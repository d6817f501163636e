/** The set-up of smoothed-aggregation multigrid: coarsening level by level, and the coarsest solve. */
import { RekrylovError } from '../../errors';
import { communicatorOf, onAllRanks, type RankRows, totalColumns } from '../../linalg/distributed/rank-rows';
import { meanRowStatistics, isHermitianMatrix } from '../../linalg/sparse/row-statistics';
import { expectRoomFor } from '../../system/memory';
import { coarseSizes, type Restrictor, smootherWeights, type Transfer } from './kernels/levels';
import type { NearNullspace } from './kernels/nodes';
import { refreshedProduct } from './kernels/refresh';
import { Space } from '../../linalg/space';
import { largestMagnitude } from '../../linalg/vectors';
import { badDiagonal, cannotBuild } from '../failures';
import { coarsen, type Coarsening, coarsenWith, ontoOneRank } from './coarsening';
import { invertCoarsest } from './coarsest';
import { countCosts } from './costs';
import type { AmgData, Level } from './levels';
import { coarsenNodes } from './nodal-coarsening';
import type { AmgSettings } from './settings';
import { fittedWeights } from './spectrum';

/** The level under `level`, if there is to be one. */
type Below = (
  level: Level,
  depth: number,
  above: Level | undefined,
  isHermitian: boolean,
) => Coarsening | undefined;

/** How the levels are made. */
interface Descent {
  readonly below: Below;
  readonly isNodal?: boolean;
  /** Whether the second level holds the auxiliary spaces of edge elements. */
  readonly isAuxiliary?: boolean;
  /** The hierarchy whose transfers are used again. */
  readonly previous?: AmgData;
}

const scalarLevels =
  ({ coarseSize, strength }: AmgSettings, threads: number): Below =>
  (level, _depth, above) =>
    totalColumns(level.matrix) > coarseSize ? coarsen(level, above, strength, threads) : undefined;

const refreshedLevels =
  ({ levels, transfers, isNodal = false, isGalerkin = false }: AmgData, threads: number): Below =>
  ({ matrix }, depth, _above, isHermitian) => {
    const transfer = transfers.at(depth);
    if (transfer?.prolongator.rows !== matrix.rows) return undefined;
    const form = { isHermitian: isHermitian && isGalerkin, isGrouped: isNodal };
    const coarse = refreshedProduct(
      transfer,
      matrix,
      levels[depth].matrix,
      levels[depth + 1].matrix,
      form,
      threads,
    );
    return coarse ? { transfer, matrix: coarse } : coarsenWith(transfer, matrix, threads, isNodal);
  };

/** One unknown per node, with the constants as the near-nullspace. */
export function scalarHierarchy(matrix: RankRows, settings: AmgSettings, threads: number): AmgData {
  return descend(matrix, settings, threads, { below: scalarLevels(settings, threads) });
}

/**
 * Scalar levels under the second one, which `spaces` makes. They have the transfers of `previous`, if it is given.
 * With 'none' there are no such levels.
 */
export function auxiliaryHierarchy(
  matrix: RankRows,
  spaces: () => Coarsening | undefined,
  settings: AmgSettings,
  threads: number,
  previous?: AmgData | 'none',
): AmgData {
  const rest: Below =
    previous === 'none'
      ? () => undefined
      : previous
        ? refreshedLevels(previous, threads)
        : scalarLevels(settings, threads);
  const below: Below = (level, depth, ...given) => {
    const next = depth === 0 && matrix.rows > settings.coarseSize ? spaces() : undefined;
    return next ?? rest(level, depth, ...given);
  };
  return descend(matrix, settings, threads, {
    below,
    isAuxiliary: true,
    previous: previous === 'none' ? undefined : previous,
  });
}

export function nodalHierarchy(
  matrix: RankRows,
  finest: NearNullspace,
  settings: AmgSettings,
  threads: number,
): AmgData {
  const spaces = [finest];
  const below: Below = (level, depth) => {
    if (totalColumns(level.matrix) <= settings.coarseSize) return undefined;
    const next = coarsenNodes(level, spaces[depth], settings.strength, depth === 0, threads);
    if (next) spaces.push(next.coarse);
    return next;
  };
  return descend(matrix, settings, threads, { below, isNodal: true });
}

/** New coarse matrices and smoothers between the old transfers. */
export function refreshHierarchy(
  previous: AmgData,
  matrix: RankRows,
  settings: AmgSettings,
  threads: number,
): AmgData {
  return descend(matrix, settings, threads, {
    below: refreshedLevels(previous, threads),
    isNodal: previous.isNodal,
    previous,
  });
}

function descend(finest: RankRows, settings: AmgSettings, threads: number, descent: Descent): AmgData {
  const { below, isNodal, isAuxiliary, previous } = descent;
  const bytes = (finest.isComplex ? 60 : 40) * finest.colIdx.length;
  expectRoomFor('amg', bytes, "'ilu0' and 'ic0' need less");
  const levels: Level[] = [];
  const transfers: Transfer[] = [];
  const hermitian = finest.isHermitian ?? isHermitianMatrix(finest, threads);
  const communicator = communicatorOf(finest);
  const isSmall = (matrix: RankRows): boolean => totalColumns(matrix) <= settings.coarseSize;
  let definite = hermitian;
  let sizes = new Space(finest.rows, false, threads).allocate(1);
  for (let matrix = finest; ;) {
    const { weights, firstZero, allPositive } = smootherWeights(matrix, sizes, threads);
    if (matrix === finest && firstZero >= 0) throw badDiagonal('amg', matrix, firstZero);
    if (!Number.isFinite(largestMagnitude(weights, threads) + largestMagnitude(sizes, threads)))
      throw outOfRange();
    definite &&= onAllRanks(communicator, allPositive);
    const skew = hermitian ? 0 : meanRowStatistics(matrix).skew;
    const level = {
      matrix,
      weights: isNodal && definite ? fittedWeights(matrix, weights, threads) : weights,
      skew,
    };
    levels.push(level);
    const next = guardRange(
      () =>
        below(level, transfers.length, levels.at(-2), hermitian) ??
        (isSmall(matrix) ? ontoOneRank(matrix, threads) : undefined),
    );
    if (!next) break;
    transfers.push(next.transfer);
    matrix = next.matrix;
    const isSigned = isNodal || (isAuxiliary && transfers.length === 1);
    sizes = (isSigned ? coarseSizes : restricted)(next.transfer.restrictor, sizes, threads);
    next.transfer.restrictor.rowHalo?.addAtOwners(sizes);
  }
  const last = levels[levels.length - 1].matrix;
  const direct = isSmall(last) ? guardRange(() => invertCoarsest(last, sizes, hermitian)) : undefined;
  const hierarchy = {
    levels,
    transfers,
    sweeps: settings.sweeps,
    ...(isNodal && { isNodal }),
    isGalerkin: previous ? previous.isGalerkin : hermitian,
    ...(direct && { inverse: direct.inverse }),
  };
  definite &&= onAllRanks(communicator, direct?.semidefinite ?? true);
  return { ...hierarchy, definite, costs: countCosts({ ...hierarchy, definite }, threads) };
}

function restricted(restrictor: Restrictor, x: Float64Array, threads: number): Float64Array {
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
