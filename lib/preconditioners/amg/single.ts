/**
 * A copy of a real hierarchy in single precision, in which a cycle reads under half the bytes. Each level is
 * renumbered for locality, and scaled by S ≈ √|W| so that its entries are about 1 at most.
 */
import { runShare } from '../../linalg/sparse/costs';
import { haveSamePattern } from '../../linalg/sparse/csr-data';
import {
  communicatorOf,
  onAllRanks,
  type RankRows,
  sumOverRanks,
  totalEntries,
} from '../../linalg/distributed/rank-rows';
import type { Halo } from '../../linalg/distributed/halo';
import { availableBytes } from '../../system/memory';
import {
  applyInverse,
  extendedNumbering,
  floatsOf,
  lengthFor,
  numberLevel,
  type Numbering,
  PANEL_VECTORS,
  refilled,
  scaledWeights,
  sliced,
  type SlicedMatrix,
  SlicedSweeps,
} from './kernels/slices';
import type { LinearMap } from '../../linalg/operators';
import type { Block, Blocks } from '../../linalg/space';
import { largestMagnitude } from '../../linalg/vectors';
import type { Workspace } from '../../linalg/workspace';
import { costsInSingle } from './costs';
import { extendedSizes, multigridCycle, overRanks, type Sweeps, takeVectors } from './cycle';
import type { AmgData, AppliedAmg, Hierarchy, SingleHierarchy, SlicedRows } from './levels';
import type { AmgSettings } from './settings';

/** With scales further apart, the small end of a vector could underflow. */
const MAX_SPREAD = 1e8;

/** A refresh keeps the scales, and with them the transfers, until a weight has changed by this factor. */
const MAX_MISFIT = 1e6;

/** A smaller matrix stays in the cache, where copying it costs more than it saves. */
const LEAST_ENTRIES = 600_000;

/** The peak for each entry of the hierarchy, with the slices' padding. */
const BYTES_PER_ENTRY = 20;

/** Adds the copy, where the settings ask for one. @param previous what `data` is a refresh of */
export function applied(
  data: AmgData,
  { precision }: AmgSettings,
  threads: number,
  previous?: AppliedAmg,
): AppliedAmg {
  const isWanted = precision === 'single' || (precision === 'auto' && singlePays(data));
  const single = isWanted ? inSingle(data, threads, previous) : undefined;
  return single
    ? { ...data, single, costs: costsInSingle(data, single, threads), costsInDouble: data.costs }
    : data;
}

export const withoutSingle = (data: AppliedAmg): AmgData => ({
  ...data,
  costs: data.costsInDouble ?? data.costs,
});

/** A constant stencil is multiplied without reading its entries, and gains nothing. Collective. */
export function suitsSingle(matrix: RankRows): boolean {
  const entries = totalEntries(matrix);
  const inStencil = sumOverRanks(
    communicatorOf(matrix),
    runShare(matrix, ['constant']) * matrix.colIdx.length,
  );
  return entries >= LEAST_ENTRIES && inStencil <= 0.5 * entries;
}

/** For `precision: 'auto'`. */
function singlePays({ levels, transfers }: Hierarchy): boolean {
  const [{ matrix }] = levels;
  if (!suitsSingle(matrix)) return false;
  const all = [...levels.map((level) => level.matrix), ...transfers.flatMap(Object.values)];
  const bytes = BYTES_PER_ENTRY * all.reduce((sum, { colIdx }) => sum + colIdx.length, 0);
  return onAllRanks(communicatorOf(matrix), bytes <= availableBytes(bytes));
}

/** All of the copy that does not change with the values of the matrix. */
type FixedParts = Omit<SingleHierarchy, 'matrices' | 'weights'>;

/** Undefined for a complex hierarchy, and one that single precision has not the range for. */
function inSingle(hierarchy: Hierarchy, threads: number, previous?: AppliedAmg): SingleHierarchy | undefined {
  const { levels, transfers, inverse } = hierarchy;
  if (levels[0].matrix.isComplex || (inverse && levels.length === 1)) return undefined;
  const communicator = communicatorOf(levels[0].matrix);
  const within = (fixed?: FixedParts): SingleHierarchy | undefined => {
    if (!fixed) return undefined;
    const { numberings } = fixed;
    const weights = levels.map((level, at) => scaledWeights(level.weights, numberings[at]));
    if (
      !onAllRanks(
        communicator,
        weights.every(({ misfit }) => misfit <= MAX_MISFIT),
      )
    )
      return undefined;
    const matrices = levels.map(({ matrix }, at) => {
      const columns = extendedNumbering(numberings[at], matrix.halo);
      const [old, source] = [previous?.single?.matrices[at], previous?.levels[at]?.matrix];
      const isKept =
        fixed === previous?.single && old?.cols === matrix.cols && source && haveSamePattern(source, matrix);
      const copy = isKept ? refilled(old, matrix, numberings[at], columns, threads) : undefined;
      return inSlices(columns.halo, copy ?? sliced(matrix, numberings[at], columns, 'neither', threads));
    });
    if (!onAllRanks(communicator, !matrices.includes(undefined))) return undefined;
    return { ...fixed, matrices: matrices as SlicedRows[], weights: weights.map(({ scaled }) => scaled) };
  };
  const isAlike =
    previous?.transfers.length === transfers.length &&
    !previous.inverse === !inverse &&
    transfers.every((transfer, at) => transfer === previous.transfers[at]);
  const kept = onAllRanks(communicator, isAlike) ? previous?.single : undefined;
  return within(kept) ?? within(fixedPartsOf(hierarchy, threads));
}

