/** The matrix of a system as the engine sees it: stored, matrix-free, or spread over ranks. */
import { type Asymmetry, type CsrData, HERMITIAN_TOLERANCE, worstAsymmetry } from '../linalg/sparse/csr-data';
import type { Coupling } from '../linalg/distributed/rank-rows';
import { type RowWeights, weighting } from '../linalg/row-scales';
import { Equilibration } from '../linalg/sparse/equilibration';
import type { Complex } from '../linalg/scalar';
import type { Operand } from '../linalg/sparse/linear-combination';
import { transposeOf } from '../linalg/sparse/transpose';
import {
  applyToAll,
  conjugatedFunction,
  functionMap,
  type LinearMap,
  matrixMap,
  projectedMap,
  type VectorFunction,
} from '../linalg/operators';
import { type Block, type Communicator, singleProcess, type Space } from '../linalg/space';

/** All fields but `size`, `matrix` and `key` are the same on every rank, and `key` changes on all together. */
export interface Operator {
  /** Rows on this rank. */
  readonly size: number;
  readonly isComplex: boolean;
  /** The same for as long as the operator is. */
  readonly key: string;
  readonly communicator: Communicator;
  /** What a preconditioner is built from: the matrix, or this rank's diagonal block of it. */
  readonly matrix?: CsrData;
  /** The rest of this rank's rows. */
  readonly coupling?: Coupling;
  /** With these the operator is W·A. `matrix` and `key` stay those of A, so that its preconditioner serves both. */
  readonly rowWeights?: RowWeights;
  /** Where the unknowns are renumbered, the caller's index of each row, for messages. */
  readonly callersRows?: Int32Array;
  /** The same where the rows have moved between ranks. */
  readonly originalRows?: Int32Array;
  /** The largest entry, where the entries are known. */
  readonly magnitude?: number;
  /** What a matrix-free operator says of itself. */
  readonly hermitian?: boolean;
  /** Why it is not Hermitian; undefined if it is, to rounding, or if that cannot be told. */
  asymmetry(threads: number): string | undefined;
  bind(space: Space): LinearMap;
  /** Aᵀ, without conjugation, unless a matrix-free operator has none. Collective, and computed once. */
  readonly transposed?: (threads: number) => Operator;
  /** In a transposed solve: A, for which the preconditioner is built. */
  readonly original?: Operator;
  /** Where it is known as a sum. Reading `matrix`, `key` or `magnitude` then forms its entries. */
  readonly sum?: Sum;
}

/** Σ factors[i]·terms[i] */
export interface Sum {
  readonly terms: readonly Operator[];
  readonly factors: readonly Complex[];
  /** Where the terms were found and not given: the matrix itself, by which alone an x is judged. */
  readonly whole?: Operator;
}

/** A matrix-free operator as plain data. Its function stays on the caller's thread. */
export interface FunctionData {
  readonly size: number;
  readonly isComplex: boolean;
  readonly hermitian?: boolean;
  readonly hasTranspose?: boolean;
  readonly key: string;
}

/** What the caller passed as A. */
export type GivenOperator = { matrix: Operand } | { data: FunctionData; apply: VectorFunction };

export function describeAsymmetry({ defect, row, col }: Asymmetry): string | undefined {
  return defect <= HERMITIAN_TOLERANCE
    ? undefined
    : `the entries (${row}, ${col}) and (${col}, ${row}) do not match`;
}

/** Collective. A matrix-free operator must say so itself. */
export const isKnownHermitian = (operator: Operator, threads: number): boolean =>
  operator.matrix ? !operator.asymmetry(threads) : operator.hermitian === true;

export function matrixOperator(matrix: CsrData): Operator {
  return {
    size: matrix.rows,
    isComplex: matrix.isComplex,
    key: matrix.key,
    communicator: singleProcess,
    matrix,
    magnitude: matrix.magnitude,
    asymmetry: (threads) => describeAsymmetry(worstAsymmetry(matrix, threads)),
    bind: (space) => matrixMap(space, matrix),
    transposed: (threads) => matrixOperator(transposeOf(matrix, threads)),
  };
}

export function functionOperator(
  data: FunctionData,
  apply: VectorFunction,
  communicator = singleProcess,
): Operator {
  const transpose: VectorFunction | undefined = data.hasTranspose
    ? (x, y, isComplex, transposed) => apply(x, y, isComplex, !transposed)
    : data.hermitian
      ? conjugatedFunction(apply)
      : undefined;
  return {
    ...data,
    communicator,
    transposed: transpose && (() => functionOperator(data, transpose, communicator)),
    asymmetry: () => (data.hermitian === false ? 'the operator says hermitian: false' : undefined),
    bind: (space) => functionMap(space, apply, data.isComplex),
  };
}

/** W·A. */
export function weightedOperator(operator: Operator, rowWeights: RowWeights): Operator {
  return {
    ...operator,
    transposed: undefined,
    rowWeights,
    magnitude: rowWeights.magnitude,
    asymmetry: () => 'its rows are weighted',
    bind(space) {
      const [map, weigh] = [operator.bind(space), weighting(space, rowWeights.weights)];
      return {
        apply(x, y) {
          map.apply(x, y);
          weigh.apply(y, y);
        },
        applyMany(X, Y) {
          applyToAll(space, map, X, Y);
          applyToAll(space, weigh, Y, Y);
        },
      };
    },
  };
}

/** (I − Q·Qᴴ)·A, for orthonormal left null vectors Q. It keeps their rounding errors out of a residual. */
export function projectedOperator(operator: Operator, Q: readonly Block[]): Operator {
  return {
    ...operator,
    key: `${operator.key} less ${Q.length}`,
    transposed: undefined,
    bind: (space) => projectedMap(space, Q, operator.bind(space)),
  };
}

/** Undefined for a matrix-free operator. */
export function equilibrationOf(operator: Operator, threads: number): Equilibration | undefined {
  const { matrix, coupling, communicator } = operator;
  return matrix && Equilibration.of({ matrix, coupling, communicator }, threads);
}
