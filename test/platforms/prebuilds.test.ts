// What the prebuilds ask of the system, read from the files. It needs those of `npm run prebuilds`.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { ACCELERATE, MACOS } from '../../scripts/cross/macos.mjs';
import { GLIBC, targets } from '../../scripts/cross/targets.mjs';
import { Project, root } from '../package/project';

const prebuild = (platform: string): string => join(root, 'prebuilds', platform, 'rekrylov.node');

const read = (platform: string, ...[tool, ...flags]: string[]): string =>
  execFileSync(tool, [...flags, prebuild(platform)], { encoding: 'utf8', maxBuffer: 2 ** 28 });

const librariesOf = (platform: string): string[] =>
  read(platform, 'readelf', '--dynamic').match(/(?<=Shared library: \[).*(?=\])/g);

it.each(['linux-x64', 'linux-arm64'])(`%s needs only glibc, and none newer than ${GLIBC}`, (platform) => {
  const versions = read(platform, 'readelf', '--version-info').match(/(?<=Name: )\S+/g);
  const isOld = (name: string): boolean =>
    /^GLIBC_\d/.test(name) && name.localeCompare(`GLIBC_${GLIBC}`, 'en', { numeric: true }) <= 0;
  expect(versions.filter((name) => !isOld(name))).toEqual([]);
  expect(librariesOf(platform).filter((name) => !/^(lib(c|m|dl|rt|pthread)\.|ld-linux)/.test(name))).toEqual(
    [],
  );
  // A function that the old glibc lacks would have no version at all.
  const unversioned = read(platform, 'readelf', '--dyn-syms', '--wide').match(/(?<=GLOBAL .* UND )\w+$/gm);
  expect(unversioned.filter((name) => !name.startsWith('napi_'))).toEqual([]);
  expect(read(platform, 'readelf', '--dynamic')).not.toMatch(/R(UN)?PATH/);
});

it('linuxmusl-x64 needs only the C library', () => {
  expect(librariesOf('linuxmusl-x64')).toEqual(['libc.so']);
});

it('win32-x64 needs only what Windows 10 has', () => {
  const blas = join(root, 'prebuilds/win32-x64/openblas.dll');
  const names = read('win32-x64', 'objdump', '-p', blas).match(/(?<=DLL Name: ).*/g);
  const others = names.filter((name) => !/^(kernel32|ucrtbase|api-ms-win-(crt|core)-.*)\.dll$/i.test(name));
  expect(others).toEqual(['openblas.dll']);
});

it.each(['darwin-arm64', 'darwin-x64'])(`%s needs only Node-API and what macOS ${MACOS} has`, (platform) => {
  const libraries = read(platform, 'llvm-objdump', '--macho', '--dylibs-used').match(/(?<=\t)\/\S+/g);
  expect(libraries).toEqual([ACCELERATE, '/usr/lib/libSystem.B.dylib']);
  expect(read(platform, 'llvm-objdump', '--macho', '--private-headers')).toContain(`minos ${MACOS}`);
  const wanted = read(platform, 'llvm-nm', '-m', '--undefined-only').trim().split('\n');
  expect(wanted.filter((line) => !/\(from (libSystem|Accelerate)\)| _napi_/.test(line))).toEqual([]);
  expect(read(platform, 'llvm-nm', '--extern-only', '--defined-only')).toMatch(/ _napi_register_module_v1$/m);
});

// macOS loads no arm64 code without one. The layouts are those of cs_blobs.h in Apple's XNU.
it('darwin-arm64 has an ad hoc signature, with the SHA-256 of each of its pages', () => {
  const headers = read('darwin-arm64', 'llvm-objdump', '--macho', '--private-headers');
  const start = Number(/LC_CODE_SIGNATURE[^]*?dataoff (\d+)/.exec(headers)[1]);
  const file = readFileSync(prebuild('darwin-arm64'));
  const directory = file.subarray(start + file.readUInt32BE(start + 16));
  const [magic, , , flags, hashesAt, , , pages, signed] = Array.from({ length: 9 }, (_, i) =>
    directory.readUInt32BE(4 * i),
  );
  expect([magic, flags & 2, signed]).toEqual([0xfade0c02, 2, start]);
  const size = 2 ** directory[39];
  expect(pages).toBe(Math.ceil(start / size));
  const hashes = Array.from({ length: pages }, (_, i) =>
    createHash('sha256')
      .update(file.subarray(i * size, Math.min((i + 1) * size, start)))
      .digest(),
  );
  expect(Buffer.concat(hashes).equals(directory.subarray(hashesAt, hashesAt + 32 * pages))).toBe(true);
});

it('the tarball holds every prebuild, and is under 40 MB', () => {
  const project = new Project();
  onTestFinished(() => project.remove());
  const tarball = project.pack();
  project.install('--ignore-scripts', tarball);
  expect(readdirSync(join(project.installed, 'prebuilds'))).toEqual(Object.keys(targets).sort());
  expect(statSync(tarball).size).toBeLessThan(40e6);
});
