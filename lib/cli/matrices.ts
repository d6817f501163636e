/** The matrices of a command line, read one at a time. A PETSc file may hold several. */
import { statSync } from 'node:fs';
import { badFile } from '../io/failures';
import { countSystems, displayName } from '../io/open';
import type { DeclaredShape, ReadOptions } from '../io/options';
import { STANDARD_STREAM } from '../io/output';
import { type MatrixRows, type RowChoice, streamMatrices } from '../io/read';
import { splitVariable } from '../io/variable-path';
import { triangleWarning } from './triangle';

export interface Reading {
  readonly options: ReadOptions;
  readonly ownRows: RowChoice;
  /** Tells the user of something that may not be what they meant. */
  warn(text: string): void;
}

/** The options without those that are about the matrices. */
export const forVectors = (options: ReadOptions): ReadOptions => ({
  ...options,
  layout: undefined,
  variable: undefined,
  symmetric: undefined,
  hermitian: undefined,
});

export const canReadTwice = (path: string): boolean =>
  path !== STANDARD_STREAM &&
  statSync(splitVariable(path).file, { throwIfNoEntry: false })?.isFile() === true;

function expectSquare(name: string, { rows, cols, isDense }: DeclaredShape): void {
  if (rows === cols) return;
  const hint = isDense && cols < rows ? '; right-hand sides go after --rhs' : '';
  throw badFile(name, `expected a square matrix, found ${rows} × ${cols}${hint}`, 'ERR_SIZE_MISMATCH');
}

export class MatrixList {
  /** The name of each. */
  readonly names: string[] = [];
  /** How many each file holds. */
  private readonly counts: number[] = [];
  private readonly matrices = this.all();
  private index = -1;
  private current!: MatrixRows;
  private hasWarned = false;

  private constructor(
    private readonly paths: readonly string[],
    private readonly reading: Reading,
  ) {}

  static async open(paths: readonly string[], reading: Reading): Promise<MatrixList> {
    const list = new MatrixList(paths, reading);
    const { place } = await list.at(0);
    for (const path of paths) {
      const count =
        path === paths[0] ? (place?.vectors.length ?? 1) : canReadTwice(path) ? await countSystems(path) : 1;
      list.counts.push(count);
      for (let index = 0; index < count; index++)
        list.names.push(displayName(path) + (count > 1 ? `, matrix ${index}` : ''));
    }
    return list;
  }

  /** Call with indices that never fall. */
  async at(index: number): Promise<MatrixRows> {
    for (; this.index < index; this.index++) this.current = (await this.matrices.next()).value!;
    return this.current;
  }

  /** Closes the file that is being read. */
  async close(): Promise<void> {
    await this.matrices.return(undefined);
  }

  private async *all(): AsyncGenerator<MatrixRows, undefined> {
    const { options, ownRows, warn } = this.reading;
    for (const [file, path] of this.paths.entries()) {
      if (path === this.paths[file - 1] && this.counts[file] === 1) {
        yield this.current;
        continue;
      }
      const name = displayName(path);
      const onNote = (text: string): void => warn(`${name}: ${text}`);
      let only: MatrixRows | undefined;
      const expect = (shape: DeclaredShape): void => expectSquare(name, shape);
      for await (const A of streamMatrices(path, { ...options, system: 'all', onNote, expect }, ownRows)) {
        const count = A.place?.vectors.length ?? 1;
        if (count !== (this.counts[file] ?? count))
          throw badFile(
            name,
            `holds ${count} matrices, which could not be counted before the run; name it first`,
          );
        const warning = this.hasWarned || options.symmetric === false ? undefined : triangleWarning(A);
        if (warning !== undefined) onNote(warning);
        this.hasWarned ||= warning !== undefined;
        // A file of one matrix is read to its end first, where a checksum may still refuse it.
        if (count === 1) only = A;
        else yield A;
      }
      if (only) yield only;
    }
  }
}
