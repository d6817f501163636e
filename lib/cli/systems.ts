/** Pairs the files of a command line into systems, and reads them one at a time. */
import { RekrylovError } from '../errors';
import { badFile } from '../io/failures';
import { displayName } from '../io/open';
import type { DeclaredShape, Selection } from '../io/options';
import { type MatrixRows, streamVectors, type VectorRows } from '../io/read';
import { joined, widthOf } from '../io/stored';
import { columnsOfVectors } from '../io/sources';
import type { Complex } from '../linalg/scalar';
import type { CsrData } from '../linalg/sparse/csr-data';
import type { Operand } from '../linalg/sparse/linear-combination';
import { promotedTo, toVector, type Vector } from '../linalg/vectors';
import { canReadTwice, forVectors, MatrixList, type Reading } from './matrices';
import type { Parameter } from './parameters';
import { counted, misuse } from './terminal';

/** The matrix of a sweep stays a sum of its terms. */
export type SystemRows = Omit<MatrixRows, 'data'> & { readonly data: Operand };

export interface System {
  readonly index: number;
  /** The files, as a person would name them. */
  readonly matrixName: string;
  readonly rhsName: string;
  readonly A: SystemRows;
  readonly b: Vector;
  readonly x0?: Vector;
  /** With --shifts, the matrix is A + shift·I. */
  readonly shift?: Complex;
  /** In a sweep and with --shifts: where it lies on its curve, and the number of that curve. */
  readonly parameter?: Parameter;
  readonly series?: number;
}

export interface Systems {
  readonly count: number;
  readonly subspace?: Vector[];
  /** Whether the two may be solved in one call. */
  sharesMatrixWithNext(index: number): boolean;
  /** Call with each index in turn. */
  read(index: number): Promise<System>;
  close(): Promise<void>;
}

type Matrices = Pick<MatrixList, 'names' | 'at' | 'close'>;

/** Vectors up to this many bytes are kept from the pass that counts them; the rest are read again. */
const KEPT_BYTES = 2 ** 26;

function expectRows(name: string, rows: number, matrixName: string, size: number): void {
  if (rows === size) return;
  const hint = rows === size + 1 ? ' (a heading or a count that is a number is read as a value)' : '';
  const problem = `holds a vector of length ${rows}, but ${matrixName} has ${counted(size, 'row')}${hint}`;
  throw badFile(name, problem, 'ERR_SIZE_MISMATCH');
}

/** The columns of a list of files. */
class VectorList {
  /** The name and the length of each. */
  readonly columns: { readonly name: string; readonly rows: number; readonly file: number }[] = [];
  /** How many columns belong to each system, for the files that hold whole systems. */
  readonly perSystem: number[] = [];
  private readonly kept = new Map<number, VectorRows[]>();
  private readonly vectors = this.all();
  private current?: VectorRows;

  private constructor(
    private readonly paths: readonly string[],
    private readonly reading: Reading,
  ) {}

