/** `rekrylov solve` and `rekrylov sweep`. */
import { createHash, type Hash } from 'node:crypto';
import { chunksOf } from '../io/chunks';
import { isStandardOutput, writeWhole } from '../io/output';
import { isCombination } from '../linalg/sparse/linear-combination';
import { toVectorData, type Vector } from '../linalg/vectors';
import type { ManyOptions, SolveResult, SolverOptions } from '../api';
import { readSolverOptions } from '../api/options';
import { errorLimit, ROUNDING_LIMIT } from '../engine/accuracy';
import { DEFAULT_RTOL } from '../engine/settings';
import { launchedAsSeveral } from '../mpi/launcher';
import { type Backend, openBackend } from './backend';
import { readOptionsOf, type SolveFlags, solverOptionsOf, writeOptionsOf } from './flags';
import { readHintFiles } from './hints';
import { dieBy, Interruption } from './interruption';
import { Observer } from './observer';
import { OutputWriter } from './output-writer';
import { type Outcome, outcomeOf } from './outcome';
import { checkInputs, checkOutputs, isPerSystem } from './paths';
import { ProgressLine } from './progress-line';
import { reportPage } from './report/page';
import { type Pattern, patternOf, sumOfPatterns } from './report/pattern';
import { formatOutcome, formatTotal } from './results';
import { openSystems } from './sweep';
import { inSystem, type System } from './systems';
import { counted, EXIT, flushOutput, messageOf, misuse, note } from './terminal';

/** With the digest by which a later run knows it. */
type Keyed = System & { readonly key: string };

/** Right-hand sides that share a matrix are read ahead and solved together, with the methods that gain by it. */
const BLOCK_METHODS: unknown[] = ['auto', 'cg', 'gmres'];
const MOST_TOGETHER = 32;
const MOST_ENTRIES_TOGETHER = 2 ** 25;

