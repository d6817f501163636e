/** A matrix spread over the ranks by rows, as the engine sees it. */
import { RekrylovError } from '../errors';
import type { Asymmetry, CsrData } from '../linalg/sparse/csr-data';
import { type Coupling, joinedRows, sumOfPieces, sumOverRanks } from '../linalg/distributed/rank-rows';
import { transposedOverRanks } from '../preconditioners/amg/kernels/levels';
import { describeAsymmetry, type Operator } from '../engine/operator';
import { worstAsymmetryOverRanks } from './asymmetry';
import { communicator, gather } from './communicator';
import { callerIndexOf, type Layout } from './layout';
import { digestOf, expectCommon } from './lockstep';
import { type Partition, partitionOf, totalOf } from './partition';
import { productMap } from './product';
import type { Redistribution } from './redistribution';
import { splitRows } from './split';
import { threadsPerRank } from './threads';

export interface DistributedOperator extends Operator, Layout {
  readonly matrix: CsrData;
  /** Over all ranks. */
  readonly nnz: number;
}

/** Collective. Throws unless the ranks' rows stack to a square matrix. */
export function squarePartitionOf(rows: CsrData): Partition {
  expectCommon('the number of columns', rows.cols);
  const partition = partitionOf(rows.rows);
  if (totalOf(partition) !== rows.cols) {
    throw new RekrylovError(
      'ERR_SIZE_MISMATCH',
      `A: expected a square matrix, received ${totalOf(partition)} × ${rows.cols} over all ranks`,
    );
  }
  return partition;
}

/** Collective: this rank's rows of Aᵀ, with all the columns. */
function transposedRows(diagonal: CsrData, coupling: Coupling, threads: number): CsrData {
  const joined = joinedRows(diagonal, coupling, threads);
  const matrix = transposedOverRanks(joined, joined, threads);
  const piece = { matrix, columns: matrix.halo?.ids() };
  return sumOfPieces([piece], matrix.rows, coupling.halo.total, matrix.isComplex, threads);
}

/** Collective. `rows` are this rank's, with all the columns. The result keeps no reference to them. */
export function distribute(rows: CsrData, redistribution?: Redistribution): DistributedOperator {
  const partition = squarePartitionOf(rows);
  const named = ({ defect, row, col }: Asymmetry): Asymmetry => {
    const nameOf = (index: number): number => callerIndexOf({ partition, redistribution }, index);
    return { defect, row: nameOf(row), col: nameOf(col) };
  };
  const split = splitRows(rows, partition, threadsPerRank);
  let worst: Asymmetry | undefined;
  const asymmetry = (threads: number): string | undefined =>
    describeAsymmetry((worst ??= named(worstAsymmetryOverRanks(split.diagonal, coupling, threads))));
  const isComplex = communicator.max(Number(rows.isComplex)) > 0;
  const coupling: Coupling = {
    matrix: split.coupling,
    rows: split.boundary,
    halo: split.halo,
    isComplex,
    isHermitian: (threads) => !asymmetry(threads),
  };
  let transpose: Operator | undefined;
  return {
    size: rows.rows,
    isComplex,
    key: `ranks ${digestOf(gather(digestOf(`${rows.rows} ${rows.key}`)))}`,
    communicator,
    matrix: split.diagonal,
    coupling,
    magnitude: communicator.max(rows.magnitude),
    partition,
    redistribution,
    originalRows: redistribution?.original,
    nnz: sumOverRanks(communicator, rows.colIdx.length),
    asymmetry,
    bind: (space) => productMap(space, split),
    transposed: (threads) =>
      (transpose ??= distribute(transposedRows(split.diagonal, coupling, threads), redistribution)),
  };
}
