import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { fail, filesAt, hasCommand, jobs, root, run } from './common.mjs';
import { obtainLibraries, obtainMetis, toolchainCommand } from './libraries.mjs';

const { header } = /** @type {{ header: { glibcVersionRuntime?: string } }} */ (process.report.getReport());
const isMusl = process.platform === 'linux' && !header.glibcVersionRuntime;
const host = `${process.platform}${isMusl ? 'musl' : ''}-${process.arch}`;

/** Where the loader looks for this platform's addon, relative to the package. */
export const prebuild = `prebuilds/${host}/rekrylov.node`;

/**
 * Compiles the addon and returns its path.
 * @param {string} folder the build folder, relative to the package
 * @param {Record<string, string>} [definitions] CMake cache variables
 * @returns {string}
 */
export function compileAddon(folder, definitions = {}) {
  if (!hasCommand('cmake') || !hasCommand(process.env.CXX ?? 'c++')) {
    fail(`building the addon needs CMake and a C++20 compiler. Run:\n\n  ${toolchainCommand()}\n`);
  }
  // With this, one ccache serves every checkout.
  process.env.CCACHE_BASEDIR ??= root;
  const variables = {
    CMAKE_PREFIX_PATH: obtainLibraries().join(';'),
    REKRYLOV_METIS_SOURCE: obtainMetis(),
    ...definitions,
  };
  const out = join(root, folder);
  const settings = [
    `--out=${out}`,
    ...Object.entries(variables).map(([name, value]) => `--CD${name}=${value}`),
  ];
  const cmakeJs = [createRequire(import.meta.url).resolve('cmake-js/bin/cmake-js'), '--log-level=warn'];

  // CMake's cache holds absolute paths. It is useless once the checkout or a library has moved.
  const stamp = join(out, 'configured-with');
  if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== settings.join('\n')) {
    rmSync(out, { recursive: true, force: true });
    run(process.execPath, [...cmakeJs, 'configure', ...settings]);
    writeFileSync(stamp, settings.join('\n'));
  }
  run(process.execPath, [...cmakeJs, 'build', `--parallel=${jobs}`, ...settings]);
  return join(out, 'Release/rekrylov.node');
}

/** @returns {void} */
export function buildAddon() {
  const built = compileAddon('build/addon');
  // Those of other platforms are as old as this one was, and must not be packed with newer JavaScript.
  for (const file of filesAt('prebuilds'))
    if (dirname(file) !== dirname(join(root, prebuild)))
      rmSync(dirname(file), { recursive: true, force: true });
  installPrebuild(built, host);
}

/**
 * @param {string} built
 * @param {string} platform
 * @returns {void}
 */
export function installPrebuild(built, platform) {
  const target = join(root, 'prebuilds', platform, basename(built));
  mkdirSync(dirname(target), { recursive: true });
  // Writing over a mapped library would crash a process that has it loaded.
  copyFileSync(built, `${target}.new`);
  renameSync(`${target}.new`, target);
}
