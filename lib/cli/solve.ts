/** `rekrylov solve`. */
import { createHash, type Hash } from 'node:crypto';
import { chunksOf } from '../io/chunks';
import { isStandardOutput, writeWhole } from '../io/output';
import { toVectorData, type Vector } from '../linalg/vectors';
import type { SolverOptions } from '../api';
import { readSolverOptions } from '../api/options';
import { DEFAULT_RTOL } from '../engine/settings';
import { SCALING_WARNING } from '../engine/refinement';
import { launchedAsSeveral } from '../mpi/launcher';
import { type Backend, openBackend } from './backend';
import { readOptionsOf, type SolveFlags, solverOptionsOf, writeOptionsOf } from './flags';
import { readHintFiles } from './hints';
import { dieBy, Interruption } from './interruption';
import { OutputWriter } from './output-writer';
import { type Outcome, outcomeOf } from './outcome';
import { checkInputs, checkOutputs, isPerSystem } from './paths';
import { ProgressLine } from './progress-line';
import { reportPage } from './report/page';
import { type Pattern, patternOf, sumOfPatterns } from './report/pattern';
import { formatOutcome, formatTotal } from './results';
import { inSystem, Sequence, type System } from './systems';
import { counted, EXIT, flushOutput, messageOf, misuse, note } from './terminal';

function addVector(hash: Hash, vector?: Vector): void {
  const { isComplex, data } = toVectorData('vector', vector ?? []);
  hash.update(`${isComplex} ${data.length} `);
  for (const piece of chunksOf(data)) hash.update(piece);
}

class Run {
  private readonly outcomes: Outcome[] = [];
  private readonly interruption = new Interruption();
  private readonly progress: ProgressLine;
  private readonly options: SolverOptions;
  /** Whether the solutions or the report go to standard output, which then holds nothing else. */
  private readonly isOutputTaken: boolean;
  private count = 0;
  private writer?: OutputWriter;
  private pattern?: Pattern;

  constructor(
    private readonly matrices: readonly string[],
    private readonly flags: SolveFlags,
    private readonly backend: Backend,
  ) {
    this.progress = new ProgressLine(backend.isRoot ? process.stderr : undefined);
    this.options = solverOptionsOf(flags);
    this.isOutputTaken = [flags.out, flags.report].some(
      (path) => path !== undefined && isStandardOutput(path),
    );
  }

  /** However the run ends, what it finished is written. */
  async toEnd(): Promise<number> {
    let failure = await this.solveAll().catch((error: unknown) =>
      this.interruption.received ? undefined : error,
    );
    if (failure !== undefined) this.backend.failed?.(failure);
    let kept = '';
    try {
      kept = await this.writeResults(failure !== undefined);
    } catch (error) {
      failure ??= error;
    }
    this.progress.clear();
    const isComplete = failure === undefined && this.count > 0 && this.outcomes.length === this.count;
    await this.writer?.close(isComplete);
    this.interruption.release();
    if (failure !== undefined) {
      const error = kept === '' ? failure : new Error(`${messageOf(failure)}. ${kept}`, { cause: failure });
      await this.backend.close(error);
      throw error;
    }
    // Before a signal ends this rank: the launcher would then end the root too, in the middle of its writing.
    await this.backend.close();
    const { received } = this.interruption;
    if (received) {
      if (this.backend.isRoot) note(`stopped by ${received}. ${kept || 'No system was finished'}`);
      await flushOutput();
      dieBy(received);
    }
    return this.outcomes.every(({ result }) => result.converged) ? EXIT.converged : EXIT.notConverged;
  }

