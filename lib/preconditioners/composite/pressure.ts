/** The pressure equation of a coupled system, from the matrix alone. See native/kernels/multigrid/pressure.hpp. */
import { consecutive, Halo } from '../../linalg/distributed/halo';
import { communicatorOf, onAllRanks, type RankRows, totalColumns } from '../../linalg/distributed/rank-rows';
import {
  allocateCsr,
  type CsrArrays,
  type CsrData,
  haveSamePattern,
  withoutAnalysis,
  withValues,
} from '../../linalg/sparse/csr-data';
import { matrixProduct } from '../../linalg/sparse/matrix-product';
import { LARGEST_NODE, nodeLayoutOf } from '../../linalg/sparse/nodes';
import { addon } from '../../system/addon';
import { sameBytes, sharedIntegers } from '../../system/memory';
import { inPlaceOf } from '../../system/overwriting';
import { type Allocate, indicator } from '../amg/kernels/levels';
import { cannotBuild } from '../failures';

interface FieldOrder {
  /** The unknowns of all ranks. */
  readonly total: number;
  readonly blockSize: number;
  readonly isInterleaved: boolean;
}

/** Which unknowns are pressures. */
export interface PressureField extends FieldOrder {
  readonly field: number;
}

export interface PressureSystem {
  readonly layout: PressureField;
  /** For each column of A, its column of E, or −1. */
  readonly labels: Int32Array;
  /** E, the columns of the identity for the pressures, and W, whose rows combine the equations of each node. */
  readonly injection: CsrData;
  readonly weights: CsrData;
  /** A·E and W·A·E. */
  readonly columns: CsrData;
  readonly pressure: RankRows;
  /** That of A. */
  readonly pattern: Pick<RankRows, 'rowPtr' | 'colIdx' | 'halo'>;
}

const native = addon<{
  scoreFields(a: CsrData, ids: Int32Array, order: FieldOrder, scores: Float64Array): void;
  labelField(ids: Int32Array, order: FieldOrder, field: number, labels: Int32Array): void;
  sumColumnsByField(a: CsrData, ids: Int32Array, order: FieldOrder, sums: Float64Array): void;
  decouplingWeights(
    a: CsrData,
    ids: Int32Array,
    order: FieldOrder,
    field: number,
    sums: Float64Array,
    threads: number,
    allocate: Allocate,
  ): CsrArrays;
  refreshPressure(
    a: CsrData,
    labels: Int32Array,
    patterns: Pick<PressureSystem, 'weights' | 'columns' | 'pressure'>,
    columns: Float64Array,
    pressure: Float64Array,
    threads: number,
  ): void;
}>();

const idsOf = ({ halo, cols }: RankRows): Int32Array => halo?.ids() ?? consecutive(cols);

/** More unknowns for each node must score this much better, since a multiple of the true number scores nearly as well. */
const MARGIN = 1.05;

/** The numberings to choose from. On ranks, fields that come one after another would leave no node whole. */
function candidateOrders(matrix: RankRows, given = 0): FieldOrder[] {
  const total = totalColumns(matrix);
  const fits = (size: number): boolean => size >= 1 && size <= LARGEST_NODE && total % size === 0;
  const found = matrix.halo ? undefined : nodeLayoutOf(matrix, given);
  if (found && found.blockSize > 1) return [{ total, ...found }];
  const hinted = communicatorOf(matrix).max(given);
  const sizes = fits(hinted) ? [hinted] : Array.from(consecutive(LARGEST_NODE, 1)).filter(fits);
  return sizes.flatMap((blockSize) =>
    (matrix.halo || blockSize === 1 ? [true] : [true, false]).map((isInterleaved) => ({
      total,
      blockSize,
      isInterleaved,
    })),
  );
}

/** The field whose entries are most like a Laplacian's, unless it is given. Collective. */
export function findPressure(matrix: RankRows, blockSize?: number, given?: number): PressureField {
  const ids = idsOf(matrix);
  let [best, least]: [PressureField | undefined, number] = [undefined, -1];
  const orders = candidateOrders(matrix, blockSize);
  for (const order of orders.filter(({ blockSize: size }) => size > (given ?? 0))) {
    const scores = new Float64Array(order.blockSize);
    native.scoreFields(matrix, ids, order, scores);
    communicatorOf(matrix).sum(scores);
    const field = given ?? Math.max(0, scores.indexOf(Math.max(...scores)));
    if (!best || scores[field] > least) [best, least] = [{ ...order, field }, MARGIN * scores[field]];
  }
  if (best) return best;
  throw cannotBuild(
    'cpr',
    `the nodes have no field ${given}, counted from 0`,
    'Give blockSize, or leave out field',
  );
}

/** The columns of E, which on ranks have a halo of their own. */
function pressureColumns(
  matrix: RankRows,
  ids: Int32Array,
  layout: PressureField,
): { labels: Int32Array; count: number; own: number; halo?: Halo } {
  const { total, blockSize, field } = layout;
  const labels = sharedIntegers(matrix.cols);
  native.labelField(ids, layout, field, labels);
  if (!matrix.halo) return { labels, count: total / blockSize, own: total / blockSize };
  const starts = matrix.halo.starts.map((start) => Math.max(0, Math.ceil((start - field) / blockSize)));
  const halo = Halo.localising(matrix.halo.communicator, starts, labels);
  return { labels, count: halo.length, own: halo.own, halo };
}

/** Collective. */
export function decouplePressure(matrix: RankRows, layout: PressureField, threads: number): PressureSystem {
  const ids = idsOf(matrix);
  const { own, ...grouping } = pressureColumns(matrix, ids, layout);
  const sums = new Float64Array(layout.blockSize * matrix.cols);
  native.sumColumnsByField(matrix, ids, layout, sums);
  matrix.halo?.addAtOwners(sums, layout.blockSize);
  const allocate: Allocate = (cols, nnz) => allocateCsr(own, cols, nnz, false);
  const weights = withoutAnalysis(
    native.decouplingWeights(matrix, ids, layout, layout.field, sums, threads, allocate),
  );
  const columns = matrixProduct(matrix, indicator(grouping, matrix.cols), threads);
  const { labels, halo } = grouping;
  return {
    layout,
    labels,
    injection: indicator({ labels, count: own }, matrix.rows),
    weights,
    columns,
    pressure: { ...matrixProduct(weights, columns, threads), ...(halo && { halo, isHermitian: false }) },
    pattern: { rowPtr: matrix.rowPtr, colIdx: matrix.colIdx, ...(matrix.halo && { halo: matrix.halo }) },
  };
}

/** With the old weights. Undefined unless the matrix has the old pattern on every rank. */
export function refreshPressure(
  old: PressureSystem,
  matrix: RankRows,
  threads: number,
): PressureSystem | undefined {
  const [ghosts, before] = [matrix, old.pattern].map(({ halo }) => halo?.ghosts ?? new Int32Array(0));
  const fits =
    matrix.isComplex === old.columns.isComplex &&
    haveSamePattern(old.pattern, matrix) &&
    sameBytes(ghosts, before);
  if (!onAllRanks(communicatorOf(matrix), fits)) return undefined;
  const [columns, pressure] = [old.columns, old.pressure].map(({ values }) => inPlaceOf(values));
  native.refreshPressure(matrix, old.labels, old, columns, pressure, threads);
  return {
    ...old,
    columns: withValues(old.columns, columns, threads),
    pressure: { ...old.pressure, ...withValues(old.pressure, pressure, threads) },
  };
}
