import { expectRecord } from '../checks';
import { invalid, RekrylovError } from '../errors';
import type { RowRange } from '../io/stored';
import { type CsrMatrix, operandOf } from '../linalg/sparse/csr-matrix';
import type { ForeignMatrix } from '../linalg/sparse/foreign-matrix';
import { Space } from '../linalg/space';
import {
  checkedVector,
  type ComplexVector,
  type RealArray,
  toVector,
  type Vector,
  type VectorLike,
} from '../linalg/vectors';
import { distributeOperand } from './combination';
import { communicator } from './communicator';
import { fromCaller, givenPartitionOf, toCaller } from './layout';
import { expectCommon, together } from './lockstep';
import type { DistributedOperator } from './operator';
import { rangeOf, totalOf } from './partition';
import { distributeAsAsked, type PartitionOptions } from './partitioned';
import { threadsPerRank } from './threads';

const building = Symbol('building');
const operators = new WeakMap<object, DistributedOperator>();

/** An immutable square sparse matrix, of which each rank holds some consecutive rows. */
export class DistributedMatrix {
  /** Over all ranks, as are `cols`, `nnz` and `isComplex`. */
  readonly rows: number;
  readonly cols: number;
  readonly nnz: number;
  readonly isComplex: boolean;
  /** This rank's rows, of the matrix and of every vector that goes with it. */
  readonly range: RowRange;

  /** @internal */
  constructor(token: symbol, operator: DistributedOperator) {
    if (token !== building) throw new RekrylovError('ERR_INVALID_ARGUMENT', 'use DistributedMatrix.fromRows');
    this.rows = this.cols = totalOf(operator.partition);
    this.nnz = operator.nnz;
    this.isComplex = operator.isComplex;
    this.range = Object.freeze(rangeOf(givenPartitionOf(operator)));
    operators.set(this, operator);
    Object.freeze(this);
  }

  /** Stacks the ranks' rows in the order of the ranks. Each passes its own, or none, with all the columns. */
  static fromRows(rows: CsrMatrix | ForeignMatrix, options: PartitionOptions = {}): DistributedMatrix {
    return together('DistributedMatrix.fromRows', () => {
      const fields = expectRecord('options', options, ['partition', 'blockSize']);
      return wrapOperator(
        distributeOperand(operandOf(rows, 'rows'), fields, (data) => distributeAsAsked(data, fields)),
      );
    });
  }

  /** This rank's rows of A·x, from its rows of x. */
  multiply(x: ComplexVector): ComplexVector;
  multiply(x: RealArray | ComplexVector): Vector;
  multiply(x: VectorLike): Vector {
    return together('multiply', () => {
      const operator = operatorOf(this);
      const given = checkedVector('x', x, this.range.end - this.range.begin);
      expectCommon('the matrix', operator.key);
      const isComplex = communicator.max(Number(operator.isComplex || given.isComplex)) > 0;
      const space = new Space(operator.size, isComplex, threadsPerRank);
      const [input, output] = [new Float64Array(space.stride), new Float64Array(space.stride)];
      space.write(fromCaller(operator, given), input);
      operator.bind(space).apply(input, output);
      return toVector(toCaller(operator, space.read(output)));
    });
  }
}

/** @internal */
export function wrapOperator(operator: DistributedOperator): DistributedMatrix {
  return new DistributedMatrix(building, operator);
}

/** @internal */
export function operatorOf(matrix: unknown): DistributedOperator {
  const operator = operators.get(matrix as object);
  if (!operator) throw invalid('A', 'a DistributedMatrix', matrix);
  return operator;
}
