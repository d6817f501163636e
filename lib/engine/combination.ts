/** Operators of the form Σ fᵢ·Aᵢ, whose entries are computed only if a solve asks for them. */
import type { LinearMap } from '../linalg/operators';
import * as dense from '../linalg/dense/matrix';
import { type Complex, complex } from '../linalg/scalar';
import type { CsrData } from '../linalg/sparse/csr-data';
import {
  evaluate,
  isCombination,
  linearCombination,
  type Operand,
} from '../linalg/sparse/linear-combination';
import { identityMatrix } from '../linalg/sparse/matrix-product';
import type { Space } from '../linalg/space';
import { matrixOperator, type Operator } from './operator';

export function operandOperator(operand: Operand, threads?: number): Operator {
  if (!isCombination(operand)) return matrixOperator(operand);
  const { rows, isComplex, terms, factors } = operand;
  const sum = { terms: terms.map(matrixOperator), factors };
  const { communicator } = sum.terms[0];
  return lazyOperator({ size: rows, isComplex, communicator, sum }, () =>
    matrixOperator(evaluate(operand, threads)),
  );
}

const MADE_FIELDS = [
  'key',
  'matrix',
  'coupling',
  'magnitude',
  'hermitian',
  'asymmetry',
  'bind',
  'transposed',
] as const;

/** An operator that is made when a field is first read that is not among the `known`. */
export function lazyOperator(
  known: Pick<Operator, 'size' | 'isComplex' | 'communicator' | 'sum'>,
  make: () => Operator,
): Operator {
  let made: Operator | undefined;
  const operator = { ...known };
  for (const name of MADE_FIELDS.filter((field) => !(field in known)))
    Object.defineProperty(operator, name, { enumerable: true, get: () => (made ??= make())[name] });
  return operator as Operator;
}

const IDENTITY_KEY = 'identity';

export const identityLike = ({ size, communicator }: Operator): Operator => ({
  ...matrixOperator(identityMatrix(size)),
  key: IDENTITY_KEY,
  communicator,
});

/** Collective. By a hash, which is enough for choosing a method. */
export function isIdentity({ key, size, matrix, coupling, communicator }: Operator): boolean {
  const isOwn = (): boolean =>
    matrix?.colIdx.length === size &&
    !coupling?.matrix.colIdx.length &&
    matrix.key === identityMatrix(size).key;
  return key === IDENTITY_KEY || communicator.max(Number(!isOwn())) === 0;
}

/** A + σI, for an A of any kind. */
export function shiftedOperator(A: Operator, identity: Operator, shift: Complex, threads?: number): Operator {
  const { size, communicator, originalRows } = A;
  const isComplex = A.isComplex || shift.im !== 0;
  const sum = { terms: [A, identity], factors: [complex(1), shift] };
  const known = { size, isComplex, communicator, originalRows, sum };
  return lazyOperator(known, () => {
    const asymmetry = (count: number): string | undefined =>
      shift.im === 0 ? A.asymmetry(count) : 'the shift is not real';
    const key = `${A.key} + ${shift.re} ${shift.im}`;
    const bind = (space: Space): LinearMap => shiftedMap(space, A.bind(space), shift);
    const free = { size, isComplex, communicator, key, asymmetry, bind };
    if (!A.matrix) return { ...free, hermitian: shift.im === 0 && A.hermitian };
    const matrix = evaluate(linearCombination([A.matrix, identity.matrix as CsrData], sum.factors), threads);
    if (!A.coupling) return matrixOperator(matrix);
    const outer = { ...linearCombination([A.coupling.matrix], [complex(1)]), isComplex: matrix.isComplex };
    const coupling = {
      ...A.coupling,
      matrix: evaluate(outer, threads),
      isComplex,
      isHermitian: (count: number) => !asymmetry(count),
    };
    return {
      ...free,
      matrix,
      coupling,
      magnitude: communicator.max(Math.max(matrix.magnitude, outer.terms[0].magnitude)),
    };
  });
}

function shiftedMap(space: Space, map: LinearMap, { re, im }: Complex): LinearMap {
  const weights = dense.columnOf([1, re], space.isComplex);
  dense.set(weights, 1, 0, re, im);
  return {
    apply(x, y) {
      map.apply(x, y);
      space.combine([y, x], weights, y);
    },
  };
}
