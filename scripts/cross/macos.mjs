// What the cross build for macOS needs in place of Apple's SDK.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../common.mjs';

/** The oldest macOS that the prebuilds run on, and that zig has the headers of. */
export const MACOS = '13.0';

export const ACCELERATE = '/System/Library/Frameworks/Accelerate.framework/Versions/A/Accelerate';

/**
 * A text stub that tells the linker where macOS has the routines of lapack.hpp. Accelerate has all of BLAS and of
 * LAPACK 3.2.1 under their Fortran names.
 * @returns {string} its path
 */
export function accelerateStub() {
  const routines =
    readFileSync(join(root, 'native/kernels/lapack.hpp'), 'utf8').match(/(?<=^\w+ )\w+_(?=\()/gm) ?? [];
  const targets = '[ x86_64-macos, arm64-macos ]';
  const stub = join(root, 'build/cross/libAccelerate.tbd');
  mkdirSync(join(root, 'build/cross'), { recursive: true });
  writeFileSync(
    stub,
    `--- !tapi-tbd
tbd-version: 4
targets: ${targets}
install-name: '${ACCELERATE}'
exports:
  - targets: ${targets}
    symbols: [ ${routines.map((name) => `_${name}`).join(', ')} ]
...
`,
  );
  return stub;
}
