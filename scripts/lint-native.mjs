// Checks native/ with clang-format and clang-tidy. `--format` rewrites the files instead.
// Paths given as arguments narrow the run to those files or folders.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { fail, filesAt, root, run } from './common.mjs';

const paths = process.argv.slice(2).filter((arg) => !arg.startsWith('--'));
const files = (paths.length > 0 ? paths : ['native'])
  .flatMap(filesAt)
  .filter((file) => /\.[ch]pp$/.test(file));

if (process.argv.includes('--format')) {
  run('clang-format', ['-i', ...files]);
} else {
  run('clang-format', ['--dry-run', '--Werror', ...files]);
  await tidy();
}

/** @typedef {{ directory: string, file: string, arguments?: string[], command?: string }} CompileCommand */

/**
 * The sources of native/ that a command compiles. For some folders, CMake writes a file that includes them all.
 * @param {CompileCommand} command
 * @returns {string[]}
 */
function sourcesOf({ file }) {
  if (file.startsWith(join(root, 'native'))) return [file];
  return [...readFileSync(file, 'utf8').matchAll(/^#include "(.+)"$/gm)].map((match) => match[1]);
}

/**
 * Most of clang-tidy's time goes to the standard headers, so the sources that share a folder and their flags are
 * checked as one translation unit.
 * @param {string} database the folder for the units
 * @returns {CompileCommand[]}
 */
function mergedUnits(database) {
  /** @type {CompileCommand[]} */
  const commands = filesAt('build')
    .filter((file) => /build\/(addon|mpi)\/compile_commands\.json$/.test(file))
    .flatMap((file) => JSON.parse(readFileSync(file, 'utf8')));
  // A vector kernel is compiled once per instruction set; one of them is enough here.
  const commandOf = new Map(commands.flatMap((command) => sourcesOf(command).map((file) => [file, command])));

  /** @type {Map<string, { command: CompileCommand, sources: string[] }>} */
  const groups = new Map();
  for (const [file, command] of commandOf) {
    if (!files.includes(file)) continue;
    const flags = (command.arguments?.join(' ') ?? command.command ?? '').replace(/ -[oc] .*/, '');
    // An unused using-declaration is reported only in the main file.
    const key = /^\s*using [\w:]+;/m.test(readFileSync(file, 'utf8')) ? file : `${dirname(file)} ${flags}`;
    groups.set(key, { command, sources: [...(groups.get(key)?.sources ?? []), file] });
  }

  return [...groups.values()].map(({ command, sources }, index) => {
    const file =
      sources.length > 1 ? join(database, `${basename(dirname(sources[0]))}-${index}.cpp`) : sources[0];
    const includes = sources.map((source) => `#include "${source}" // NOLINT(bugprone-suspicious-include)\n`);
    if (sources.length > 1) writeFileSync(file, includes.join(''));
    return {
      directory: command.directory,
      file,
      arguments: command.arguments?.map((argument) => argument.replace(command.file, file)),
      command: command.command?.replace(`-c ${command.file}`, `-c ${file}`),
    };
  });
}

/** @returns {Promise<void>} */
async function tidy() {
  const database = join(root, 'build/tidy');
  mkdirSync(database, { recursive: true });
  const units = mergedUnits(database);
  writeFileSync(join(database, 'compile_commands.json'), JSON.stringify(units));

  const queue = units.map(({ file }) => file);
  /** @type {string[]} */
  const failed = [];
  const lanes = Array.from({ length: availableParallelism() }, async () => {
    for (let file = queue.shift(); file !== undefined; file = queue.shift()) {
      const args = ['--quiet', '-p', database, '--extra-arg=-w', '--extra-arg=-fno-caret-diagnostics', file];
      const [status] = await once(spawn('clang-tidy', args, { stdio: 'inherit' }), 'exit');
      if (status !== 0) failed.push(file);
    }
  });
  await Promise.all(lanes);
  if (failed.length > 0) fail(`clang-tidy objects to:\n${failed.join('\n')}`);
}
