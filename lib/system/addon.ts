/** Loads the native addon. Each file that calls it declares the functions it uses. */
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, resolve, toNamespacedPath } from 'node:path';
import { messageOf, RekrylovError } from '../errors';
import { addressSpaceLeft, expectAddressSpace } from './address-space';

const prebuilds = resolve(__dirname, '..', '..', 'prebuilds');
const prebuildFor = (name: string): string => join(prebuilds, name, 'rekrylov.node');

/** One system can have both C libraries. What counts is the one in this process. */
function usesMusl(): boolean {
  if (process.platform !== 'linux') return false;
  if (!existsSync(`/lib/ld-musl-${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}.so.1`)) return false;
  try {
    return !/\/libc(\.so\.6|-2\.\d+\.so)/.test(readFileSync('/proc/self/maps', 'utf8'));
  } catch {
    return true;
  }
}

/** The name of this platform's folder in prebuilds/. */
export const platform = `${process.platform}${usesMusl() ? 'musl' : ''}-${process.arch}`;

function remedy(): string {
  if (process.env.REKRYLOV_ADDON !== undefined)
    return 'That path is from REKRYLOV_ADDON: correct or unset it.';
  const names = existsSync(prebuilds) ? readdirSync(prebuilds) : [];
  const present = names.filter((name) => existsSync(prebuildFor(name)));
  const found =
    present.length > 0
      ? `This copy has prebuilds for ${present.join(', ')}.`
      : 'This copy has no prebuilds; if a bundler made it, mark rekrylov as external.';
  const build =
    process.platform === 'win32'
      ? "Use an x64 Node, and a tarball that was packed after 'npm run prebuilds'."
      : "To build one for this machine, run 'npm run setup' in a clone of rekrylov and install that " +
        'folder, or install rekrylov from its git URL with install scripts allowed.';
  return `${found} ${build}`;
}

/** On Windows OpenBLAS is a DLL, which otherwise starts threads of its own as it loads. */
function withoutBlasThreads(open: () => void): void {
  if (process.platform !== 'win32') return open();
  const before = process.env.OPENBLAS_NUM_THREADS;
  process.env.OPENBLAS_NUM_THREADS = '1';
  try {
    open();
  } finally {
    if (before === undefined) delete process.env.OPENBLAS_NUM_THREADS;
    else process.env.OPENBLAS_NUM_THREADS = before;
  }
}

function load(): unknown {
  const path = process.env.REKRYLOV_ADDON ?? prebuildFor(platform);
  try {
    const module = { exports: {} };
    withoutBlasThreads(() => process.dlopen(module, toNamespacedPath(resolve(path))));
    return module.exports;
  } catch (cause) {
    const problem = existsSync(path)
      ? `could not be loaded (${messageOf(cause)})`
      : `is missing: there is no ${path}`;
    const message = `rekrylov's native addon for ${platform} ${problem}. ${remedy()}`;
    throw new RekrylovError('ERR_ADDON', message, { cause });
  }
}

expectAddressSpace('loading rekrylov', 2 ** 25);
const loaded = load();

// At a thread's first allocation glibc reserves an arena of 64 MB, which no check of ours could foresee.
if (addressSpaceLeft() < 2 ** 34) addon<{ shareMallocArenas(): void }>().shareMallocArenas();
expectAddressSpace('loading rekrylov', 0);

export function addon<Functions>(): Functions {
  return loaded as Functions;
}
