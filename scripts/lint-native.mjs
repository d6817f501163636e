// Checks native/ with clang-format and clang-tidy. `--format` rewrites the files instead.
// Paths given as arguments narrow the run to those files or folders.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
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

/** @returns {Promise<void>} */
async function tidy() {
  /** @type {{ file: string }[]} */
  const commands = filesAt('build')
    .filter((file) => /build\/(addon|mpi)\/compile_commands\.json$/.test(file))
    .flatMap((file) => JSON.parse(readFileSync(file, 'utf8')));
  // A vector kernel is compiled once per instruction set; one of them is enough here.
  const units = new Map(commands.filter(({ file }) => files.includes(file)).map((unit) => [unit.file, unit]));
  const database = join(root, 'build/tidy');
  mkdirSync(database, { recursive: true });
  writeFileSync(join(database, 'compile_commands.json'), JSON.stringify([...units.values()]));

  const queue = [...units.keys()];
  /** @type {string[]} */
  const failed = [];
  const lanes = Array.from({ length: availableParallelism() }, async () => {
    for (let file = queue.pop(); file !== undefined; file = queue.pop()) {
      const args = ['--quiet', '-p', database, '--extra-arg=-w', '--extra-arg=-fno-caret-diagnostics', file];
      const [status] = await once(spawn('clang-tidy', args, { stdio: 'inherit' }), 'exit');
      if (status !== 0) failed.push(file);
    }
  });
  await Promise.all(lanes);
  if (failed.length > 0) fail(`clang-tidy objects to:\n${failed.join('\n')}`);
}