  private async solveAll(): Promise<void> {
    const { matrices, flags, backend, interruption, progress } = this;
    const launch = flags.mpi ? undefined : launchedAsSeveral();
    if (launch) this.warn(`${launch}, but without --mpi each process solves and writes everything alone`);
    progress.show('reading');
    const reading = {
      options: readOptionsOf({ ...flags, threads: flags.threads ?? backend.threads }),
      ownRows: backend.ownRows,
      warn: (text: string) => this.warn(text),
    };
    const sequence = await interruption.unless(() => Sequence.open({ ...flags, matrices }, reading));
    this.count = sequence.count;
    if (backend.isRoot) await checkOutputs(matrices, flags, this.count);
    const hints = await interruption.unless(() => readHintFiles(flags, reading));
    await backend.start({ ...this.options, ...hints, subspace: sequence.subspace }, flags.state);
    if (backend.isRoot) this.writer = await OutputWriter.open(flags, this.count);

    const hasCommonFile = flags.out !== undefined && !isPerSystem(flags.out);
    const { options } = this;
    const settings = createHash('sha1').update(
      JSON.stringify([{ ...options, threads: 0, maxMemory: 0 }, hasCommonFile || flags.out]),
    );
    for (const vector of sequence.subspace ?? []) addVector(settings, vector);
    let size: number | undefined;
    for (let index = 0; index < this.count; index++) {
      const label = `system ${index + 1} of ${this.count}`;
      progress.show(`${label}  reading`);
      const system = await interruption.unless(() => sequence.read(index));
      if (hasCommonFile && system.A.rows !== (size ??= system.A.rows)) {
        throw misuse(
          `--out: ${system.matrixName} has another size than the systems before it, so put {i} in the name`,
        );
      }
      if (index === 0 && flags.report !== undefined)
        this.pattern = sumOfPatterns(backend.exchange(patternOf(system)));
      const key = flags.state === undefined ? '' : this.keyOf(system, settings.copy());
      const [earlier] = backend.exchange((await this.writer?.resume(index, key)) ?? null);
      const outcome = earlier ? { ...earlier, resumed: true } : await this.solveOne(system, key, label);
      this.outcomes.push(flags.report === undefined ? { ...outcome, curve: [], ritzValues: [] } : outcome);
      this.print(formatOutcome(outcome, flags.json === true));
      if (outcome.result.reason.includes(SCALING_WARNING)) this.warn(`system ${index}: ${SCALING_WARNING}`);
    }
    await sequence.close();
    if (!flags.json && this.count > 1) this.print(formatTotal(this.outcomes));
  }

  private async solveOne(system: System, key: string, label: string): Promise<Outcome> {
    const { flags, backend, progress } = this;
    const listeners = progress.follow(label, flags.rtol ?? DEFAULT_RTOL);
    const call = { x0: system.x0, signal: this.interruption.signal, ...listeners };
    const result = await backend.solve(system.A, system.b, call).catch((error: unknown) => {
      throw inSystem(system, error);
    });
    progress.show(`${label}  writing`);
    const outcome = outcomeOf(system, result, backend.ritzValues());
    const x = flags.out === undefined ? undefined : backend.gather(result.x);
    // A kill between these two leaves the subspace one system behind, which costs steps and nothing else.
    await this.writer?.keep(key, outcome, x && toVectorData('x', x));
    if (flags.state !== undefined) await backend.save(flags.state);
    return outcome;
  }

  /** A system counts as finished by its content, whatever its files are called and whenever they were written. */
  private keyOf({ A, b, x0 }: System, hash: Hash): string {
    hash.update(`${A.data.key} `);
    addVector(hash, b);
    addVector(hash, x0);
    return this.backend.exchange(hash.digest('hex')).join();
  }

  private print(text: string): void {
    this.progress.clear();
    if (this.backend.isRoot) (this.isOutputTaken ? process.stderr : process.stdout).write(text);
  }

  private warn(text: string): void {
    this.progress.clear();
    if (this.backend.isRoot) note(`warning: ${text}`);
  }

  /** Returns a sentence on what was kept, for a run that did not reach its end. */
  private async writeResults(hasFailed: boolean): Promise<string> {
    const { flags, outcomes, writer, pattern, count } = this;
    if (writer === undefined || outcomes.length === 0) return '';
    if (!this.isOutputTaken) this.progress.show('writing');
    const path =
      (await writer.flush(hasFailed, outcomes.length === count)) ??
      (writer.commonFile === undefined ? flags.out : undefined);
    this.progress.clear();
    if (flags.report !== undefined && pattern) {
      const page = reportPage({ outcomes, count, pattern, rtol: flags.rtol ?? DEFAULT_RTOL });
      await writeWhole(flags.report, [Buffer.from(page)]);
    }
    const where = path === undefined ? '' : `, kept in ${path}`;
    const resume = flags.state === undefined ? '' : '; run the command again to resume';
    return `Finished ${outcomes.length} of ${counted(count, 'system')}${where}${resume}`;
  }
}

export async function solve(matrices: readonly string[], flags: SolveFlags): Promise<number> {
  // A slip in a flag should not have to wait for a large file to be read.
  readSolverOptions(solverOptionsOf(flags));
  writeOptionsOf(flags);
  checkInputs(matrices, flags);
  return new Run(matrices, flags, openBackend(flags.mpi === true)).toEnd();
}
