/** The options of reading and writing. */
import { expectInteger, expectOneOf, expectRecord } from '../checks';
import { invalid } from '../errors';
import { MAX_THREADS } from '../linalg/machine';

export const FILE_FORMATS = ['mtx', 'petsc', 'npz', 'npy', 'csv', 'txt'] as const;
export type FileFormat = (typeof FILE_FORMATS)[number];

export const PETSC_SCALARS = ['float32', 'float64', 'complex64', 'complex128'] as const;
export type PetscScalar = (typeof PETSC_SCALARS)[number];

export interface ReadOptions {
  /** The threads that parse. Default: one per core. */
  threads?: number;
  /** The scalar type of a PETSc file, which does not record it. Default: inferred. */
  petscScalar?: PetscScalar;
  /** The decimal mark of a CSV or text file. Default: inferred. */
  decimalMark?: '.' | ',';
}

export interface WriteOptions {
  /** Default: told by the ending of the path; Matrix Market if it has none. */
  format?: FileFormat;
  /** The bits of an index in a PETSc file, which must match the PETSc that reads it. Default: 32. */
  petscIndices?: 32 | 64;
}

/** What a reader is asked for. A file that holds both a matrix and right-hand sides gives what is wanted. */
export interface Request extends ReadOptions {
  readonly want: 'matrix' | 'vectors';
  /** Hears, in words, of further matrices in the file that are passed over. */
  readonly onSkipped?: (what: string) => void;
}

export function expectPath(path: unknown): string {
  if (typeof path === 'string' && path !== '' && !path.includes('\0')) return path;
  throw invalid('path', 'the name of a file', path);
}

export function checkReadOptions(options: unknown = {}): ReadOptions {
  const { threads, petscScalar, decimalMark } = expectRecord('options', options, [
    'threads',
    'petscScalar',
    'decimalMark',
  ]);
  return {
    threads: threads === undefined ? undefined : expectInteger('threads', threads, 1, MAX_THREADS),
    petscScalar:
      petscScalar === undefined ? undefined : expectOneOf('petscScalar', petscScalar, PETSC_SCALARS),
    decimalMark:
      decimalMark === undefined ? undefined : expectOneOf('decimalMark', decimalMark, ['.', ','] as const),
  };
}

export function checkWriteOptions(options: unknown = {}): WriteOptions {
  const { format, petscIndices } = expectRecord('options', options, ['format', 'petscIndices']);
  if (petscIndices !== undefined && petscIndices !== 32 && petscIndices !== 64) {
    throw invalid('petscIndices', '32 or 64', petscIndices);
  }
  return {
    format: format === undefined ? undefined : expectOneOf('format', format, FILE_FORMATS),
    petscIndices,
  };
}
