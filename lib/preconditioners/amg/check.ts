/** A hierarchy read from a file may hold anything. The kernels check lengths, but they trust indices. */
import { expectBoolean, expectInteger, expectNumber } from '../../checks';
import { invalid } from '../../errors';
import { type CsrData, expectIndices, MAX_INDEX, analyseCsr } from '../../linalg/csr-data';
import { expectLength } from '../../linalg/vectors';
import type { Hierarchy } from './hierarchy';
import { MAX_SWEEPS } from './settings';

export function checkHierarchy({ levels, transfers, inverse, sweeps }: Hierarchy): void {
  expectInteger('sweeps', sweeps, 1, MAX_SWEEPS);
  if (!Array.isArray(levels) || !Array.isArray(transfers)) throw invalid('levels', 'two arrays', levels);
  expectLength('levels', levels.length, transfers.length + 1);
  const isComplex = expectBoolean('isComplex', levels[0].matrix.isComplex);
  let above = MAX_INDEX + 1;
  for (const [depth, { matrix, weights, skew }] of levels.entries()) {
    const rows = expectInteger('rows', matrix.rows, 0, above - 1);
    checkMatrix(matrix, rows, rows, isComplex);
    expectArray('weights', weights, Float64Array, isComplex ? 2 * rows : rows);
    expectNumber('skew', skew, 0);
    if (depth > 0) {
      checkMatrix(transfers[depth - 1].prolongator, above, rows, false);
      checkMatrix(transfers[depth - 1].restrictor, rows, above, false);
    }
    above = rows;
  }
  if (inverse !== undefined) checkMatrix(inverse, above, above, isComplex);
}

function checkMatrix(matrix: CsrData, rows: number, cols: number, isComplex: boolean): void {
  const { rowPtr, colIdx, values, runs } = matrix;
  if (matrix.rows !== rows || matrix.cols !== cols || matrix.isComplex !== isComplex) {
    throw invalid('level', `a ${isComplex ? 'complex' : 'real'} ${rows} × ${cols} matrix`, matrix);
  }
  expectArray('rowPtr', rowPtr, Int32Array, rows + 1);
  expectInteger('rowPtr[0]', rowPtr[0], 0, 0);
  for (let row = 0; row < rows; row++) {
    if (rowPtr[row + 1] < rowPtr[row]) throw invalid(`rowPtr[${row + 1}]`, 'a rising value', rowPtr[row + 1]);
  }
  expectArray('colIdx', colIdx, Int32Array, rowPtr[rows]);
  expectArray('values', values, Float64Array, (isComplex ? 2 : 1) * rowPtr[rows]);
  expectIndices('colIdx', colIdx, cols);
  const found = runs.length === 0 ? new Int32Array(0) : analyseCsr(matrix).runs;
  expectArray('runs', runs, Int32Array, found.length);
  if (found.some((value, at) => value !== runs[at])) throw invalid('runs', 'those of the matrix', runs);
}

function expectArray(
  name: string,
  array: Int32Array | Float64Array,
  type: typeof Int32Array | typeof Float64Array,
  length: number,
): void {
  if (!(array instanceof type)) throw invalid(name, `an instance of ${type.name}`, array);
  expectLength(name, array.length, length);
}
