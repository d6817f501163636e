// Fetches the pinned inputs of the cross builds and of their checks, once, into the user's cache.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, join } from 'node:path';
import { fail, hasCommand, run } from '../common.mjs';

export const cache = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'rekrylov/cross');

/** Packages of Debian 12: the path in the archive's pool, and the SHA-256. */
const debianFiles = {
  musl: ['m/musl/musl_1.2.3-1_amd64.deb', '4fc1e3d9b579f5c682ca99a4d45aec08d72a2e6b82b4c2e1bbcb7095466ae96d'],
};

/**
 * A folder of the cache, which `make` fills unless an earlier run has finished it.
 * @param {string} name must change whenever the contents would
 * @param {(folder: string) => void} make is given a path that does not exist yet
 * @returns {string}
 */
export function cached(name, make) {
  const folder = join(cache, name);
  if (!existsSync(`${folder}.done`) || !existsSync(folder)) {
    console.error(`rekrylov: preparing ${folder}`);
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(cache, { recursive: true });
    make(folder);
    writeFileSync(`${folder}.done`, '');
  }
  return folder;
}

/**
 * A conda-forge environment.
 * @param {string[]} packages each as name=version
 * @param {string} [glibc] the version that they must run on, if not this machine's
 * @param {string} [platform] conda's name for it
 * @returns {string} its prefix
 */
export function conda(packages, glibc, platform = 'linux-64') {
  return cached([platform, ...packages].join('+').replaceAll('=', '-'), (prefix) => {
    if (!hasCommand('micromamba')) fail('this needs micromamba, which installs packages from conda-forge.');
    const from = ['--override-channels', '--channel=conda-forge', `--platform=${platform}`];
    const env = { ...process.env, CONDA_OVERRIDE_GLIBC: glibc };
    run('micromamba', ['create', '--quiet', '--yes', `--prefix=${prefix}`, ...from, ...packages], env);
  });
}

/** @returns {string} the address of the Debian archive that apt uses */
export function debianMirror() {
  const { stdout } = spawnSync('apt-get', ['update', '--print-uris'], { encoding: 'utf8' });
  return /^'(\S+\/debian)\/dists\//m.exec(stdout ?? '')?.[1] ?? fail('this needs apt on Debian.');
}

/**
 * Downloads a package from Debian's archive, and unpacks it.
 * @param {keyof typeof debianFiles} name
 * @returns {string} the folder of its contents
 */
export function debian(name) {
  const [path, sha256] = debianFiles[name];
  return cached(basename(path), (folder) => {
    const archive = `${folder}.download`;
    const url = `${debianMirror()}/pool/main/${path}`;
    run('/usr/lib/apt/apt-helper', [
      '-qq',
      '-oAPT::Sandbox::User=root',
      'download-file',
      url,
      archive,
      `SHA256:${sha256}`,
    ]);
    mkdirSync(folder);
    run('dpkg', ['-x', archive, folder]);
    rmSync(archive);
  });
}

/**
 * Exits unless a program is installed.
 * @param {string} command
 * @param {string} debianPackages what brings it
 * @returns {void}
 */
export function expectCommand(command, debianPackages) {
  if (!hasCommand(command)) fail(`this needs ${command}. Run:\n\n  sudo apt-get install ${debianPackages}\n`);
}
