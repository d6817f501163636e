/** .npz archives: a sparse matrix from scipy.sparse.save_npz, or plain arrays from numpy.savez. */
import type { CsrData } from '../../linalg/sparse/csr-data';
import { encode } from '../binary';
import { badFile, quoted } from '../failures';
import type { Input } from '../input';
import { compressedEntries, drain, gathered, inBatches, type Numbers, readAll, toIndices } from '../numbers';
import type { Request } from '../options';
import type { Seekable } from '../seekable';
import { type Columns, piecesOf } from '../sources';
import {
  BATCH,
  expectCount,
  expectShape,
  firstEntries,
  type Shape,
  type Stored,
  type Triplets,
  widthOf,
} from '../stored';
import { listZip, zipped } from '../zip';
import { columnsAsNpy, descrOf, type NpyArray, npyHeader, openNpy, readNpyHeader, storedNpy } from './npy';

interface Sparse extends Shape {
  readonly name: string;
  readonly data: NpyArray;
  /** An array of one dimension is taken for a column. */
  readonly isVector: boolean;
  has(key: string): boolean;
  /** A member of real numbers, which must have `count` of them if that is given. */
  member(key: string, count?: number): Promise<NpyArray>;
}

async function* compressed(
  sparse: Sparse,
  by: 'rows' | 'columns',
  data = sparse.data,
): AsyncGenerator<Triplets> {
  const [majors, limit] = by === 'rows' ? [sparse.rows, sparse.cols] : [sparse.cols, sparse.rows];
  const pointers = await readAll((await sparse.member('indptr', majors + 1)).numbers, majors + 1);
  const { count, numbers: indices } = await sparse.member('indices', data.count);
  yield* compressedEntries({ name: sparse.name, by, pointers, count, indices, limit, values: data.numbers });
}

/** The indices along one axis of a COO array. `coords` has a row for each axis. */
async function axisOf({ data, isVector, has, member }: Sparse, axis: 0 | 1): Promise<Numbers> {
  if (isVector && axis === 1) return async (count) => new Float64Array(count);
  if (!has('coords')) return (await member(axis === 0 && !isVector ? 'row' : 'col', data.count)).numbers;
  const { numbers, byColumns } = await member('coords', (isVector ? 1 : 2) * data.count);
  if (byColumns && !isVector)
    return async (count) => (await numbers(2 * count)).filter((_, at) => at % 2 === axis);
  await drain(inBatches(numbers, axis * data.count));
  return numbers;
}

async function* coordinates(sparse: Sparse): AsyncGenerator<Triplets> {
  const { name, rows, cols, data } = sparse;
  const [row, col] = [await axisOf(sparse, 0), await axisOf(sparse, 1)];
  for (let first = 0; first < data.count; first += BATCH) {
    const count = Math.min(BATCH, data.count - first);
    yield {
      rowIdx: toIndices(name, 'row', await row(count), rows, first),
      colIdx: toIndices(name, 'column', await col(count), cols, first),
      values: await data.numbers(count),
    };
  }
}

/** The values of `data` that are not padding. `place` gives the row and the column for an index into `data`. */
async function* padded(
  sparse: Sparse,
  place: (index: number[]) => [number, number],
): AsyncGenerator<Triplets> {
  const { rows, cols, data } = sparse;
  const width = widthOf(sparse);
  const index = data.shape.map(() => 0);
  const fastestFirst = data.byColumns ? [...index.keys()] : [...index.keys()].reverse();
  for await (const values of inBatches(data.numbers, data.count)) {
    const [rowIdx, colIdx] = [new Int32Array(values.length / width), new Int32Array(values.length / width)];
    let kept = 0;
    for (let at = 0; at < values.length; at += width) {
      const [row, col] = place(index);
      if (row >= 0 && row < rows && col < cols && (values[at] !== 0 || values[at + width - 1] !== 0)) {
        for (let part = 0; part < width; part++) values[width * kept + part] = values[at + part];
        rowIdx[kept] = row;
        colIdx[kept++] = col;
      }
      for (const axis of fastestFirst) {
        if (++index[axis] < data.shape[axis]) break;
        index[axis] = 0;
      }
    }
    yield firstEntries({ rowIdx, colIdx, values }, kept, width);
  }
}

