/** A sparse matrix in a saved file, which may hold anything. The kernels check lengths, but they trust indices. */
import { type CsrArrays, type CsrData, expectIndices, expectPointers } from '../linalg/sparse/csr-data';
import { expectLength } from '../linalg/vectors';
import { count, doubles, flag, integers, record, type Schema } from '../schema';

const arrays = record<CsrArrays>({
  rows: ['rows', count],
  cols: ['cols', count],
  isComplex: ['isComplex', flag],
  rowPtr: ['rowPtr', integers],
  colIdx: ['colIdx', integers],
  values: ['values', doubles],
});

export const arraysSchema: Schema<CsrArrays> = {
  write: arrays.write,
  read(path, stored) {
    const matrix = arrays.read(path, stored);
    const { rows, cols, isComplex, rowPtr, colIdx, values } = matrix;
    expectLength(`${path}.rowPtr`, rowPtr.length, rows + 1);
    expectPointers(`${path}.rowPtr`, rowPtr, 'colIdx', colIdx.length);
    expectLength(`${path}.values`, values.length, (isComplex ? 2 : 1) * colIdx.length);
    expectIndices(`${path}.colIdx`, colIdx, cols);
    return matrix;
  },
};

/** Only the arrays are stored. What the SpMV analysis finds in them is this release's to compute. */
export const matrixSchema = (analyse: (arrays: CsrArrays) => CsrData): Schema<CsrData> => ({
  write: arrays.write,
  read: (path, stored) => analyse(arraysSchema.read(path, stored)),
});
