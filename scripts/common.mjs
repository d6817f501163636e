import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = dirname(dirname(fileURLToPath(import.meta.url)));

/**
 * Runs a command in the package's folder and exits if it fails. Its output goes to standard error, which
 * leaves standard output to `npm pack` and to the program that the set-up precedes.
 * @param {string} command
 * @param {string[]} args
 * @param {NodeJS.ProcessEnv} [env]
 * @returns {void}
 */
export function run(command, args, env = process.env) {
  const { status, error } = spawnSync(command, args, { cwd: root, env, stdio: ['ignore', 2, 2] });
  if (status !== 0) fail(`${[command, ...args].join(' ')} failed${error ? `: ${error.message}` : ''}`);
}

/**
 * @param {string} message
 * @returns {never}
 */
export function fail(message) {
  console.error(`rekrylov: ${message}`);
  process.exit(1);
}

/**
 * @param {string} command
 * @returns {boolean}
 */
export function hasCommand(command) {
  return spawnSync(command, ['--version'], { stdio: 'ignore' }).error === undefined;
}

/**
 * The files at or below a path of the package, as absolute paths.
 * @param {string} path
 * @returns {string[]}
 */
export function filesAt(path) {
  const full = join(root, path);
  if (!existsSync(full)) return [];
  return statSync(full).isDirectory()
    ? readdirSync(full).flatMap((name) => filesAt(join(path, name)))
    : [full];
}

/**
 * Whether `product` is missing or older than a file at or below one of `sources`. The folders there count too,
 * since only they show that a file was removed.
 * @param {string} product
 * @param {string[]} sources
 * @returns {boolean}
 */
export function isStale(product, sources) {
  const built = statSync(join(root, product), { throwIfNoEntry: false });
  const files = sources.flatMap(filesAt);
  const folders = files.map(dirname).filter((folder) => folder !== root);
  return !built || [...files, ...new Set(folders)].some((path) => statSync(path).mtimeMs > built.mtimeMs);
}

/** How many compilers run at once. */
export const jobs = Number(process.env.CMAKE_BUILD_PARALLEL_LEVEL) || availableParallelism();
