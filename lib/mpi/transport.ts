/** Loads the MPI addon and starts MPI. native/mpi/transport.hpp says what each function does. */
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { isMainThread } from 'node:worker_threads';
import { isError, RekrylovError } from '../errors';
import type { Numbers } from '../linalg/space';
import { expectLaunchedTogether } from './launcher';

interface Transport {
  start(): void;
  finish(): void;
  abort(code: number): never;
  rank(): number;
  size(): number;
  sum(values: Float64Array): void;
  max(values: Float64Array): void;
  allToAll(values: Float64Array): void;
  send(to: number, values: Numbers): void;
  receive(from: number, values: Numbers): void;
  progress(): void;
  wait(): void;
  meet(seconds: number): boolean;
}

const packageRoot = resolve(__dirname, '..', '..');

function load(): Transport {
  if (!isMainThread) throw new RekrylovError('ERR_MPI', 'rekrylov/mpi works on the main thread only');
  const path = resolve(process.env.REKRYLOV_MPI_ADDON ?? join(packageRoot, 'build/mpi/rekrylov-mpi.node'));
  try {
    const module = { exports: {} };
    process.dlopen(module, path);
    return module.exports as Transport;
  } catch (cause) {
    const problem = existsSync(path)
      ? `could not be loaded (${isError(cause) ? cause.message : String(cause)})`
      : `has not been built: there is no ${path}`;
    throw new RekrylovError(
      'ERR_MPI',
      `rekrylov's MPI addon ${problem}. Build it against the MPI that starts your job, with: ` +
        `node ${join(packageRoot, 'scripts/build-mpi.mjs')}`,
      { cause },
    );
  }
}

export const transport: Transport = load();
transport.start();
expectLaunchedTogether(transport.size());