function fixedPartsOf({ levels, transfers, inverse }: Hierarchy, threads: number): FixedParts | undefined {
  const communicator = communicatorOf(levels[0].matrix);
  const numberings: Numbering[] = [];
  for (const [depth, { matrix, weights }] of levels.entries()) {
    const isKept = (inverse && depth === transfers.length) || runShare(matrix, ['constant', 'shifted']) > 0.5;
    const above = depth > 0 ? { ...transfers[depth - 1], ...numberings[depth - 1] } : undefined;
    numberings.push(numberLevel(matrix, weights, isKept ? 'kept' : above));
  }
  const [{ scales, spread }] = numberings;
  const largest = largestMagnitude(scales, threads);
  const unit = communicator.max(largest);
  if (!onAllRanks(communicator, largest === 0 || spread * (unit / largest) <= MAX_SPREAD)) return undefined;
  const prolongators = transfers.map(({ prolongator }, at) => {
    const columns = extendedNumbering(numberings[at + 1], prolongator.halo);
    return inSlices(columns.halo, sliced(prolongator, numberings[at], columns, 'rows', threads));
  });
  const restrictors = transfers.map(({ restrictor }, at) => {
    const rows = extendedNumbering(numberings[at + 1], restrictor.rowHalo);
    return inSlices(rows.halo, sliced(restrictor, rows, numberings[at], 'columns', threads));
  });
  if (!onAllRanks(communicator, ![...prolongators, ...restrictors].includes(undefined))) return undefined;
  return { numberings, prolongators, restrictors, unit } as FixedParts;
}

const inSlices = (halo?: Halo, matrix?: SlicedMatrix): SlicedRows | undefined =>
  matrix && halo ? { ...matrix, halo } : matrix;

/** One cycle as a linear map, which takes up to eight real vectors through at once. */
export function singleCycleMap(hierarchy: AmgData, single: SingleHierarchy, workspace: Workspace): LinearMap {
  const { space } = workspace;
  const parts = space.isComplex ? 2 : 1;
  const forOne = boundCycle(hierarchy, single, workspace, false);
  const applyMany = (B: Blocks, X: Blocks): void => {
    const [b, x] = [space.split(B), space.split(X)];
    // A panel takes as long as three real vectors do.
    if (parts * b.length < 3) {
      for (let at = 0; at < parts * b.length; at++)
        forOne([b[at % b.length]], [x[at % b.length]], at % parts);
      return;
    }
    const mark = workspace.mark();
    const forPanel = boundCycle(hierarchy, single, workspace, true);
    for (let first = 0, width = PANEL_VECTORS / parts; first < b.length; first += width)
      forPanel(b.slice(first, first + width), x.slice(first, first + width), 0);
    workspace.releaseSince(mark);
  };
  return { apply: applyMany, applyMany };
}

function boundCycle(
  hierarchy: AmgData,
  { numberings, matrices, weights, prolongators, restrictors, unit }: SingleHierarchy,
  workspace: Workspace,
  isPanel: boolean,
): (b: Block[], x: Block[], part: number) => void {
  const { space } = workspace;
  const kernels = new SlicedSweeps(space, isPanel);
  const width = isPanel ? PANEL_VECTORS : 1;
  const lengths = extendedSizes(hierarchy).map((size) => 8 * Math.ceil((width * lengthFor(size || 1)) / 8));
  const vectors = takeVectors(lengths, workspace);
  const { inverse } = hierarchy;
  const none = undefined;
  const sweeps: Sweeps = {
    relax: (depth, step, b, x, y) => kernels.sweep(matrices[depth], x, step, weights[depth], b, x, y),
    residual: (depth, b, x, r) => kernels.sweep(matrices[depth], none, 1, none, b, x, r),
    restrict: (depth, r, coarse) => kernels.sweep(restrictors[depth], none, -1, none, none, r, coarse),
    correct: (depth, x, coarse, y) => kernels.sweep(prolongators[depth], x, -1, none, none, coarse, y),
    invert:
      inverse && ((b, x) => applyInverse(inverse, numberings[numberings.length - 1].scales, isPanel, b, x)),
  };
  const halos = matrices.map(({ halo }, depth) => ({
    matrix: halo,
    prolongator: prolongators[depth - 1]?.halo,
    restrictor: restrictors[depth - 1]?.halo,
  }));
  const cycle = multigridCycle(hierarchy, overRanks(sweeps, halos, width, floatsOf), vectors.slice(1));
  const communicator = communicatorOf(hierarchy.levels[0].matrix);
  return (b, x, part) => {
    const sizes = Float64Array.from(
      b.flatMap((column) =>
        Array<number>(space.isComplex ? 2 : 1).fill(
          unit * communicator.max(largestMagnitude(column, space.threads)),
        ),
      ),
    );
    kernels.gather(
      numberings[0],
      b,
      sizes.map((size) => (size > 0 ? 1 / size : 0)),
      vectors[0].b,
      part,
    );
    cycle(vectors[0]);
    kernels.scatter(numberings[0], vectors[0].x, sizes, x, part);
  };
}