const SAVING_SHARE = 0.1;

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
  private size?: number;
  private writer?: OutputWriter;
  private pattern?: Pattern;
  private observer?: Observer;
  /** When a sweep's state is next to be saved. */
  private saveAt = 0;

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
    const sequence = await interruption.unless(() => openSystems({ ...flags, matrices }, reading));
    this.count = sequence.count;
    if (backend.isRoot) await checkOutputs(matrices, flags, this.count);
    const hints = await interruption.unless(() => readHintFiles(flags, reading));
    await backend.start({ ...this.options, ...hints, subspace: sequence.subspace }, flags.state);
    if (backend.isRoot) this.writer = await OutputWriter.open(flags, this.count);

    const hasCommonFile = flags.out !== undefined && !isPerSystem(flags.out);
    const { options } = this;
    const settings = createHash('sha1').update(
      JSON.stringify([
        { ...options, threads: 0, maxMemory: 0, transpose: flags.transpose },
        hasCommonFile || flags.out,
      ]),
    );
    for (const vector of sequence.subspace ?? []) addVector(settings, vector);
    const waiting: Keyed[] = [];
    const solveWaiting = async (): Promise<void> => this.solveTogether(waiting.splice(0));
    for (let index = 0; index < this.count; index++) {
      progress.show(`${this.labelOf(index)}  reading`);
      const system = await interruption
        .unless(() => sequence.read(index))
        .catch(async (error: unknown) => {
          if (!interruption.received) await solveWaiting();
          throw error;
        });
      if (flags.observe !== undefined && !this.observer) {
        this.observer = await Observer.open(flags.observe, system.A, reading);
        settings.update(this.observer.functionals.key);
      }
      this.observer?.expectSize(system.A, system.matrixName);
      if (hasCommonFile && system.A.rows !== (this.size ??= system.A.rows)) {
        throw misuse(
          `--out: ${system.matrixName} has another size than the systems before it, so put {i} in the name`,
        );
      }
      if (index === 0 && flags.report !== undefined)
        this.pattern = sumOfPatterns(backend.exchange(patternOf(system)));
      const key = flags.state === undefined ? '' : this.keyOf(system, settings.copy());
      const [earlier] = backend.exchange(
        (waiting.length === 0 && (await this.writer?.resume(index, key))) || null,
      );
      if (earlier) this.record({ ...earlier, resumed: true });
      else waiting.push({ ...system, key });
      const mayWait =
        system.shift ?? (waiting.length < MOST_TOGETHER && BLOCK_METHODS.includes(flags.method ?? 'auto'));
      const isFull = waiting.length * system.A.rows >= MOST_ENTRIES_TOGETHER;
      if (isFull || !mayWait || !sequence.sharesMatrixWithNext(index)) await solveWaiting();
    }
    await sequence.close();
    if (!flags.json && this.count > 1) this.print(formatTotal(this.outcomes));
  }

  /** Systems of one matrix. Each is written and printed as soon as it is solved. */
  private async solveTogether(systems: readonly Keyed[]): Promise<void> {
    if (systems.length === 0) return;
    const { flags, backend } = this;
    const follow = (column: number): ManyOptions =>
      this.progress.follow(this.labelOf(systems[column].index), flags.rtol ?? DEFAULT_RTOL);
    let [solved, written] = [0, Promise.resolve()];
    // The last waits for the end of the call, after which the solver can be asked for its Ritz values.
    const onResult = (result: SolveResult, column: number): void => {
      solved = column + 1;
      if (solved === systems.length) return;
      written = written
        .then(() => this.keep(systems[column], result, false))
        .then(() => void follow(column + 1));
      written.catch(() => undefined);
    };
    const x0 = systems[0].x0 && systems.map((system) => system.x0 as Vector);
    const call = {
      signal: this.interruption.signal,
      ...follow(0),
      ...(systems.length > 1 && { onResult }),
    };
    const [{ A }, B, shifts] = [
      systems[0],
      systems.map(({ b }) => b),
      systems.flatMap(({ shift }) => shift ?? []),
    ];
    const results = await (
      shifts.length > 0
        ? backend.solveShifted(A, B[0], shifts, call)
        : backend.solve(A, B, { ...call, x0, transpose: flags.transpose })
    )
      .catch((error: unknown) => {
        throw inSystem(systems[Math.min(solved, systems.length - 1)], error);
      })
      .finally(() => written);
    await this.keep(systems[systems.length - 1], results[systems.length - 1], true);
  }

  private async keep(system: Keyed, result: SolveResult, isIdle: boolean): Promise<void> {
    const { flags, backend } = this;
    this.progress.show(`${this.labelOf(system.index)}  writing`);
    const observed = this.observer?.observe(result.x, backend);
    const outcome = {
      ...outcomeOf(system, result, isIdle ? backend.ritzValues() : []),
      observed: observed?.values,
    };
    const x =
      flags.out === undefined ? undefined : (observed?.vector ?? toVectorData('x', backend.gather(result.x)));
    await this.writer?.keep(system.key, outcome, x);
    // A kill before this leaves the subspace some systems behind, which costs steps and nothing else.
    if (isIdle && flags.state !== undefined) await this.save(flags.state, system.index === this.count - 1);
    this.record(outcome);
  }

  /** Saving a sweep's basis takes far longer than most of its systems do, so it gets only a share of the time. */
  private async save(stateFile: string, isLast: boolean): Promise<void> {
    const started = performance.now();
    if (this.flags.factors !== undefined && !isLast && !this.backend.exchange(started >= this.saveAt)[0])
      return;
    await this.backend.save(stateFile);
    this.saveAt = started + (performance.now() - started) / SAVING_SHARE;
  }

  private record(outcome: Outcome): void {
    const { report, json } = this.flags;
    this.outcomes.push(report === undefined ? { ...outcome, curve: [], ritzValues: [] } : outcome);
    this.print(formatOutcome(outcome, json === true));
    const { converged, nullity, errorEstimate, message } = outcome.result;
    // The message of a failure is in the table.
    if (
      converged &&
      (nullity > 0 ||
        (errorEstimate ?? 0) > Math.max(ROUNDING_LIMIT, errorLimit(this.flags.rtol ?? DEFAULT_RTOL)))
    )
      this.warn(`system ${outcome.index}: ${message}`);
  }

  private labelOf(index: number): string {
    return `system ${index + 1} of ${this.count}`;
  }

  /** A system counts as finished by its content, whatever its files are called and whenever they were written. */
  private keyOf({ A: { data }, b, x0, shift, parameter }: System, hash: Hash): string {
    const matrices = isCombination(data) ? data.terms : [data];
    for (const { key } of matrices) hash.update(`${key} `);
    if (parameter) hash.update(JSON.stringify([isCombination(data) && data.factors, shift, parameter]));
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
      const page = reportPage({
        outcomes,
        count,
        pattern,
        rtol: flags.rtol ?? DEFAULT_RTOL,
        observed: this.observer?.names,
      });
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
  if (flags.shifts !== undefined && (flags.x0 ?? flags.transpose))
    throw misuse('--shifts: the shifts share one Krylov space, so --x0 and --transpose cannot be given');
  return new Run(matrices, flags, openBackend(flags.mpi === true)).toEnd();
}
