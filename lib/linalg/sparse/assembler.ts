/** Assembly onto a kept pattern: the position of each triplet in the matrix is found once. */
import { addon } from '../../system/addon';
import { analyseCsr, type CsrData, csrFromTriplets } from './csr-data';
import { readPattern } from './csr-input';
import { defaultThreads } from '../../system/machine';
import { expectRoomFor, sharedCopy, sharedDoubles, sharedIntegers } from '../../system/memory';
import { expectFinite, expectLength, lengthOf, toVectorData } from '../vectors';

const native = addon<{
  locateEntries(a: CsrData, rowIdx: Int32Array, colIdx: Int32Array, out: Int32Array, threads: number): void;
  sumAtPositions(
    positions: Int32Array,
    values: Float64Array,
    isComplex: boolean,
    sums: Float64Array,
    threads: number,
  ): void;
}>();

type Pattern = Pick<CsrData, 'rows' | 'cols' | 'rowPtr' | 'colIdx'>;

/** Checks a TripletPattern, and returns the function that makes a matrix of one value per triplet. */
export function prepareAssembly(input: unknown): (values: unknown) => CsrData {
  const { rows, cols, rowIdx, colIdx, symmetric } = readPattern('assembler', input);
  expectRoomFor('the assembler', 8 * rowIdx.length);
  const zeros = { isComplex: false, data: new Float64Array(rowIdx.length) };
  const matrix = csrFromTriplets(rows, cols, rowIdx, colIdx, zeros, symmetric);
  const targets = [locate(matrix, rowIdx, colIdx)];
  if (symmetric) {
    // A diagonal entry has no mirror image.
    targets.push(locate(matrix, colIdx, rowIdx).map((at, k) => (at === targets[0][k] ? -1 : at)));
  }
  // The copy drops the room that the duplicates took.
  const pattern = { rows, cols, rowPtr: matrix.rowPtr, colIdx: sharedCopy(matrix.colIdx) };
  return assemble.bind(undefined, pattern, targets);
}

function locate(matrix: CsrData, rowIdx: Int32Array, colIdx: Int32Array): Int32Array {
  const positions = sharedIntegers(rowIdx.length);
  native.locateEntries(matrix, rowIdx, colIdx, positions, defaultThreads());
  return positions;
}

function assemble(pattern: Pattern, targets: readonly Int32Array[], input: unknown): CsrData {
  const given = toVectorData('values', input);
  const { isComplex, data } = given;
  expectLength('values', lengthOf(given), targets[0].length);
  const values = sharedDoubles(pattern.colIdx.length * (isComplex ? 2 : 1));
  for (const positions of targets)
    native.sumAtPositions(positions, data, isComplex, values, defaultThreads());
  try {
    return analyseCsr({ ...pattern, isComplex, values });
  } catch (error) {
    // A value that is not finite shows in its sum, so good values need no pass of their own.
    expectFinite(given, (at) => `values[${at}]`);
    throw error;
  }
}
