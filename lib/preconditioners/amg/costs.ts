/** The counted work of a hierarchy. */
import { CALL_COST, productCost, shared, sweepCost } from '../../linalg/costs';
import type { CsrData } from '../../linalg/csr-data';
import type { SlicedMatrix } from '../../linalg/multigrid/slices';
import type { Built, Costs } from '../kind';
import type { AmgData, SingleHierarchy } from './levels';

const entriesOf = (matrix: CsrData): number => matrix.values.length;

export function countCosts(
  { levels, transfers, inverse, sweeps, isNodal }: Omit<AmgData, keyof Built>,
  threads: number,
): Costs {
  let [coarsening, refresh, apply] = [0, 0, 0];
  levels.forEach(({ matrix, weights }, depth) => {
    const transfer = transfers.at(depth);
    refresh += 50 * CALL_COST + shared((isNodal ? 20 : 8) * entriesOf(matrix), threads);
    if (!transfer && inverse) {
      refresh += 3 * matrix.rows * entriesOf(inverse);
      apply += productCost(inverse, threads);
      return;
    }
    apply += 2 * sweeps * (productCost(matrix, threads) + sweepCost(weights.length, 3, threads) - CALL_COST);
    if (!transfer) return;
    const { prolongator, restrictor } = transfer;
    apply += productCost(prolongator, threads) + productCost(restrictor, threads);
    // Each entry of A meets a column of R, and about twice as many products follow with P. Those of a node go at once.
    refresh += shared(
      ((isNodal ? 2 : 9) * entriesOf(matrix) * entriesOf(restrictor)) / Math.max(1, matrix.rows),
      threads,
    );
    coarsening += 50 * CALL_COST + shared(15 * entriesOf(matrix) + 25 * entriesOf(prolongator), threads);
  });
  return { build: coarsening + refresh, refresh, apply };
}

/** Slicing takes two passes over the entries. A sweep then costs by its values, and more where they have indices. */
export function costsInSingle(hierarchy: AmgData, single: SingleHierarchy, threads: number): Costs {
  const { build, refresh } = hierarchy.costs;
  const workOf = ({ words, slices, isGrouped }: SlicedMatrix): number =>
    (isGrouped ? 0.25 : 0.3) * words + 2 * slices.length;
  const costOf = (matrices: readonly SlicedMatrix[], times: number): number =>
    matrices.reduce((sum, matrix) => sum + times * (CALL_COST / 2 + shared(workOf(matrix), threads)), 0);
  const transfers = [...single.prolongators, ...single.restrictors];
  const slicing = costOf([...single.matrices, ...transfers], 20);
  const apply =
    costOf(single.matrices, 2 * hierarchy.sweeps) +
    costOf(transfers, 1) +
    shared(5 * single.matrices[0].cols, threads);
  return {
    build: build + slicing,
    refresh: refresh + costOf(single.matrices, 20),
    apply: apply + (hierarchy.subdomain?.costs.apply ?? 0),
  };
}

/** What countCosts gives for a typical mesh, before anything is built. */
export function estimateAmg(matrix: CsrData, threads: number): Costs {
  const entries = entriesOf(matrix);
  const refresh = 300 * CALL_COST + shared(50 * entries, threads);
  const apply = 4 * productCost(matrix, threads) + 20 * CALL_COST + shared(3 * entries, threads);
  return { build: 1.7 * refresh, refresh, apply };
}
