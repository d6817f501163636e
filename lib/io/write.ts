/** Writing a matrix or vectors in the format that a path's ending asks for. */
import { extname } from 'node:path';
import type { CsrData } from '../linalg/sparse/csr-data';
import { badFile } from './failures';
import { columnsAsMat, matrixAsMat } from './formats/matlab/level5-writer';
import { columnsAsMatrixMarket, matrixAsMatrixMarket } from './formats/matrix-market';
import { columnsAsNpy } from './formats/npy';
import { columnsAsNpz, matrixAsNpz } from './formats/npz';
import { columnsAsPetsc, matrixAsPetsc } from './formats/petsc';
import { columnsAsTable } from './formats/table';
import { gzipped } from './gzip';
import type { FileFormat, WriteOptions } from './options';
import { type Chunks, writeWhole } from './output';
import { type Columns, columnsOfMatrix } from './sources';

interface Writer {
  readonly endings: readonly string[];
  columns(columns: Columns, options: WriteOptions): Chunks;
  /** A format without this one gets a matrix with its zeros filled in. */
  matrix?(matrix: CsrData, options: WriteOptions): Chunks;
}

const WRITERS: Record<FileFormat, Writer> = {
  mtx: { endings: ['.mtx', '.mm', ''], columns: columnsAsMatrixMarket, matrix: matrixAsMatrixMarket },
  mat: { endings: ['.mat'], columns: columnsAsMat, matrix: matrixAsMat },
  petsc: { endings: ['.petsc', '.bin', '.dat'], columns: columnsAsPetsc, matrix: matrixAsPetsc },
  npz: { endings: ['.npz'], columns: columnsAsNpz, matrix: matrixAsNpz },
  npy: { endings: ['.npy'], columns: columnsAsNpy },
  csv: { endings: ['.csv'], columns: (columns) => columnsAsTable(columns, ',') },
  txt: { endings: ['.txt'], columns: (columns) => columnsAsTable(columns, ' ') },
};

/** Filling in more zeros than this is surely a slip, and would fill the disk. */
const MOST_ZEROS = 2 ** 27;

const GZIP_ENDING = /\.gz$/i;

const endingOf = (path: string): string => extname(path.replace(GZIP_ENDING, '')).toLowerCase();

export function formatOf(path: string, { format }: WriteOptions): FileFormat {
  const ending = endingOf(path);
  const found =
    format ?? (Object.keys(WRITERS) as FileFormat[]).find((key) => WRITERS[key].endings.includes(ending));
  if (found !== undefined) return found;
  const known = Object.values(WRITERS).map(({ endings }) => endings[0]);
  const problem = `cannot write a ${ending} file; end the name in ${known.join(', ')}, or give the format`;
  throw badFile(path, problem, 'ERR_INVALID_ARGUMENT');
}

/** Harwell-Boeing's endings, most of which spell the type of the matrix, and those of archives. */
const READ_ONLY_ENDING = /^\.(hb|rb|[rcpi][suhzr]a|tar|tgz)$/;

/** Whether a name ends as those of matrices and vectors do. */
export function hasDataEnding(path: string): boolean {
  const ending = endingOf(path);
  const isWritten = Object.values(WRITERS).some(({ endings }) => endings.includes(ending));
  return ending !== '' && (isWritten || READ_ONLY_ENDING.test(ending));
}

const write = (path: string, chunks: Chunks): Promise<void> =>
  writeWhole(path, GZIP_ENDING.test(path) ? gzipped(chunks) : chunks);

export async function writeColumns(
  path: string,
  columns: Columns,
  options: WriteOptions = {},
): Promise<void> {
  await write(path, WRITERS[formatOf(path, options)].columns(columns, options));
}

export async function writeCsr(path: string, matrix: CsrData, options: WriteOptions = {}): Promise<void> {
  const format = formatOf(path, options);
  const writer = WRITERS[format];
  if (writer.matrix) return write(path, writer.matrix(matrix, options));
  const zeros = matrix.rows * matrix.cols - matrix.colIdx.length;
  if (zeros > MOST_ZEROS) {
    const problem = `${format} is a dense format, and this matrix has ${zeros} zeros; write .mtx, .petsc or .npz`;
    throw badFile(path, problem, 'ERR_TOO_LARGE');
  }
  await writeColumns(path, columnsOfMatrix(matrix), options);
}
