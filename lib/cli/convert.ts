/** `rekrylov convert`. */
import { assembleMatrix, assembleVectors } from '../io/assemble';
import { badFile } from '../io/failures';
import { displayName, storedAt } from '../io/open';
import type { FileFormat, ReadOptions, WriteOptions } from '../io/options';
import { expectWritable } from '../io/output';
import { allRows } from '../io/read';
import { columnsOfVectors } from '../io/sources';
import type { Stored } from '../io/stored';
import { formatOf, writeColumns, writeCsr } from '../io/write';
import type { CsrData } from '../linalg/sparse/csr-data';
import { lengthOf, type VectorData } from '../linalg/vectors';
import { readOptionsOf, writeOptionsOf } from './flags';
import { dieCleanly } from './interruption';
import { note } from './terminal';

interface ConvertFlags extends ReadOptions, WriteOptions {
  readonly as?: 'matrix' | 'vectors';
}

/** Sparse stays sparse and dense stays dense, except that PETSc and SciPy expect a square array as a matrix. */
function isMatrix(stored: Stored, format: FileFormat): boolean {
  if ('entries' in stored) return true;
  return stored.rows === stored.cols && stored.rows > 1 && (format === 'petsc' || format === 'npz');
}

export async function convert(from: string, to: string, flags: ConvertFlags): Promise<void> {
  const [reading, writing] = [readOptionsOf(flags), writeOptionsOf(flags)];
  const format = formatOf(to, writing);
  await expectWritable(to);
  let matrix: CsrData | undefined;
  const vectors: VectorData[] = [];
  const onNote = (text: string): void => note(`${displayName(from)}: ${text}`);
  for await (const stored of storedAt(from, { ...reading, want: flags.as ?? 'matrix', onNote })) {
    if (matrix || (vectors.length > 0 && lengthOf(vectors[0]) !== stored.rows)) {
      throw badFile(displayName(from), 'holds arrays of several sizes, which do not make one table');
    }
    if (
      vectors.length === 0 &&
      (flags.as ? flags.as === 'matrix' : flags.symmetric || flags.hermitian || isMatrix(stored, format))
    ) {
      matrix = (await assembleMatrix(stored, allRows(stored.rows), reading)).data;
    } else {
      for await (const vector of assembleVectors(stored, allRows(stored.rows))) vectors.push(vector);
    }
  }
  dieCleanly();
  await (matrix ? writeCsr(to, matrix, writing) : writeColumns(to, columnsOfVectors(vectors), writing));
}
