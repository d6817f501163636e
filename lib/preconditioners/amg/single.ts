/**
 * A copy of a real hierarchy in single precision, in which a cycle reads under half the bytes. Each level is
 * renumbered for locality, and scaled by S = √|W| so that its entries are at most 1.
 */
import { runShare } from '../../linalg/costs';
import { availableBytes } from '../../linalg/memory';
import {
  applyInverse,
  lengthFor,
  numberLevel,
  type Numbering,
  PANEL_VECTORS,
  sliced,
  type SlicedMatrix,
  SlicedSweeps,
} from '../../linalg/multigrid/slices';
import type { LinearMap } from '../../linalg/operators';
import type { Block, Blocks } from '../../linalg/space';
import { largestMagnitude } from '../../linalg/vectors';
import type { Workspace } from '../../linalg/workspace';
import { costsInSingle } from './costs';
import { type Sweeps, takeVectors, vCycle } from './cycle';
import type { AmgData, AppliedAmg, Hierarchy, SingleHierarchy } from './levels';
import type { AmgSettings } from './settings';

/** With scales further apart, the small end of a vector could underflow. */
const MAX_SPREAD = 1e8;

/** A smaller matrix stays in the cache, where copying it costs more than it saves. */
const LEAST_ENTRIES = 600_000;

/** The peak for each entry of the hierarchy, with the slices' padding. */
const BYTES_PER_ENTRY = 20;

/** Adds the copy, where the settings ask for one. */
export function applied(data: AmgData, { precision }: AmgSettings, threads: number): AppliedAmg {
  const isWanted = precision === 'single' || (precision === 'auto' && singlePays(data));
  const single = isWanted ? inSingle(data, threads) : undefined;
  return single
    ? { ...data, single, costs: costsInSingle(data, single, threads), costsInDouble: data.costs }
    : data;
}

export const withoutSingle = (data: AppliedAmg): AmgData => ({
  ...data,
  costs: data.costsInDouble ?? data.costs,
});

/** For `precision: 'auto'`. A constant stencil is multiplied without reading its entries, and gains nothing. */
function singlePays({ levels, transfers }: Hierarchy): boolean {
  const [{ matrix }] = levels;
  if (matrix.colIdx.length < LEAST_ENTRIES || runShare(matrix, ['constant']) > 0.5) return false;
  const all = [...levels.map((level) => level.matrix), ...transfers.flatMap(Object.values)];
  const bytes = BYTES_PER_ENTRY * all.reduce((sum, { colIdx }) => sum + colIdx.length, 0);
  return bytes <= availableBytes(bytes);
}

/** Undefined for a complex hierarchy, and one that single precision has not the range for. */
function inSingle({ levels, transfers, inverse }: Hierarchy, threads: number): SingleHierarchy | undefined {
  if (levels[0].matrix.isComplex || (inverse && levels.length === 1)) return undefined;
  const numberings: Numbering[] = [];
  for (const [depth, { matrix, weights }] of levels.entries()) {
    const isKept = (inverse && depth === transfers.length) || runShare(matrix, ['constant', 'shifted']) > 0.5;
    const above = depth > 0 ? { ...transfers[depth - 1], ...numberings[depth - 1] } : undefined;
    numberings.push(numberLevel(matrix, weights, isKept ? 'kept' : above));
  }
  if (!(numberings[0].spread <= MAX_SPREAD)) return undefined;
  const matrices = levels.map(({ matrix }, at) =>
    sliced(matrix, numberings[at], numberings[at], 'neither', threads),
  );
  const prolongators = transfers.map(({ prolongator }, at) =>
    sliced(prolongator, numberings[at], numberings[at + 1], 'rows', threads),
  );
  const restrictors = transfers.map(({ restrictor }, at) =>
    sliced(restrictor, numberings[at + 1], numberings[at], 'columns', threads),
  );
  const isWhole = (list: (SlicedMatrix | undefined)[]): list is SlicedMatrix[] => !list.includes(undefined);
  if (!isWhole(matrices) || !isWhole(prolongators) || !isWhole(restrictors)) return undefined;
  return {
    numberings,
    matrices,
    prolongators,
    restrictors,
    unit: largestMagnitude(numberings[0].scales, threads),
  };
}

/** One V-cycle as a linear map, which takes up to eight real vectors through at once. */
export function singleCycleMap(
  hierarchy: Hierarchy,
  single: SingleHierarchy,
  workspace: Workspace,
): LinearMap {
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
  hierarchy: Hierarchy,
  { numberings, matrices, prolongators, restrictors, unit }: SingleHierarchy,
  workspace: Workspace,
  isPanel: boolean,
): (b: Block[], x: Block[], part: number) => void {
  const { space } = workspace;
  const kernels = new SlicedSweeps(space, isPanel);
  const lengths = numberings.map(
    ({ order }) => 8 * Math.ceil(((isPanel ? PANEL_VECTORS : 1) * lengthFor(order.length)) / 8),
  );
  const vectors = takeVectors(lengths, workspace);
  const { inverse } = hierarchy;
  const none = undefined;
  const sweeps: Sweeps = {
    relax: (depth, step, b, x, y) =>
      kernels.sweep(matrices[depth], x, step, numberings[depth].signs, b, x, y),
    residual: (depth, b, x, r) => kernels.sweep(matrices[depth], none, 1, none, b, x, r),
    restrict: (depth, r, coarse) => kernels.sweep(restrictors[depth], none, -1, none, none, r, coarse),
    correct: (depth, x, coarse, y) => kernels.sweep(prolongators[depth], x, -1, none, none, coarse, y),
    invert:
      inverse && ((b, x) => applyInverse(inverse, numberings[numberings.length - 1].scales, isPanel, b, x)),
  };
  const cycle = vCycle(hierarchy, sweeps, vectors.slice(1));
  return (b, x, part) => {
    const sizes = Float64Array.from(
      b.flatMap((column) =>
        Array<number>(space.isComplex ? 2 : 1).fill(unit * largestMagnitude(column, space.threads)),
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
