/**
 * Builds the addon with sanitizers and runs it under them.
 *
 *   npm run sanitize             AddressSanitizer and UBSan
 *   npm run sanitize -- thread   ThreadSanitizer
 */
import { execFileSync, spawnSync } from 'node:child_process';
import { isAbsolute } from 'node:path';

const EXERCISE = 'test/server/programs/exercise.mjs';

/** The tests that hand the kernels odd sizes and bad input. */
const TESTS = [
  'test/linalg/kernels',
  'test/linalg/csr-matrix',
  'test/server/crafted',
  'test/amg/single',
  'test/amg/galerkin-kernels',
  'test/preconditioners/composite',
];

/** The direct solver against LAPACK, and ILU(k) against a plain one. */
const FACTORISATIONS = [
  'test/preconditioners/lu-properties',
  'test/preconditioners/lu-pivoting',
  'test/preconditioners/factorization',
  'test/preconditioners/levels',
];

const VITEST = ['node_modules/vitest/vitest.mjs', 'run', '--reporter=dot'];

interface Sanitizer {
  readonly flags: string;
  readonly runtime: string;
  readonly env: NodeJS.ProcessEnv;
  /** Arguments for node, each with further variables. */
  readonly runs: [string[], NodeJS.ProcessEnv?][];
}

const SANITIZERS: Record<string, Sanitizer> = {
  address: {
    flags: 'address,undefined',
    runtime: 'libasan.so',
    // Node itself frees little at exit, and large allocations that fail must come back as errors.
    env: { ASAN_OPTIONS: 'detect_leaks=0:allocator_may_return_null=1', UBSAN_OPTIONS: 'print_stacktrace=1' },
    runs: [
      [[EXERCISE]],
      [[EXERCISE, 'small'], { REKRYLOV_ISA: 'avx2' }],
      [[EXERCISE, 'small'], { REKRYLOV_ISA: 'portable' }],
      [[...VITEST, ...TESTS, ...FACTORISATIONS]],
    ],
  },
  thread: {
    flags: 'thread',
    runtime: 'libtsan.so',
    env: { TSAN_OPTIONS: 'halt_on_error=1:suppressions=scripts/tsan-suppressions.txt' },
    runs: [[[EXERCISE]], [[...VITEST, ...FACTORISATIONS]]],
  },
};

async function main(name = 'address'): Promise<void> {
  const { compileAddon } = await import('./build-addon.mjs');
  const { fail, run } = await import('./common.mjs');
  if (!Object.hasOwn(SANITIZERS, name)) fail(`expected 'address' or 'thread', received '${name}'`);
  const { flags, runtime, env, runs } = SANITIZERS[name];
  const locate = (library: string): string => {
    const path = execFileSync(process.env.CXX ?? 'c++', [`-print-file-name=${library}`], {
      encoding: 'utf8',
    }).trim();
    return isAbsolute(path) ? path : fail(`the compiler has no ${library}; the sanitizers need GCC on Linux`);
  };
  // Node is not built with the runtime, which must come first in the process and find C++ exceptions there.
  const preload = `${locate(runtime)} ${locate('libstdc++.so')}`;
  // Vitest's own process runs threads that are not instrumented, so only the processes of the tests get the runtime.
  const forChildren = `--import=data:text/javascript,process.env.LD_PRELOAD=${encodeURIComponent(JSON.stringify(preload))}`;
  const addon = compileAddon(`build/sanitize-${name}`, { REKRYLOV_SANITIZE: flags });
  // The runtimes of GCC 13 and earlier do not fit every random layout that a recent kernel gives a process.
  const launcher = spawnSync('setarch', ['-R', 'true']).status === 0 ? ['setarch', '-R', 'env'] : ['env'];
  for (const [args, variables] of runs) {
    console.error(
      `${flags}: ${[...Object.entries(variables ?? {}).map((pair) => pair.join('=')), ...args].join(' ')}`,
    );
    const node =
      args[0] === VITEST[0] ? [process.execPath, forChildren] : [`LD_PRELOAD=${preload}`, process.execPath];
    run(launcher[0], [...launcher.slice(1), ...node, ...args], {
      ...process.env,
      ...env,
      ...variables,
      REKRYLOV_ADDON: addon,
    });
  }
  console.error(`${flags}: clean`);
}

void main(process.argv[2]);
