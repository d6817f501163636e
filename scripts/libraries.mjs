// Finds the libraries that the addon links, or unpacks them from apt's archive without installing anything.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fail, hasCommand } from './common.mjs';

const debianPackages = ['libopenblas-pthread-dev', 'libeigen3-dev'];

/** What installs the compiler and the libraries, by package manager. */
const installCommands = {
  'apt-get': `sudo apt-get install build-essential cmake ${debianPackages.join(' ')}`,
  dnf: 'sudo dnf install gcc-c++ make cmake openblas-devel eigen3-devel',
  zypper: 'sudo zypper install gcc-c++ make cmake openblas-devel eigen3-devel',
  pacman: 'sudo pacman -S base-devel cmake openblas eigen',
  apk: 'sudo apk add build-base cmake openblas-dev eigen-dev',
  brew: 'brew install cmake openblas eigen',
};

/** @returns {string} */
export function toolchainCommand() {
  const known = Object.entries(installCommands).find(([manager]) => hasCommand(manager));
  return known?.[1] ?? 'conda install -c conda-forge cxx-compiler make cmake openblas eigen';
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
 * @param {string} name
 * @returns {string} the folder that holds the package's files
 */
function unpack(name) {
  const target = join(cacheFolder(), `${name}-${process.arch}`);
  if (existsSync(target)) return target;
  console.error(`rekrylov: fetching ${name} into ${target}`);
  const work = mkdtempSync(join(dirname(target), 'download-'));
  /** @type {(command: string, args: string[]) => boolean} */
  const succeeds = (command, args) => spawnSync(command, args, { cwd: work, stdio: 'ignore' }).status === 0;

  // The system's package lists may be absent or outdated, and only root can renew them: keep our own.
  mkdirSync(join(work, 'lists/partial'), { recursive: true });
  const ownLists = ['-o', `Dir::State::Lists=${work}/lists`, '-o', `Dir::Cache=${work}`];
  let fetched = succeeds('apt-get', ['download', name]);
  if (!fetched) {
    succeeds('apt-get', [...ownLists, 'update']);
    fetched = succeeds('apt-get', [...ownLists, 'download', name]);
  }
  const archive = readdirSync(work).find((file) => file.endsWith('.deb'));
  const unpacked = fetched && archive !== undefined && succeeds('dpkg', ['-x', archive, 'files']);
  if (unpacked && !existsSync(target)) renameSync(join(work, 'files'), target);
  rmSync(work, { recursive: true });
  if (!unpacked) fail(`could not download ${name}. Run:\n\n  ${toolchainCommand()}\n`);
  return target;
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