  /**
   * Reads every file through, so that a bad one shows before any solve. Headers are checked against the first
   * matrix: all of them if it is the only one, and otherwise the first.
   */
  static async open(paths: readonly string[], matrices: Matrices, reading: Reading): Promise<VectorList> {
    const size = (await matrices.at(0)).rows;
    const list = new VectorList(paths, reading);
    let room = KEPT_BYTES;
    for (const [file, path] of paths.entries()) {
      const mustKeep = !canReadTwice(path);
      let vectors: VectorRows[] = [];
      let lengths: number[] = [];
      const onNote = (text: string): void => reading.warn(`${displayName(path)}: ${text}`);
      const expect = ({ rows, cols, place }: DeclaredShape): void => {
        const isRow = rows === 1 && cols === size;
        const isKnown = matrices.names.length === 1 || (file === 0 && lengths.length === 0);
        // A file of whole systems may leave its first matrix without a right-hand side.
        if (isKnown && !isRow && !(place && matrices.names.length > 1))
          expectRows(displayName(path), rows, matrices.names[0], size);
      };
      for await (const vector of list.stream(path, { onNote, expect })) {
        if (lengths.length === 0) vector.place?.vectors.forEach((count) => list.perSystem.push(count));
        lengths.push(vector.rows);
        if ((room -= vector.data.byteLength) >= 0 || mustKeep || vector.rows === 1) vectors.push(vector);
      }
      if (lengths.length === 0) throw badFile(displayName(path), 'holds no vectors');
      if (lengths.length === size && lengths.every((rows) => rows === 1))
        [vectors, lengths] = [[rowAsVector(vectors)], [size]];
      if (vectors.length === lengths.length) list.kept.set(file, vectors);
      lengths.forEach((rows, col) => {
        list.columns.push({
          name: displayName(path) + (lengths.length > 1 ? `, column ${col}` : ''),
          rows,
          file,
        });
      });
    }
    return list;
  }

  /** The next vector, or the only one again, which must have as many rows as A. */
  async next(A: MatrixRows, matrixName: string, index: number): Promise<Vector> {
    const { name } = this.columnFor(index);
    if (this.columns.length > 1 || this.current === undefined)
      this.current = (await this.vectors.next()).value;
    if (this.current === undefined) throw badFile(name, 'has changed since the run began');
    const { rows, isComplex, data } = this.current;
    expectRows(name, rows, matrixName, A.rows);
    const width = widthOf(this.current);
    const isWhole = data.length === width * rows;
    return toVector({
      isComplex,
      data: isWhole ? data.subarray(width * A.range.begin, width * A.range.end) : data,
    });
  }

  /** Closes the file that the last vector came from. */
  async close(): Promise<void> {
    await this.vectors.return(undefined);
  }

  columnFor(index: number): VectorList['columns'][number] {
    return this.columns[this.columns.length === 1 ? 0 : index];
  }

  /** Every rank keeps a single row whole, since it may turn out to be a vector on its side. */
  private stream(path: string, listeners?: Pick<Selection, 'onNote' | 'expect'>): AsyncIterable<VectorRows> {
    const { options, ownRows } = this.reading;
    return streamVectors(path, { ...forVectors(options), system: 'all', ...listeners }, (rows) =>
      rows === 1 ? { begin: 0, end: 1 } : ownRows(rows),
    );
  }

  private async *all(): AsyncGenerator<VectorRows, undefined> {
    for (const [file, path] of this.paths.entries()) yield* this.kept.get(file) ?? this.stream(path);
  }
}

function rowAsVector(entries: readonly VectorRows[]): VectorRows {
  const { isComplex } = columnsOfVectors(entries);
  return {
    rows: entries.length,
    isComplex,
    data: joined(entries.map((entry) => promotedTo(isComplex, entry))),
  };
}

/** A·1, without a vector of ones, which would be as long as all the ranks' rows together. */
function rowSums(matrix: CsrData): Vector {
  const { rows, rowPtr, values, isComplex } = matrix;
  const width = widthOf(matrix);
  const data = new Float64Array(width * rows);
  for (let row = 0; row < rows; row++) {
    for (let at = width * rowPtr[row]; at < width * rowPtr[row + 1]; at++)
      data[width * row + (at % width)] += values[at];
  }
  return toVector({ isComplex, data });
}

