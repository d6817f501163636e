/**
 * Every solver runs in a process of its own and reads the same bytes from a folder.
 *
 * systems.txt has a line "MATRIX RHS" for each system. A matrix file holds four 32-bit integers (rows, columns,
 * entries, 1 if complex), then the values, row pointers and column indices. A right-hand side is bare doubles.
 */
import { closeSync, mkdtempSync, openSync, readFileSync, readSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ComplexVector, type CsrMatrix, type Vector } from 'rekrylov';
import {
  allocateCsr,
  type CsrArrays,
  finishCsr,
  HERMITIAN_TOLERANCE,
  worstAsymmetry,
} from '../../dist/linalg/sparse/csr-data';
import { chunksOf } from '../../dist/io/chunks';
import { csrDataOf, wrapCsr } from './internals';

export interface System {
  A: CsrMatrix;
  b: Vector;
}

export interface Staged {
  folder: string;
  /** How many of the systems bring a new matrix. */
  matrices: number;
  isComplex: boolean;
  isHermitian: boolean;
}

const bodyOf = ({ values, rowPtr, colIdx }: CsrArrays): NodeJS.ArrayBufferView[] => [values, rowPtr, colIdx];

function write(path: string, arrays: NodeJS.ArrayBufferView[]): void {
  for (const array of arrays) {
    for (const chunk of chunksOf(array)) writeFileSync(path, chunk, { flag: 'a' });
  }
}

function readInto(file: number, array: NodeJS.ArrayBufferView): void {
  for (const chunk of chunksOf(array)) {
    if (readSync(file, chunk) !== chunk.length) throw new Error('a staged file is too short');
  }
}

/** Writes the systems to a new folder inside `scratch`. */
export async function stage(
  systems: Iterable<System> | AsyncIterable<System>,
  scratch: string,
): Promise<Staged> {
  const folder = mkdtempSync(join(scratch, 'systems-'));
  const staged = { folder, matrices: 0, isComplex: false, isHermitian: true };
  const lines: string[] = [];
  let last: { A: CsrMatrix; file: string } | undefined;
  for await (const { A, b } of systems) {
    if (A !== last?.A) {
      last = { A, file: `A${lines.length}` };
      const header = Int32Array.of(A.rows, A.cols, A.nnz, Number(A.isComplex));
      write(join(folder, last.file), [header, ...bodyOf(csrDataOf(A))]);
      staged.matrices++;
      staged.isHermitian &&= A.rows === A.cols && worstAsymmetry(csrDataOf(A)).defect <= HERMITIAN_TOLERANCE;
    }
    write(join(folder, `b${lines.length}`), [b instanceof ComplexVector ? b.data : b]);
    lines.push(`${last.file} b${lines.length}\n`);
    staged.isComplex ||= A.isComplex || b instanceof ComplexVector;
  }
  writeFileSync(join(folder, 'systems.txt'), lines.join(''));
  return staged;
}

function loadMatrix(path: string): CsrMatrix {
  const file = openSync(path, 'r');
  const header = new Int32Array(4);
  readInto(file, header);
  const arrays = allocateCsr(header[0], header[1], header[2], header[3] === 1);
  for (const array of bodyOf(arrays)) readInto(file, array);
  closeSync(file);
  return wrapCsr(finishCsr(arrays));
}

function loadVector(path: string, rows: number): Vector {
  const data = new Float64Array(statSync(path).size / 8);
  const file = openSync(path, 'r');
  readInto(file, data);
  closeSync(file);
  return data.length === rows ? data : new ComplexVector(data);
}

/** The staged systems as new objects, so that nothing which the library caches about a matrix is carried over. */
export function* load(folder: string): Generator<System> {
  let last: { A: CsrMatrix; file: string } | undefined;
  for (const line of readFileSync(join(folder, 'systems.txt'), 'utf8').trim().split('\n')) {
    const [file, rhs] = line.split(' ');
    if (file !== last?.file) last = { A: loadMatrix(join(folder, file)), file };
    yield { A: last.A, b: loadVector(join(folder, rhs), last.A.rows) };
  }
}
