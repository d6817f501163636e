import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { join } from 'node:path';

const main = join(__dirname, '../../dist/cli/main.js');

/** The command within this process, which is quicker where it only has to refuse. Any error means exit 2. */
export const { run } = createRequire(main)('./program');

const jsonLines = (text) =>
  text
    .split('\n')
    .filter((line) => line.startsWith('{'))
    .map((line) => JSON.parse(line));

/** Runs the built command in `cwd`. A string of arguments is split at spaces. */
export function commandIn(cwd) {
  const words = (args) => args.flatMap((arg) => (Array.isArray(arg) ? arg : arg.split(' ')));
  const piping = (input, ...args) => {
    const { status, stdout, stderr } = spawnSync(process.execPath, [main, ...words(args)], { cwd, input });
    return {
      status,
      bytes: stdout,
      stdout: String(stdout),
      stderr: String(stderr),
      get lines() {
        return jsonLines(String(stdout));
      },
    };
  };

  /** Sends a signal once `count` JSON lines have been printed. */
  async function stopped(signal, count, ...args) {
    const child = spawn(process.execPath, [main, ...words(args)], { cwd });
    let [stdout, stderr] = ['', ''];
    child.stderr.on('data', (chunk) => (stderr += chunk));
    child.stdout.on('data', (chunk) => {
      if (jsonLines((stdout += chunk)).length === count) child.kill(signal);
    });
    const [, endedBy] = await once(child, 'close');
    return { endedBy, stderr, lines: jsonLines(stdout) };
  }
  return { rekrylov: (...args) => piping('', ...args), piping, stopped };
}
