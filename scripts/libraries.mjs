// Finds the libraries that the addon links, or downloads them without installing anything.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { fail, hasCommand } from './common.mjs';

const debianPackages = ['libopenblas-pthread-dev'];

/** What installs the compiler and the libraries, by package manager. */
const installCommands = {
  'apt-get': `sudo apt-get install build-essential cmake ${debianPackages.join(' ')}`,
  dnf: 'sudo dnf install gcc-c++ libstdc++-static make cmake openblas-devel',
  zypper: 'sudo zypper install gcc-c++ make cmake openblas-devel',
  pacman: 'sudo pacman -S base-devel cmake openblas',
  apk: 'sudo apk add build-base cmake openblas-dev',
  brew: 'brew install cmake openblas',
};

/** @returns {string} */
export function toolchainCommand() {
  const known = Object.entries(installCommands).find(([manager]) => hasCommand(manager));
  return known?.[1] ?? 'conda install -c conda-forge c-compiler cxx-compiler make cmake openblas';
}

/**
 * Prefixes for CMake to search. It is left to find the system's libraries where there is no apt.
 * @returns {string[]}
 */
export function obtainLibraries() {
  if (process.env.CMAKE_PREFIX_PATH || !hasCommand('apt-get') || !hasCommand('dpkg')) return [];
  return debianPackages.filter((name) => !isInstalled(name)).map((name) => join(unpack(name), 'usr'));
}

/**
 * @param {string} name
 * @returns {boolean}
 */
function isInstalled(name) {
  const { stdout } = spawnSync('dpkg-query', ['-W', '-f=${db:Status-Status}', name], { encoding: 'utf8' });
  return stdout === 'installed';
}

/**
 * Fills a folder of the cache, unless that was done before.
 * @param {string} name
 * @param {(work: string) => string | undefined} fetch works in a scratch folder, and returns what to keep of it
 * @param {string} remedy
 * @returns {string} the folder
 */
function cached(name, fetch, remedy) {
  const target = join(cacheFolder(), name);
  if (existsSync(target)) return target;
  console.error(`rekrylov: fetching ${name} into ${target}`);
  const work = mkdtempSync(join(dirname(target), 'download-'));
  const fetched = fetch(work);
  if (fetched && !existsSync(target)) renameSync(join(work, fetched), target);
  rmSync(work, { recursive: true });
  if (!fetched) fail(`could not download ${name}. ${remedy}\n`);
  return target;
}

/** @type {(cwd: string, command: string, args: string[]) => boolean} */
const succeeds = (cwd, command, args) => spawnSync(command, args, { cwd, stdio: 'ignore' }).status === 0;

/**
 * The system's package lists may be absent or outdated, and only root can renew them. This keeps its own.
 * @param {string} work
 * @param {string[]} args
 * @param {string[]} [settings]
 * @returns {boolean}
 */
function aptWithOwnLists(work, args, settings = []) {
  mkdirSync(join(work, 'lists/partial'), { recursive: true });
  const options = [`Dir::State::Lists=${work}/lists`, `Dir::Cache=${work}`, ...settings].flatMap((o) => [
    '-o',
    o,
  ]);
  succeeds(work, 'apt-get', [...options, 'update']);
  return succeeds(work, 'apt-get', [...options, ...args]);
}

/**
 * @param {string} name
 * @returns {string} the folder that holds the package's files
 */
function unpack(name) {
  /** @type {(work: string) => string | undefined} */
  const fetch = (work) => {
    if (!succeeds(work, 'apt-get', ['download', name])) aptWithOwnLists(work, ['download', name]);
    const archive = readdirSync(work).find((file) => file.endsWith('.deb'));
    return archive && succeeds(work, 'dpkg', ['-x', archive, 'files']) ? 'files' : undefined;
  };
  return cached(`${name}-${process.arch}`, fetch, `Run:\n\n  ${toolchainCommand()}`);
}

/**
 * Downloads a source package from the archives that the system's packages come from.
 * @param {string} work
 * @param {string} name
 * @returns {void}
 */
export function downloadDebianSource(work, name) {
  const parts = '/etc/apt/sources.list.d';
  const lists = existsSync(parts) ? readdirSync(parts).map((file) => join(parts, file)) : [];
  mkdirSync(join(work, 'parts'));
  for (const list of ['/etc/apt/sources.list', ...lists].filter((file) => existsSync(file))) {
    const text = readFileSync(list, 'utf8')
      .replace(/^Types:.*/gm, 'Types: deb-src')
      .replace(/^deb /gm, 'deb-src ');
    writeFileSync(join(work, 'parts', basename(list)), text);
  }
  const settings = ['Dir::Etc::SourceList=/dev/null', `Dir::Etc::SourceParts=${work}/parts`];
  aptWithOwnLists(work, ['source', '--download-only', name], settings);
}

const metis = {
  url: 'https://karypis.github.io/glaros/files/sw/metis/metis-5.1.0.tar.gz',
  /** Of that file, and of Debian's copy, which lacks the manual. */
  sha256: [
    '76faebe03f6c963127dbb73c13eab58c9a3faeae48779f049066a21c087c5db2',
    'c50a88b92b01fa3972c5c92cf50117f126c62589b8f793657c7d865c59c23615',
  ],
};

/** @returns {string} the folder of METIS's source, which the build compiles: see native/cmake/metis.cmake */
export function obtainMetis() {
  /** @type {(work: string) => string | undefined} */
  const fetch = (work) => {
    /** @type {(file: string) => boolean} */
    const isGenuine = (file) =>
      file.includes('.tar.') &&
      metis.sha256.includes(
        createHash('sha256')
          .update(readFileSync(join(work, file)))
          .digest('hex'),
      );
    if (hasCommand('apt-get')) downloadDebianSource(work, 'metis');
    if (!readdirSync(work).some(isGenuine))
      succeeds(work, 'curl', ['-fsSLO', '--max-time', '300', metis.url]);
    const archive = readdirSync(work).find(isGenuine);
    return archive && succeeds(work, 'cmake', ['-E', 'tar', 'xf', archive]) ? 'metis-5.1.0' : undefined;
  };
  const remedy = `Unpack ${metis.url}, and set REKRYLOV_METIS_SOURCE to its folder.`;
  return process.env.REKRYLOV_METIS_SOURCE ?? cached('metis-5.1.0', fetch, remedy);
}

/** @returns {string} */
function cacheFolder() {
  const folder = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'rekrylov');
  try {
    mkdirSync(folder, { recursive: true });
    return folder;
  } catch {
    // Service accounts often have no home to write to.
    return mkdtempSync(join(tmpdir(), 'rekrylov-'));
  }
}
