/** What a factorisation will take, by its analysis. The factors below were fitted to the benchmark's matrices. */
import { CALL_COST } from '../../linalg/sparse/costs';
import type { CsrData } from '../../linalg/sparse/csr-data';
import { countTree, FORMS, scalarBytes } from './multifrontal';
import type { Costs } from '../kind';
import type { Analysis } from './analysis';

/** If no pivot is delayed. */
export interface LuEstimate {
  /** Of L, D and U together, as if U were stored. */
  readonly entries: number;
  /** At the peak. */
  readonly bytes: number;
  readonly costs: Costs;
}

export const multiplyAddCost = (isComplex: boolean, isSingle: boolean): number =>
  (isSingle ? 0.045 : 0.09) * (isComplex ? 3.5 : 1);

/** A refresh keeps the pivots. */
export function leftLookingCosts(
  { rows, isComplex, colIdx }: CsrData,
  entries: number,
  updates: number,
): Costs {
  const width = isComplex ? 2 : 1;
  const refresh = 3 * CALL_COST + 15 * rows + width * (2 * colIdx.length + 3 * entries + updates);
  return {
    build: 20 * CALL_COST + 300 * rows + 25 * colIdx.length + 2 * refresh,
    refresh,
    apply: CALL_COST + 10 * rows + 1.2 * width * entries,
  };
}

export function estimateFrom(matrix: CsrData, { form, symbolic }: Analysis, isSingle: boolean): LuEstimate {
  const { rows, isComplex } = matrix;
  const nnz = matrix.colIdx.length;
  const { tree, entries, updates } = symbolic.elimination;
  if (!tree) {
    const costs = leftLookingCosts(matrix, 2 * entries, 2 * updates);
    // The factors are gathered in room of their own, and then copied.
    return {
      entries: Math.ceil(2 * entries),
      bytes: 4 * (4 + scalarBytes(isComplex, false)) * entries + 120 * rows,
      costs,
    };
  }
  const counts = countTree(tree, form, symbolic.threads);
  const triangles = form === FORMS.general ? 2 : 1;
  const bytes = scalarBytes(isComplex, isSingle);
  const multiplyAdd = multiplyAddCost(isComplex, isSingle);
  const refresh =
    100 * CALL_COST +
    200 * rows +
    0.4 * bytes * counts.reserved +
    (6 + 6 * triangles) * nnz +
    multiplyAdd * triangles * counts.factorisation;
  const apply = CALL_COST + 4 * rows + (0.45 + 0.09 * bytes) * (isComplex ? 1.4 : 1) * counts.solve;
  const indices = 4 * triangles * tree.rows.length + (form === FORMS.general ? (2 + bytes / 2) * nnz : 0);
  return {
    entries: 2 * counts.entries + rows,
    bytes: (counts.reserved + counts.workspace) * bytes + indices + 100 * rows,
    costs: { build: refresh + 600 * rows + 40 * nnz, refresh, apply },
  };
}
