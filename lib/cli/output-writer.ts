/** Writes finished solutions to the files of --out and to the journal. Only the root rank has one. */
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { basename, dirname, join } from 'node:path';
import type { WriteOptions } from '../io/options';
import { isStream } from '../io/output';
import { columnsOfVectors } from '../io/sources';
import { writeColumns } from '../io/write';
import type { VectorData } from '../linalg/vectors';
import { type SolveFlags, writeOptionsOf } from './flags';
import { Journal, journalBeside } from './journal';
import { canReadTwice } from './matrices';
import type { Outcome } from './outcome';
import { isGuess, isPerSystem, pathFor } from './paths';

/** Undefined unless the path names a regular file that can be read. */
async function digestOf(path: string): Promise<string | undefined> {
  if (!canReadTwice(path)) return undefined;
  const hash = createHash('sha1');
  return pipeline(createReadStream(path), hash).then(
    () => (hash.read() as Buffer).toString('hex'),
    () => undefined,
  );
}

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

  /** The outcome of the next system, if an earlier run finished it and its solution is still as it was written. */
  async resume(index: number, key: string): Promise<Outcome | undefined> {
    const path = this.ownFile(index);
    return this.journal?.resume(
      key,
      async (written) => path === undefined || (written !== undefined && written === (await digestOf(path))),
    );
  }

  async keep(key: string, outcome: Outcome, x?: VectorData): Promise<void> {
    const path = this.ownFile(outcome.index);
    if (path !== undefined && x) await writeColumns(path, columnsOfVectors([x]), this.options);
    const written = this.journal && path !== undefined ? await digestOf(path) : undefined;
    await this.journal?.append(key, outcome, this.commonFile === undefined ? undefined : x, written);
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
