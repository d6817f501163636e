/** The options of reading and writing. */
import { expectBoolean, expectInteger, expectOneOf, expectRecord, optionalFields } from '../checks';
import { invalid } from '../errors';
import { MAX_THREADS } from '../system/machine';

export const FILE_FORMATS = ['mtx', 'mat', 'petsc', 'npz', 'npy', 'csv', 'txt'] as const;
export type FileFormat = (typeof FILE_FORMATS)[number];

export const PETSC_SCALARS = ['float32', 'float64', 'complex64', 'complex128'] as const;
export type PetscScalar = (typeof PETSC_SCALARS)[number];

export const SEPARATORS = ['comma', 'semicolon', 'tab', 'bar', 'space', 'none'] as const;
export type Separator = (typeof SEPARATORS)[number];

export const LAYOUTS = ['dense', 'triplets'] as const;

export interface ReadOptions {
  /** The threads that parse. Default: one per core. */
  threads?: number;
  /** The scalar type of a PETSc file, which does not record it. Default: inferred. */
  petscScalar?: PetscScalar;
  /** The decimal mark of a CSV or text file. Default: inferred. */
  decimalMark?: '.' | ',';
  /** What separates the cells of a CSV or text file. Default: inferred. */
  separator?: Separator;
  /** Whether the first column of a CSV or text file labels the rows. Default: inferred. */
  rowLabels?: boolean;
  /** Whether a CSV or text file lists every value of a matrix, or a row, a column and a value on each line. */
  layout?: (typeof LAYOUTS)[number];
  /** True mirrors a file that holds one triangle of a symmetric matrix without saying so. False takes it as it is. */
  symmetric?: boolean;
  /** The same, and the mirror image is conjugated. */
  hermitian?: boolean;
  /** Which system of a PETSc file that holds several, from 0. Default: the first, with a warning. */
  system?: number;
  /** Which variable of a .mat file, such as 'K' or 'Problem.b'. FILE.mat:NAME does the same. Default: inferred. */
  variable?: string;
}

export interface WriteOptions {
  /** Default: told by the ending of the path; Matrix Market if it has none. */
  format?: FileFormat;
  /** The bits of an index in a PETSc file, which must match the PETSc that reads it. Default: 32. */
  petscIndices?: 32 | 64;
}

export interface DeclaredShape {
  readonly rows: number;
  readonly cols: number;
  /** Whether the file lists every value. */
  readonly isDense: boolean;
  /** Set if the file holds whole systems. */
  readonly place?: object;
}

export interface Selection extends Omit<ReadOptions, 'system'> {
  readonly system?: number | 'all';
  /** Hears, in words, of what is passed over in the file, and of a doubt about it. */
  readonly onNote?: (text: string) => void;
  /** Sees the shape of each array before its numbers are read, and throws if it cannot be right. */
  readonly expect?: (shape: DeclaredShape) => void;
}

/** What a reader is asked for. A file that holds both a matrix and right-hand sides gives what is wanted. */
export interface Request extends Selection {
  readonly want: 'matrix' | 'vectors';
}

export function expectPath(path: unknown): string {
  if (typeof path === 'string' && path !== '' && !path.includes('\0')) return path;
  throw invalid('path', 'the name of a file', path);
}

function expectName(option: string, name: unknown): string {
  if (typeof name === 'string' && name !== '') return name;
  throw invalid(option, 'the name of a variable', name);
}

export const READ_OPTIONS = [
  'threads',
  'petscScalar',
  'decimalMark',
  'separator',
  'rowLabels',
  'layout',
  'symmetric',
  'hermitian',
  'system',
  'variable',
] as const satisfies (keyof ReadOptions)[];

export function checkReadOptions(options: unknown = {}): ReadOptions {
  const fields = expectRecord('options', options, READ_OPTIONS);
  if (fields.symmetric === true && fields.hermitian === true)
    throw invalid('hermitian', 'it or symmetric, not both', true);
  const given = optionalFields(fields);
  return {
    symmetric: given('symmetric', expectBoolean),
    hermitian: given('hermitian', expectBoolean),
    variable: given('variable', expectName),
    system: given('system', expectInteger, 0),
    threads: given('threads', expectInteger, 1, MAX_THREADS),
    petscScalar: given('petscScalar', expectOneOf, PETSC_SCALARS),
    separator: given('separator', expectOneOf, SEPARATORS),
    rowLabels: given('rowLabels', expectBoolean),
    layout: given('layout', expectOneOf, LAYOUTS),
    decimalMark: given('decimalMark', expectOneOf, ['.', ','] as const),
  };
}

export function checkWriteOptions(options: unknown = {}): WriteOptions {
  const { format, petscIndices } = expectRecord('options', options, ['format', 'petscIndices']);
  if (petscIndices !== undefined && petscIndices !== 32 && petscIndices !== 64) {
    throw invalid('petscIndices', '32 or 64', petscIndices);
  }
  return { format: optionalFields({ format })('format', expectOneOf, FILE_FORMATS), petscIndices };
}