/** data[k, j] is the entry in column j of the diagonal offsets[k]. */
async function* diagonals(sparse: Sparse): AsyncGenerator<Triplets> {
  const { shape } = sparse.data;
  if (shape.length !== 2) throw badFile(sparse.name, "the 'data' of a DIA matrix must have two dimensions");
  const offsets = await readAll((await sparse.member('offsets', shape[0])).numbers, shape[0]);
  yield* padded(sparse, ([diagonal, col]) => [col - offsets[diagonal], col]);
}

/** Compressed rows of blocks: data[k] is the block k. */
async function* blocks(sparse: Sparse): AsyncGenerator<Triplets> {
  const [count, height, width] = sparse.data.shape;
  const grid = { ...sparse, rows: sparse.rows / height, cols: sparse.cols / width };
  if (sparse.data.shape.length !== 3 || !Number.isInteger(grid.rows) || !Number.isInteger(grid.cols)) {
    throw badFile(sparse.name, 'the blocks of the BSR matrix do not fit its shape');
  }
  const noValues = { ...sparse.data, count, numbers: async () => new Float64Array(0) };
  const places = await gathered(compressed(grid, 'rows', noValues));
  yield* padded(sparse, ([block, row, col]) => {
    const { rowIdx, colIdx } = places[Math.floor(block / BATCH)];
    return [rowIdx[block % BATCH] * height + row, colIdx[block % BATCH] * width + col];
  });
}

const LAYOUTS = new Map<string, (sparse: Sparse) => AsyncIterable<Triplets>>([
  ['csr', (sparse) => compressed(sparse, sparse.isVector ? 'columns' : 'rows')],
  ['csc', (sparse) => compressed(sparse, 'columns')],
  ['coo', coordinates],
  ['dia', diagonals],
  ['bsr', blocks],
]);

/** A word is bytes, or UTF-32 from some versions. */
async function wordIn(member: Input): Promise<string> {
  await readNpyHeader(member);
  return (await member.peek(64)).toString('latin1').replaceAll('\0', '');
}

/** The layout of a sparse matrix whose arrays were saved one by one. Those of a square one fit CSR and CSC alike. */
function unnamedLayout(
  { rows, cols }: Pick<Shape, 'rows' | 'cols'>,
  data: NpyArray,
  pointers: number | undefined,
  { onNote }: Request,
): string {
  if (pointers === undefined) return 'coo';
  if (data.shape.length === 3) return 'bsr';
  if (rows !== cols) return pointers === cols + 1 ? 'csc' : 'csr';
  onNote?.("has no 'format', and is taken for CSR; save a CSC matrix with format='csc'");
  return 'csr';
}

