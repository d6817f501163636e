/** The matrices that a client describes, and those that a solver holds for it in numbered slots. */
import { types } from 'node:util';
import { expectInteger, expectRecord } from '../../checks';
import { invalid, misuse } from '../../errors';
import { analyseCsr, expectPointers, rowIndices } from '../../linalg/sparse/csr-data';
import type { TripletPattern } from '../../linalg/sparse/csr-input';
import { csrDataOf, CsrMatrix, wrapCsr } from '../../linalg/sparse/csr-matrix';
import { expectLength, lengthOf, toVectorData, type VectorLike } from '../../linalg/vectors';
import { sameBytes } from '../../system/memory';
import { type Head, scalarsOf } from './channel';

const FIELDS = [
  'slot',
  'rows',
  'cols',
  'base',
  'symmetric',
  'rowPtr',
  'colPtr',
  'rowIdx',
  'colIdx',
  'values',
  'terms',
  'factors',
];
const LAST_SLOT = 2 ** 16 - 1;

/** Makes a matrix of values in the client's order. */
type Pattern = (values: unknown) => CsrMatrix;

function indicesIn(fields: Head, name: string): Int32Array {
  const [indices, base] = [fields[name], expectInteger('base', fields.base ?? 0, 0, 1)];
  if (!types.isInt32Array(indices)) throw invalid(name, 'an array of type i4', indices);
  return base === 0 ? indices : indices.map((index) => index - base);
}

/** The row of each entry of compressed rows, or likewise the column. */
function expanded(fields: Head, name: string, size: unknown, indices: Int32Array): Int32Array {
  const [pointers, count] = [
    indicesIn(fields, name),
    expectInteger(name === 'rowPtr' ? 'rows' : 'cols', size, 0),
  ];
  expectLength(name, pointers.length, count + 1);
  expectPointers(name, pointers, 'the indices', indices.length);
  return rowIndices({ rows: count, rowPtr: pointers, colIdx: indices });
}

/** The values of a message are its own, and in shared memory, so they need no copy. */
function withValues(matrix: CsrMatrix): Pattern {
  const { rows, cols, rowPtr, colIdx } = csrDataOf(matrix);
  return (given) => {
    const vector = toVectorData('values', given);
    expectLength('values', lengthOf(vector), colIdx.length);
    if (!types.isSharedArrayBuffer(vector.data.buffer))
      throw invalid('values', 'an array of type f8 or c16', given);
    return wrapCsr(
      analyseCsr({ rows, cols, rowPtr, colIdx, isComplex: vector.isComplex, values: vector.data }),
    );
  };
}

/** The library checks the sizes and the indices. */
function readPattern(fields: Head): { pattern: Pattern; matrix: CsrMatrix } {
  const shape = { rows: fields.rows, cols: fields.cols, symmetric: fields.symmetric } as Omit<
    TripletPattern,
    'rowIdx' | 'colIdx'
  >;
  const values = fields.values as VectorLike;
  let [rowIdx, colIdx] = ['rowIdx', 'colIdx'].map((name) =>
    name in fields ? indicesIn(fields, name) : undefined,
  );
  if (colIdx && 'rowPtr' in fields && !shape.symmetric) {
    const matrix = CsrMatrix.fromCsr({ ...shape, rowPtr: indicesIn(fields, 'rowPtr'), colIdx, values });
    if (sameBytes(csrDataOf(matrix).colIdx, colIdx)) return { pattern: withValues(matrix), matrix };
  }
  rowIdx ??= colIdx && expanded(fields, 'rowPtr', shape.rows, colIdx);
  colIdx ??= rowIdx && expanded(fields, 'colPtr', shape.cols, rowIdx);
  if (!rowIdx || !colIdx)
    throw misuse('a pattern is rowPtr and colIdx, colPtr and rowIdx, or rowIdx and colIdx');
  const { assemble } = CsrMatrix.assembler({ ...shape, rowIdx, colIdx });
  return { pattern: assemble as Pattern, matrix: assemble(values) };
}

export class Matrices {
  private readonly slots = new Map<number, { pattern?: Pattern; matrix?: CsrMatrix }>();

  /** The matrix of a description, which is kept if it names a slot. After an error that slot holds none. */
  read(name: string, description: unknown): CsrMatrix {
    const fields = expectRecord(name, description, FIELDS);
    const slot =
      fields.slot === undefined ? undefined : expectInteger(`${name}.slot`, fields.slot, 0, LAST_SLOT);
    const held = (slot !== undefined && this.slots.get(slot)) || {};
    if (slot !== undefined) this.slots.set(slot, held);
    if ('terms' in fields) {
      const { terms, factors } = fields;
      if (!Array.isArray(terms)) throw invalid(`${name}.terms`, 'an array of matrices', terms);
      const before = terms.map((term, at) => this.read(`${name}.terms[${at}]`, term));
      held.pattern = held.matrix = undefined;
      held.matrix = CsrMatrix.combine(before, scalarsOf(factors));
    } else if ('rows' in fields) {
      held.pattern = held.matrix = undefined;
      Object.assign(held, readPattern(fields));
    } else if ('values' in fields) {
      held.matrix = undefined;
      if (!held.pattern) throw misuse(`${name}: values need a pattern, and slot ${slot} holds none`);
      held.matrix = held.pattern(fields.values);
    }
    if (!held.matrix) throw misuse(`${name}: slot ${slot} holds no matrix`);
    return held.matrix;
  }
}
