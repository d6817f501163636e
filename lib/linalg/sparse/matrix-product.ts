/** The product of two sparse matrices (Gustavson, ACM TOMS 4, 1978), and the submatrices that are such products. */
import { RekrylovError } from '../../errors';
import { addon } from '../../system/addon';
import { defaultThreads } from '../../system/machine';
import { availableBytes, expectRoomFor, sharedIntegers } from '../../system/memory';
import {
  allocateCsr,
  analyseCsr,
  type CsrArrays,
  type CsrData,
  csrFromTriplets,
  expectIndices,
  MAX_INDEX,
} from './csr-data';
import { toIndices } from './csr-input';

const native = addon<{
  countProduct(a: CsrData, b: CsrData, rowPtr: Int32Array, limit: number, threads: number): number;
  fillProduct(a: CsrData, b: CsrData, product: CsrArrays, threads: number): void;
}>();

/** For each column of B, on each thread: a complex sum, an index and a mark. */
const SCRATCH_BYTES = 21;

export function matrixProduct(a: CsrData, b: CsrData, threads = defaultThreads()): CsrData {
  expectRoomFor('the product', SCRATCH_BYTES * b.cols * threads);
  const isComplex = a.isComplex || b.isComplex;
  const entryBytes = isComplex ? 20 : 12;
  const most = Math.min(MAX_INDEX, a.rows * b.cols, a.colIdx.length * b.colIdx.length);
  const limit = Math.min(most, Math.floor(availableBytes(entryBytes * most) / entryBytes));
  const rowPtr = sharedIntegers(a.rows + 1);
  const count = native.countProduct(a, b, rowPtr, limit, threads);
  if (count > limit) {
    const cause = limit === MAX_INDEX ? 'a matrix can have' : 'the memory can hold';
    throw new RekrylovError('ERR_TOO_LARGE', `the product has more than the ${limit} entries that ${cause}`);
  }
  const product = { ...allocateCsr(a.rows, b.cols, count, isComplex), rowPtr };
  native.fillProduct(a, b, product, threads);
  return analyseCsr(product, threads);
}

export function identityMatrix(n: number): CsrData {
  const arrays = allocateCsr(n, n, n, false);
  for (let i = 0; i < n; i++) arrays.rowPtr[i + 1] = (arrays.colIdx[i] = i) + 1;
  arrays.values.fill(1);
  return analyseCsr(arrays);
}

/** R·A·C, where R and C are the rows and the columns of the identity that a caller has listed. */
export function submatrixOf(a: CsrData, rows: unknown, cols: unknown): CsrData {
  const [R, C] = (['rows', 'cols'] as const).map((name) => {
    // A copy, since another thread could change shared indices after their check.
    const listed = new Int32Array(toIndices(name, name === 'rows' ? rows : cols));
    expectIndices(name, listed, a[name]);
    const { colIdx: places, values: data } = identityMatrix(listed.length);
    const ones = { isComplex: false, data };
    return name === 'rows'
      ? csrFromTriplets(listed.length, a.rows, places, listed, ones)
      : csrFromTriplets(a.cols, listed.length, listed, places, ones);
  });
  return matrixProduct(matrixProduct(R, a), C);
}
