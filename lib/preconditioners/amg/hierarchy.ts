/** The set-up of smoothed-aggregation multigrid: coarsening level by level, and the coarsest solve. */
import { RekrylovError } from '../../errors';
import type { CsrData } from '../../linalg/csr-data';
import { rowStatisticsOf, isHermitianMatrix } from '../../linalg/row-statistics';
import { expectRoomFor } from '../../linalg/memory';
import { smootherWeights } from '../../linalg/multigrid/levels';
import { Space } from '../../linalg/space';
import { largestMagnitude } from '../../linalg/vectors';
import { badDiagonal, cannotBuild } from '../failures';
import { coarsen, type Coarsening, coarsenWith } from './coarsening';
import { invertCoarsest } from './coarsest';
import { countCosts } from './costs';
import type { AmgData, Hierarchy, Level, Transfer } from './levels';
import type { AmgSettings } from './settings';

/** The level under `level`, if there is to be one. */
type Below = (level: Level, depth: number) => Coarsening | undefined;

export function buildHierarchy(matrix: CsrData, settings: AmgSettings, threads: number): AmgData {
  return descend(matrix, settings, threads, (level) => {
    return level.matrix.rows > settings.coarseSize ? coarsen(level, settings.strength, threads) : undefined;
  });
}

/** New coarse matrices and smoothers between the old transfers. */
export function refreshHierarchy(
  previous: Hierarchy,
  matrix: CsrData,
  settings: AmgSettings,
  threads: number,
): AmgData {
  return descend(matrix, settings, threads, ({ matrix: a }, depth) => {
    const transfer = previous.transfers.at(depth);
    return transfer && coarsenWith(transfer, a, threads);
  });
}

function descend(finest: CsrData, settings: AmgSettings, threads: number, below: Below): AmgData {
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
    const level = { matrix, weights, skew: hermitian ? 0 : rowStatisticsOf(matrix).skew };
    levels.push(level);
    const next = guardRange(() => below(level, transfers.length));
    if (!next) break;
    transfers.push(next.transfer);
    matrix = next.matrix;
    sizes = restricted(next.transfer.restrictor, sizes, threads);
  }
  const last = levels[levels.length - 1].matrix;
  const direct =
    last.rows <= settings.coarseSize ? guardRange(() => invertCoarsest(last, sizes, hermitian)) : undefined;
  const hierarchy = {
    levels,
    transfers,
    sweeps: settings.sweeps,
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
