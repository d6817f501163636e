/** The counted work of a hierarchy. */
import { CALL_COST, productCost, inParallel, sweepCost } from '../../linalg/sparse/costs';
import type { CsrData } from '../../linalg/sparse/csr-data';
import type { SlicedMatrix } from './kernels/slices';
import type { Costs } from '../kind';
import type { AmgData, SingleHierarchy } from './levels';
import { cycleShape, type LevelShape } from './shape';

/** The work of a cycle in single precision, as a share of that in double. */
const SINGLE_SHARE = 0.45;

const entriesOf = (matrix: CsrData): number => matrix.values.length;

/** The products with a level's matrix in one cycle. The first sweep of a visit needs none. */
const productsOf = ({ visits, corrections }: LevelShape, sweeps: number): number =>
  visits * (2 * sweeps + Math.max(0, corrections - 1) * (sweeps + 1));

export function countCosts(hierarchy: Omit<AmgData, 'costs'>, threads: number): Costs {
  const { levels, transfers, inverse, sweeps, isNodal } = hierarchy;
  const shape = cycleShape(hierarchy);
  let [coarsening, refresh, apply] = [0, 0, 0];
  levels.forEach(({ matrix, weights }, depth) => {
    const transfer = transfers.at(depth);
    refresh += 50 * CALL_COST + inParallel((isNodal ? 14 : 8) * entriesOf(matrix), threads);
    if (!transfer && inverse) {
      refresh += 3 * matrix.rows * entriesOf(inverse);
      apply += shape[depth].visits * productCost(inverse, threads);
      return;
    }
    const sweep = productCost(matrix, threads) + sweepCost(weights.length, 3, threads) - CALL_COST;
    apply += productsOf(shape[depth], sweeps) * sweep;
    if (!transfer) return;
    const { prolongator, restrictor } = transfer;
    apply += shape[depth + 1].visits * (productCost(prolongator, threads) + productCost(restrictor, threads));
    // Each entry of A meets a column of R, and about twice as many products follow with P. Those of a node go at once.
    refresh += inParallel(
      ((isNodal ? 0.6 : 9) * entriesOf(matrix) * entriesOf(restrictor)) / Math.max(1, matrix.rows),
      threads,
    );
    coarsening +=
      50 * CALL_COST +
      inParallel(27 * entriesOf(matrix) + (isNodal ? 40 : 70) * entriesOf(prolongator), threads);
  });
  return { build: coarsening + refresh, refresh, apply };
}

/** Slicing takes two passes over the entries. A sweep then costs by its values, and more where they have indices. */
export function costsInSingle(hierarchy: AmgData, single: SingleHierarchy, threads: number): Costs {
  const { build, refresh } = hierarchy.costs;
  const workOf = ({ words, slices, isGrouped }: SlicedMatrix): number =>
    (isGrouped ? 0.25 : 0.3) * words + 2 * slices.length;
  const costOf = (matrices: readonly SlicedMatrix[], times: (depth: number) => number): number =>
    matrices.reduce(
      (sum, matrix, depth) => sum + times(depth) * (CALL_COST / 2 + inParallel(workOf(matrix), threads)),
      0,
    );
  const shape = cycleShape(hierarchy);
  const slicing = costOf([...single.matrices, ...single.prolongators, ...single.restrictors], () => 20);
  const visitsBelow = (depth: number): number => shape[depth + 1].visits;
  const apply =
    costOf(single.matrices, (depth) => productsOf(shape[depth], hierarchy.sweeps)) +
    costOf(single.prolongators, visitsBelow) +
    costOf(single.restrictors, visitsBelow) +
    inParallel(5 * single.matrices[0].cols, threads);
  return {
    build: build + slicing,
    refresh: refresh + costOf(single.matrices, () => 12),
    apply: apply + (hierarchy.subdomain?.costs.apply ?? 0),
  };
}

/** Costs for each entry of A, measured on typical meshes. `apply` is that in double precision. */
export function costsPerEntry(matrix: CsrData, each: Costs, inSingle: boolean, threads: number): Costs {
  const total = (calls: number, work: number): number =>
    calls * CALL_COST + inParallel(work * entriesOf(matrix), threads);
  return {
    build: total(500, each.build),
    refresh: total(300, each.refresh),
    apply: total(24, (inSingle ? SINGLE_SHARE : 1) * each.apply),
  };
}
