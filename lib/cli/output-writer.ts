/** Writes finished solutions to the files of --out and to the journal. Only the root rank has one. */
import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { WriteOptions } from '../io/options';
import { isStream } from '../io/output';
import { columnsOfVectors } from '../io/sources';
import { writeColumns } from '../io/write';
import type { VectorData } from '../linalg/vectors';
import { type SolveFlags, writeOptionsOf } from './flags';
import { Journal, journalBeside } from './journal';
import type { Outcome } from './outcome';
import { isGuess, isPerSystem, pathFor } from './paths';

export class OutputWriter {
  private constructor(
    /** The file of a system's own, if it has one. */
    private readonly ownFile: (index: number) => string | undefined,
    /** The file of all the solutions, which wait in the journal until the end. */
    readonly commonFile: string | undefined,
    private readonly replacesGuesses: boolean,
    private readonly options: WriteOptions,
    private readonly journal?: Journal,
  ) {}

  static async open(flags: SolveFlags, systems: number): Promise<OutputWriter> {
    const { out, state } = flags;
    const hasOwn = out !== undefined && (isPerSystem(out) || systems === 1);
    const commonFile = hasOwn ? undefined : out;
    const journalPath = state !== undefined && systems > 1 ? journalBeside(state) : undefined;
    const journal = (journalPath ?? commonFile) === undefined ? undefined : await Journal.open(journalPath);
    return new OutputWriter(
      (index) => (hasOwn ? pathFor(out, index) : undefined),
      commonFile,
      commonFile !== undefined && isGuess(commonFile, flags),
      writeOptionsOf(flags),
      journal,
    );
  }

  /** The outcome of the next system, if an earlier run finished it and its solution is still there. */
  async resume(index: number, key: string): Promise<Outcome | undefined> {
    const path = this.ownFile(index);
    return this.journal?.resume(key, () => path === undefined || existsSync(path));
  }

  async keep(key: string, outcome: Outcome, x?: VectorData): Promise<void> {
    const path = this.ownFile(outcome.index);
    if (path !== undefined && x) await writeColumns(path, columnsOfVectors([x]), this.options);
    await this.journal?.append(key, outcome, this.commonFile === undefined ? undefined : x);
  }

  /**
   * Writes the solutions that wait, and tells where to. After a failure they go under another name, which neither
   * replaces an earlier result nor passes for a complete one. So do those of a stopped run that would replace its
   * starting guesses, which the systems that remain still need.
   */
  async flush(hasFailed: boolean, isComplete: boolean): Promise<string | undefined> {
    const { commonFile, journal } = this;
    const columns = journal?.columns();
    if (commonFile === undefined || !columns?.cols) return undefined;
    const isSetAside = hasFailed || (!isComplete && this.replacesGuesses);
    if (isSetAside && isStream(commonFile)) return undefined;
    const path = isSetAside ? join(dirname(commonFile), `partial-${basename(commonFile)}`) : commonFile;
    await writeColumns(path, columns, this.options);
    return path;
  }

  async close(isComplete: boolean): Promise<void> {
    await this.journal?.close(isComplete);
  }
}