/** The matrix of each system. */
function pairUp({ names }: Matrices, rhs: VectorList | undefined, { warn }: Reading): number[] {
  const given = rhs?.columns.length ?? 1;
  if (rhs?.perSystem.length === names.length && rhs.perSystem.reduce((sum, count) => sum + count) === given) {
    const unused = names.filter((_, matrix) => rhs.perSystem[matrix] === 0);
    if (unused.length > 0) warn(`no right-hand side follows ${unused.join('; ')}, which is left out`);
    return rhs.perSystem.flatMap((count, matrix) => Array<number>(count).fill(matrix));
  }
  // One file of right-hand sides for each matrix.
  if (given > names.length && rhs?.columns[given - 1].file === names.length - 1)
    return rhs.columns.map(({ file }) => file);
  if (Math.min(names.length, given) > 1 && names.length !== given)
    throw misuse(
      `${names.length} matrices and ${given} right-hand sides: give one of either, equally many, or a file of them for each matrix`,
    );
  return Array.from({ length: Math.max(names.length, given) }, (_, index) => (names.length > 1 ? index : 0));
}

export interface Paths {
  readonly matrices: readonly string[];
  readonly rhs?: readonly string[];
  readonly x0?: readonly string[];
  readonly subspace?: string;
}

export class Sequence implements Systems {
  private constructor(
    private readonly matrices: Matrices,
    private readonly matrixOf: readonly number[],
    readonly subspace?: Vector[],
    private readonly rhs?: VectorList,
    private readonly x0?: VectorList,
  ) {}

  get count(): number {
    return this.matrixOf.length;
  }

  /** @param given the matrices, if they have been read already */
  static async open(paths: Paths, reading: Reading, given?: Matrices): Promise<Sequence> {
    const matrices = given ?? (await MatrixList.open(paths.matrices, reading));
    const A = await matrices.at(0);
    if (paths.rhs === undefined && A.place?.vectors.some((count) => count > 0)) {
      const name = displayName(paths.matrices[0]);
      reading.warn(
        `${name} holds right-hand sides, but b = A·1 is solved for; to use them, name it after --rhs too`,
      );
    }
    const listOf = async (files?: readonly string[]): Promise<VectorList | undefined> =>
      files && VectorList.open(files, matrices, reading);
    const [rhs, x0] = [await listOf(paths.rhs), await listOf(paths.x0)];
    const matrixOf = pairUp(matrices, rhs, reading);
    const count = matrixOf.length;
    if (x0 && x0.columns.length !== 1 && x0.columns.length !== count) {
      throw misuse(
        `--x0: ${x0.columns.length} vectors for ${counted(count, 'system')}; give one, or one per system`,
      );
    }
    const list = await listOf(paths.subspace === undefined ? undefined : [paths.subspace]);
    const subspace: Vector[] = [];
    for (const index of list?.columns.keys() ?? [])
      subspace.push(await list!.next(A, matrices.names[0], index));
    await list?.close();
    return new Sequence(matrices, matrixOf, list && subspace, rhs, x0);
  }

  sharesMatrixWithNext(index: number): boolean {
    return this.matrixOf[index + 1] === this.matrixOf[index];
  }

  /** Whether the next system has this matrix too, and the next column of the same file. */
  sharesFilesWithNext(index: number): boolean {
    const { rhs } = this;
    return this.sharesMatrixWithNext(index) && rhs?.columnFor(index).file === rhs?.columnFor(index + 1).file;
  }

  async read(index: number): Promise<System & { readonly A: MatrixRows }> {
    const { matrices, rhs, x0 } = this;
    const A = await matrices.at(this.matrixOf[index]);
    const matrixName = matrices.names[this.matrixOf[index]];
    return {
      index,
      matrixName,
      rhsName: rhs?.columnFor(index).name ?? 'A·1',
      A,
      b: (await rhs?.next(A, matrixName, index)) ?? rowSums(A.data),
      x0: await x0?.next(A, matrixName, index),
    };
  }

  async close(): Promise<void> {
    for (const files of [this.matrices, this.rhs, this.x0]) await files?.close();
  }
}

/** Says which system the solver's complaint is about. */
export function inSystem({ index, matrixName }: System, error: unknown): unknown {
  if (!(error instanceof RekrylovError)) return error;
  return new RekrylovError(error.code, `system ${index} (${matrixName}): ${error.message}`, { cause: error });
}
