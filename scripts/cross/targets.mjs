// The platforms that have a prebuild, and the CMake variables that cross-compile for each.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openBlasForLinux, openBlasForWindows } from './blas.mjs';
import { cached, conda } from './inputs.mjs';
import { accelerateStub, MACOS } from './macos.mjs';

/** The oldest glibc that the Linux prebuilds run on. */
export const GLIBC = '2.17';

const processors = { x64: 'x86_64', arm64: 'aarch64' };

/** @typedef {Record<string, string>} Variables */

/**
 * @param {'x64' | 'arm64'} arch
 * @returns {{ tools: string, sysroot: string }} the prefix of GCC's and binutils' commands, and glibc's folder
 */
export function gnuToolchain(arch) {
  const platform = arch === 'x64' ? 'linux-64' : 'linux-aarch64';
  const prefix = conda([`gxx_impl_${platform}=14.3.0`, `sysroot_${platform}=${GLIBC}`]);
  const triple = `${processors[arch]}-conda-linux-gnu`;
  return { tools: join(prefix, 'bin', `${triple}-`), sysroot: join(prefix, triple, 'sysroot') };
}

/**
 * @param {string} target zig's name for it
 * @returns {string} a folder with cc, c++, ar and ranlib
 */
export function zigToolchain(target) {
  const zig = join(conda(['zig=0.15.2']), 'bin/zig');
  return cached(`zig-0.15.2-${target}`, (folder) => {
    mkdirSync(folder);
    for (const tool of ['cc', 'c++', 'ar', 'ranlib']) {
      const flags = tool.startsWith('c') ? `-target ${target} -g0` : '';
      // To link CMake's trial program, zig would compile its C++ library a second time, without optimisation.
      // Unlike other compilers, it must be told that AVX-512 has 512-bit registers.
      const script = `#!/bin/sh
case "$*" in *CompilerId*) set -- -c "$@" ;; *-mavx512f*) set -- -mevex512 "$@" ;; esac
exec '${zig}' ${tool} ${flags} "$@"
`;
      writeFileSync(join(folder, tool), script, { mode: 0o755 });
    }
  });
}

/**
 * @param {'x64' | 'arm64'} arch
 * @returns {Variables}
 */
function glibc(arch) {
  const { tools } = gnuToolchain(arch);
  // conda's GCC would make the addon look for libraries in this cache, on every user's machine.
  const specs = execFileSync(`${tools}gcc`, ['-print-file-name=specs'], { encoding: 'utf8' }).trim();
  writeFileSync(specs, readFileSync(specs, 'utf8').replace(/%\{!static:-rpath [^}]*\}/, ''));
  return {
    CMAKE_SYSTEM_NAME: 'Linux',
    CMAKE_SYSTEM_PROCESSOR: processors[arch],
    CMAKE_C_COMPILER: `${tools}gcc`,
    CMAKE_CXX_COMPILER: `${tools}g++`,
    // GCC 14 gives this warning for any function that takes a temporary and returns a reference.
    CMAKE_CXX_FLAGS: '-Wno-dangling-reference',
    CMAKE_SHARED_LINKER_FLAGS: '-s -static-libgcc',
    OPENBLAS_STATIC: openBlasForLinux(arch, tools),
  };
}

/**
 * @param {string} system CMake's name for it
 * @param {'x64' | 'arm64'} arch
 * @param {string} abi zig's name for the system and its C library
 * @returns {Variables}
 */
function zig(system, arch, abi) {
  const folder = zigToolchain(`${processors[arch]}-${abi}`);
  return {
    CMAKE_SYSTEM_NAME: system,
    CMAKE_SYSTEM_PROCESSOR: processors[arch],
    CMAKE_C_COMPILER: join(folder, 'cc'),
    CMAKE_CXX_COMPILER: join(folder, 'c++'),
    CMAKE_AR: join(folder, 'ar'),
    CMAKE_RANLIB: join(folder, 'ranlib'),
    CMAKE_SHARED_LINKER_FLAGS: '-s',
    CMAKE_TRY_COMPILE_TARGET_TYPE: 'STATIC_LIBRARY',
  };
}

/**
 * @param {'x64' | 'arm64'} arch
 * @returns {Variables}
 */
function macos(arch) {
  return {
    ...zig('Darwin', arch, `macos.${MACOS}`),
    ACCELERATE: accelerateStub(),
    // CMake insists on this tool, and would use it only to install.
    CMAKE_INSTALL_NAME_TOOL: 'true',
  };
}

/** @type {Record<string, () => Variables>} by the name of the folder in prebuilds/ */
export const targets = {
  'linux-x64': () => glibc('x64'),
  'linux-arm64': () => glibc('arm64'),
  'linuxmusl-x64': () => ({
    ...zig('Linux', 'x64', 'linux-musl'),
    OPENBLAS_STATIC: openBlasForLinux('x64', gnuToolchain('x64').tools),
  }),
  'darwin-arm64': () => macos('arm64'),
  'darwin-x64': () => macos('x64'),
  'win32-x64': () => ({ ...zig('Windows', 'x64', 'windows-gnu'), OPENBLAS_DLL: openBlasForWindows() }),
};
