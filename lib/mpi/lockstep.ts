/**
 * Keeps the ranks in step, so that no mistake becomes a hang.
 *
 * Each public call, and the exit of the process, opens with the same small reduction. A rank that is in the
 * wrong call is therefore found out at once. An error that every rank meets is thrown on every rank. One that
 * only some meet ends the job, since the others wait in MPI where nothing else can reach them.
 */
import { createHash } from 'node:crypto';
import { writeSync } from 'node:fs';
import { inspect } from 'node:util';
import { isRecord } from '../checks';
import { type ErrorCode, RekrylovError } from '../errors';
import { kernels } from '../system/machine';
import { RemoteFailure } from '../engine/ranks';
import { broadcastText, firstRankWhere, isCommon, rank, size, traffic } from './communicator';
import { transport } from './transport';

/** How long a rank with an error waits for the others to meet one too. */
const GRACE_SECONDS = 1;

/** MPICH's launcher drops the output that it has not yet passed on when a job is aborted. */
const FORWARDING_MILLISECONDS = 250;

/** The exit code of a job that a failure has ended, as for bad input on the command line. */
const FAILED = 2;

/** The synchronous calls in progress. A matrix-free operator may make one inside a solve. */
const open: string[] = [];
/** The asynchronous calls that have not settled. They run one after the other. */
const queued: string[] = [];
let queue: Promise<unknown> = Promise.resolve();
let finished = false;

/** 48 bits of a hash, which a double holds exactly. */
export function digestOf(content: string | Float64Array): number {
  return createHash('sha256').update(content).digest().readUIntBE(0, 6);
}

function endJob(message: string): never {
  try {
    writeSync(2, `rekrylov: ${message}\n`);
  } catch {
    // A full or closed standard error must not keep the job alive.
  }
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, FORWARDING_MILLISECONDS);
  return transport.abort(FAILED);
}

/** For a `value` that is not the same on every rank: the `shown` of two ranks that differ. */
function difference(value: string, shown = value): string {
  const other = firstRankWhere(value !== broadcastText(0, value));
  return `rank 0 has ${broadcastText(0, shown)}, and rank ${other} has ${broadcastText(other, shown)}`;
}

/** Throws on every rank unless all pass the same value. Of an object, it names the first field that differs. */
export function expectCommon(name: string, value: unknown, remedy = ''): void {
  const text = JSON.stringify(value) ?? 'nothing';
  if (isCommon(digestOf(text))) return;
  if (firstRankWhere(!isRecord(value)) === Infinity && isRecord(value)) {
    const keys = JSON.parse(broadcastText(0, JSON.stringify(Object.keys(value)))) as string[];
    for (const key of keys) expectCommon(key, value[key], remedy);
  }
  throw new RekrylovError(
    'ERR_MPI',
    `${name}: expected the same on every rank, but ${difference(text)}${remedy}`,
  );
}

function checkIn(call: string, shown = `called ${call}`): void {
  if (isCommon(digestOf(call))) return;
  const found = difference(call, shown);
  // Rank 0 speaks for all, and ends them before this wait is over.
  if (rank > 0) transport.meet(10 * GRACE_SECONDS);
  endJob(`every rank must make the same calls in the same order, but ${found}`);
}

/** Returns if every rank has failed at this point, so that all can go on. Otherwise it ends the job. */
export function shareFailure(place: string, error: unknown): void {
  const point = `${place} ${traffic.reductions} ${traffic.exchanges}`;
  if (transport.meet(GRACE_SECONDS) && isCommon(digestOf(point))) return;
  endJob(`rank ${rank} of ${size}: ${error instanceof RekrylovError ? error.message : inspect(error)}`);
}

/** The same, returning the error to throw: this rank's own, or else that of the first rank that has one. */
function sharedError(call: string, error: unknown): unknown {
  shareFailure(call, error);
  const source = firstRankWhere(!(error instanceof RemoteFailure));
  const own = error instanceof RekrylovError ? [error.code, error.message] : ['ERR_MPI', inspect(error)];
  const [code, message] = JSON.parse(broadcastText(source, JSON.stringify(own))) as [ErrorCode, string];
  return error instanceof RemoteFailure
    ? new RekrylovError(code, `rank ${source} of ${size}: ${message}`)
    : error;
}

function expectRunning(call: string): void {
  if (finished) throw new RekrylovError('ERR_MPI', `${call}: MPI has ended, as the process is exiting`);
}

/** Runs a public call, which every rank makes. */
export function together<T>(call: string, action: () => T): T {
  expectRunning(call);
  if (queued.length > 0) throw new RekrylovError('ERR_MPI', `${call}: await ${queued[0]} first`);
  checkIn(call);
  open.push(call);
  try {
    return action();
  } catch (error) {
    throw sharedError(call, error);
  } finally {
    open.pop();
  }
}

/** The same for a call that awaits. Such calls run in the order made: files are ready in another on each rank. */
export function togetherAsync<T>(call: string, action: () => Promise<T>): Promise<T> {
  queued.push(call);
  const result = queue.then(async () => {
    try {
      expectRunning(call);
      checkIn(call);
      return await action();
    } catch (error) {
      throw finished ? error : sharedError(call, error);
    } finally {
      queued.shift();
    }
  });
  queue = result.catch(() => undefined);
  return result;
}

let uncaught: { error: unknown } | undefined;

process.on('uncaughtExceptionMonitor', (error) => {
  const isHandled =
    process.listenerCount('uncaughtException') > 0 || process.hasUncaughtExceptionCaptureCallback();
  if (!isHandled) uncaught = { error };
});

// MPI_Finalize waits for all ranks, so it is called only once all are known to be leaving.
process.on('exit', (code) => {
  const interrupted = open[0] ?? queued[0];
  if (uncaught) shareFailure('exit', uncaught.error);
  else if (interrupted) endJob(`rank ${rank} of ${size} exited with code ${code} during ${interrupted}`);
  else checkIn('exit', `exited with code ${code}`);
  finished = true;
  transport.finish();
});

// Each rank solves the small dense problems for itself, and all must round alike to decide alike.
expectCommon(
  'the arithmetic',
  `${kernels.isa} kernels, OpenBLAS for ${kernels.blas}, Node ${process.version}`,
  '. Use one Node, and on mixed CPUs set REKRYLOV_ISA to avx2 or portable and OPENBLAS_CORETYPE to one core type',
);