async function readSparse(
  name: string,
  members: Map<string, () => Input>,
  request: Request,
): Promise<Stored> {
  const open = (key: string): Input => {
    const opener = members.get(`${key}.npy`);
    if (opener === undefined) throw badFile(name, `is a SciPy sparse matrix without its '${key}'`);
    return opener();
  };
  const member = async (key: string, count?: number): Promise<NpyArray> => {
    const array = await openNpy(open(key));
    if (!array.isComplex && array.count === (count ?? array.count)) return array;
    throw badFile(
      name,
      `expected ${count ?? 'only'} whole numbers in '${key}', found ${array.count} of type ${array.descr}`,
    );
  };
  const has = (key: string): boolean => members.has(`${key}.npy`);
  const sizes = await member('shape');
  if (sizes.count !== 1 && sizes.count !== 2)
    throw badFile(name, `expected a sparse array of one or two dimensions, found ${sizes.count}`);
  const [rows, cols = 1] = await sizes.numbers(sizes.count);
  expectShape(name, rows, cols);
  const data = await openNpy(open('data'));
  const layoutName = has('format')
    ? await wordIn(open('format'))
    : unnamedLayout(
        { rows, cols },
        data,
        has('indptr') ? (await member('indptr')).count : undefined,
        request,
      );
  const layout = LAYOUTS.get(layoutName);
  if (layout === undefined)
    throw badFile(name, `holds a sparse matrix in the unknown layout ${quoted(layoutName)}`);
  if (layoutName !== 'dia' && layoutName !== 'bsr') expectCount(name, rows, cols, data.count);
  const shape = { name, rows, cols, isComplex: data.isComplex };
  const format = `SciPy ${layoutName.toUpperCase()} matrix, ${data.descr}`;
  const entries = layout({ ...shape, data, isVector: sizes.count === 1, has, member });
  return { ...shape, format, symmetry: 'general', entries };
}

const SPARSE_MEMBERS = /^(format|shape|data|indices|indptr|row|col|coords|offsets|_is_array)\.npy$/;

/** Of plain arrays, the matrix is the one with two dimensions, and the vectors are those with one. */
export async function* readNpz(source: Seekable, request: Request): AsyncGenerator<Stored> {
  const [{ name }, { want }] = [source, request];
  let members = await listZip(source);
  const hasAll = (...keys: string[]): boolean => keys.every((key) => members.has(`${key}.npy`));
  if (hasAll('format') || hasAll('data', 'indices', 'indptr') || hasAll('data', 'row', 'col')) {
    const others = [...members].filter(([key]) => !SPARSE_MEMBERS.test(key));
    if (want === 'matrix' || others.length === 0) return yield await readSparse(name, members, request);
    members = new Map(others);
  }
  const arrays: { key: string; dimensions: number; open(): Input }[] = [];
  for (const [key, open] of members) {
    if (key.endsWith('.npy'))
      arrays.push({ key, open, dimensions: (await readNpyHeader(open())).shape.length });
  }
  if (arrays.length === 0) {
    const remedy = members.has('[Content_Types].xml') ? 'save the sheet as CSV' : 'unpack it';
    throw badFile(name, `is a zip archive with no NumPy arrays; ${remedy}`);
  }
  const fitting = arrays.filter(({ dimensions }) => dimensions === (want === 'matrix' ? 2 : 1));
  const chosen = fitting.length > 0 ? fitting : arrays;
  if (chosen.length > 1 && chosen.some(({ dimensions }) => dimensions !== 1)) {
    throw badFile(
      name,
      `holds several arrays (${chosen.map(({ key }) => quoted(key)).join(', ')}); save the one to read alone`,
    );
  }
  for (const { open } of chosen) yield storedNpy(await openNpy(open()));
}

function* member(descr: string, length: number, numbers: Int32Array | Float64Array): Generator<Buffer> {
  yield npyHeader({ descr, byColumns: false, shape: [length] });
  for (const piece of piecesOf(numbers)) yield encode(piece, 'LE');
}

export function matrixAsNpz(matrix: CsrData): AsyncIterable<Buffer> {
  const { rows, cols, rowPtr, colIdx, values } = matrix;
  return zipped({
    'format.npy': [npyHeader({ descr: '|S3', byColumns: false, shape: [] }), Buffer.from('csr')],
    'shape.npy': member('<i4', 2, Int32Array.of(rows, cols)),
    'indptr.npy': member('<i4', rows + 1, rowPtr),
    'indices.npy': member('<i4', colIdx.length, colIdx),
    'data.npy': member(descrOf(matrix), colIdx.length, values),
  });
}

/** Under the name that numpy.savez gives its first array. */
export const columnsAsNpz = (columns: Columns): AsyncIterable<Buffer> =>
  zipped({ 'arr_0.npy': columnsAsNpy(columns) });
