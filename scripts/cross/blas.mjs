// BLAS and LAPACK for the prebuilds.
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { renameSymbols } from './archives.mjs';
import { cached, conda } from './inputs.mjs';

/** The CPUs whose OpenBLAS kernels are kept, each with the CPUs that use those in place of their own. */
const keptKernels = {
  x64: {
    PRESCOTT: 'CORE2 NEHALEM BARCELONA',
    SANDYBRIDGE: 'BULLDOZER PILEDRIVER STEAMROLLER',
    HASWELL: 'EXCAVATOR ZEN',
    SKYLAKEX: 'COOPERLAKE SAPPHIRERAPIDS',
  },
  arm64: {
    ARMV8: 'CORTEXA53 CORTEXA57 THUNDERX THUNDERX2T99 TSV110 EMAG8180',
    NEOVERSEN1: 'NEOVERSEV1 NEOVERSEN2 THUNDERX3T110 ARMV8SVE A64FX ARMV9SME',
  },
};

/** conda-forge's platform, version and build. */
const linuxBuilds = {
  x64: ['linux-64', '0.3.34', 'pthreads_h299a788_2'],
  arm64: ['linux-aarch64', '0.3.30', 'pthreads_h3a8cbd8_4'],
};

/**
 * conda-forge's static OpenBLAS, with a CPU dispatcher that refers to the kept kernels only. The linker then leaves out
 * the others, and every routine that the addon does not call.
 * @param {'x64' | 'arm64'} arch
 * @param {string} tools the prefix of ar and objcopy for it
 * @returns {string}
 */
export function openBlasForLinux(arch, tools) {
  const kept = keptKernels[arch];
  const [platform, version, build] = linuxBuilds[arch];
  const folder = cached(`openblas-${version}-linux-${arch}-${Object.keys(kept).join('-')}`, (folder) => {
    const whole = join(conda([`openblas=${version}=${build}`], undefined, platform), 'lib/libopenblas.a');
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
