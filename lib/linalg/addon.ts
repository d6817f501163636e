/** Loads the native addon. Each file that calls it declares the functions it uses. */
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { RekrylovError } from '../errors';
import { addressSpaceLeft, expectAddressSpace } from './address-space';

const packageRoot = resolve(__dirname, '..', '..');
const platform = `${process.platform}-${process.arch}`;

function load(): unknown {
  const path = process.env.REKRYLOV_ADDON ?? join(packageRoot, 'prebuilds', platform, 'rekrylov.node');
  try {
    const module = { exports: {} };
    process.dlopen(module, resolve(path));
    return module.exports;
  } catch (cause) {
    const problem = existsSync(path)
      ? `could not be loaded (${cause instanceof Error ? cause.message : String(cause)})`
      : `for ${platform} is missing: there is no ${path}`;
    throw new RekrylovError(
      'ERR_ADDON',
      `rekrylov's native addon ${problem}. The prebuild is for x64 Linux with glibc 2.36 or later. ` +
        "To build one for this machine, run 'npm run setup' in a clone of rekrylov and install that " +
        'folder, or install rekrylov from its git URL with install scripts allowed.',
      { cause },
    );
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
