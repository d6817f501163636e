// BLAS and LAPACK for the prebuilds.
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { renameSymbols } from './archives.mjs';
import { cached, conda, debian } from './inputs.mjs';

/** The CPUs whose OpenBLAS kernels are kept, each with the CPUs that use those in place of their own. */
const keptKernels = {
  x64: {
    PRESCOTT: 'ATOM CORE2 PENRYN DUNNINGTON NEHALEM OPTERON OPTERON_SSE3 BARCELONA NANO BOBCAT',
    SANDYBRIDGE: 'BULLDOZER PILEDRIVER STEAMROLLER',
    HASWELL: 'EXCAVATOR ZEN',
    SKYLAKEX: 'COOPERLAKE',
  },
  arm64: {
    ARMV8: 'CORTEXA53 CORTEXA55 CORTEXA57 CORTEXA72 CORTEXA73 FALKOR THUNDERX THUNDERX2T99 TSV110 EMAG8180',
    NEOVERSEN1: 'NEOVERSEV1 NEOVERSEN2 THUNDERX3T110',
  },
};

/**
 * Debian's static OpenBLAS, with a CPU dispatcher that refers to the kept kernels only. The linker then leaves out
 * the others, and every routine that the addon does not call.
 * @param {'x64' | 'arm64'} arch
 * @param {string} tools the prefix of ar and objcopy for it
 * @returns {string}
 */
export function openBlasForLinux(arch, tools) {
  const kept = keptKernels[arch];
  const folder = cached(`openblas-0.3.21-linux-${arch}-${Object.keys(kept).join('-')}`, (folder) => {
    const multiarch = arch === 'x64' ? 'x86_64-linux-gnu' : 'aarch64-linux-gnu';
    const whole = join(debian(`openblas-${arch}`), 'usr/lib', multiarch, 'openblas-pthread/libopenblas.a');
    const library = join(folder, 'libopenblas.a');
    cpSync(whole, library, { dereference: true });
    const names = Object.entries(kept).flatMap(([to, others]) =>
      others.split(' ').map((from) => [`gotoblas_${from}`, `gotoblas_${to}`]),
    );
    renameSymbols(
      tools,
      library,
      arch === 'x64' ? 'dynamic.o' : 'dynamic_arm64.o',
      Object.fromEntries(names),
    );
  });
  return join(folder, 'libopenblas.a');
}

/**
 * conda-forge's DLL. It takes six functions, such as memcpy, from Visual C++'s runtime, which Windows does not
 * come with. Windows' own C library has the same six, so the copy names that in its place.
 * @returns {string}
 */
export function openBlasForWindows() {
  const prefix = conda(['libopenblas=0.3.31=pthreads_h877e47f_0'], undefined, 'win-64');
  const folder = cached('openblas-0.3.31-win32-x64', (folder) => {
    const library = readFileSync(join(prefix, 'Library/bin/openblas.dll'));
    library.write('ucrtbase.dll\0', library.indexOf('VCRUNTIME140.dll\0'));
    mkdirSync(folder);
    writeFileSync(join(folder, 'openblas.dll'), library);
  });
  return join(folder, 'openblas.dll');
}
