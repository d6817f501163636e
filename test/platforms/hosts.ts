/** The systems and runtimes that the tarball is tried on. Each is fetched once, into the user's cache. */
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cache, cached, conda, debian, debianMirror, expectCommand } from '../../scripts/cross/inputs.mjs';
import { GLIBC, gnuToolchain } from '../../scripts/cross/targets.mjs';

/** The start of a command line that runs a script in `folder`. */
export type Host = (folder: string) => string[];

/** The folder of an npm package, installed with what it depends on. */
export function npmPackage(name: string, version: string): string {
  const prefix = cached(`npm-${name.replace('/', '-')}-${version}`, (folder) => {
    // With --force a package for another C library installs too.
    const flags = ['--silent', '--force', '--ignore-scripts', '--no-audit', `--prefix=${folder}`];
    execFileSync('npm', ['install', ...flags, `${name}@${version}`]);
  });
  return join(prefix, 'node_modules', name);
}

/** Runs a command where the only files are `folder` and those of `mounts`. */
function inRoot(folder: string, mounts: Record<string, string>): string[] {
  expectCommand('bwrap', 'bubblewrap');
  const binds = Object.entries(mounts).flatMap(([inside, outside]) => ['--ro-bind', outside, inside]);
  return ['bwrap', '--proc', '/proc', '--dev', '/dev', '--tmpfs', '/tmp', '--bind', folder, folder, ...binds];
}

export const node =
  (version: string): Host =>
  () => [join(conda([`nodejs=${version}`]), 'bin/node')];

const BUN = '1.4.4';

export const bun: Host = () => [join(npmPackage('@oven/bun-linux-x64-baseline', BUN), 'bin/bun')];

export const deno: Host = () => [join(conda(['deno=2.8.0']), 'bin/deno'), 'run', '--allow-all'];

export const oldGlibc: Host = (folder) => {
  const { sysroot } = gnuToolchain('x64');
  const prefix = conda(['nodejs=20.12.2'], GLIBC);
  const mounts = { '/lib64': join(sysroot, 'lib64'), '/opt/node': prefix };
  return [...inRoot(folder, mounts), '/opt/node/bin/node'];
};

/** Neither Debian nor conda-forge has a Node for musl. Bun has a build, which needs a libstdc++. */
export const musl: Host = (folder) => {
  const libraries = cached('musl-root-libraries', (lib) => {
    const copy = (from: string, name: string) => cpSync(from, join(lib, name), { dereference: true });
    copy(join(debian('musl'), 'lib/x86_64-linux-musl/libc.so'), 'ld-musl-x86_64.so.1');
    const gcc = dirname(dirname(gnuToolchain('x64').tools));
    for (const name of ['libstdc++.so.6', 'libgcc_s.so.1']) copy(join(gcc, 'lib', name), name);
    // Those two were linked against glibc. They name its loader, and three symbols that Bun never reaches.
    execFileSync('cc', ['-shared', '-nostdlib', '-xc', '-', '-o', join(lib, 'ld-linux-x86-64.so.2')], {
      input: 'int __cpu_model[4]; void __cpu_indicator_init(void) {} void __strftime_l(void) {}',
    });
  });
  const program = join(npmPackage('@oven/bun-linux-x64-musl-baseline', BUN), 'bin/bun');
  return [...inRoot(folder, { '/lib': libraries, '/bin/bun': program }), '/bin/bun'];
};

/** Debian 13's Node for arm64, on an emulated CPU. */
export const arm64 =
  (cpu: string): Host =>
  () => {
    expectCommand('qemu-aarch64', 'qemu-user');
    const root = cached('debian-13-arm64-nodejs', (folder) => {
      expectCommand('mmdebstrap', 'mmdebstrap');
      const flags = ['--quiet', '--variant=extract', '--arch=arm64', '--skip=check/qemu', '--include=nodejs'];
      execFileSync('mmdebstrap', [...flags, 'trixie', folder, debianMirror()]);
      symlinkSync('usr/lib', join(folder, 'lib'));
    });
    return ['qemu-aarch64', '-cpu', cpu, '-L', root, join(root, 'usr/bin/node')];
  };

/** This Node on an emulated x64 CPU, whose kernels nothing else here would run. */
export const x64 =
  (cpu: string): Host =>
  () => {
    expectCommand('qemu-x86_64', 'qemu-user');
    return ['env', '-u', 'OPENBLAS_CORETYPE', 'qemu-x86_64', '-cpu', cpu, process.execPath];
  };

export const windows: Host = () => {
  expectCommand('wine', 'wine wine64');
  const settings = [`WINEPREFIX=${join(cache, 'wine')}`, 'WINEDEBUG=-all', 'LC_ALL=C.UTF-8'];
  cached('wine', (prefix) => {
    mkdirSync(prefix);
    execFileSync('env', [...settings, 'wine', 'winecfg', '-v', 'win10'], { stdio: 'ignore' });
  });
  // Wine's C library lacks csqrt, which LAPACK calls. This is Microsoft's.
  const ucrt = conda(['ucrt=10.0.26100.0'], undefined, 'win-64');
  cpSync(join(ucrt, 'ucrtbase.dll'), join(cache, 'wine/drive_c/windows/system32/ucrtbase.dll'));
  settings.push('WINEDLLOVERRIDES=ucrtbase=n,b');
  return ['env', ...settings, 'wine', join(conda(['nodejs=20.20.0'], undefined, 'win-64'), 'node.exe')];
};
