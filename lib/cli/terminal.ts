/** Standard output, standard error and the exit status. */
import { isError, messageOf, misuse } from '../errors';

export { messageOf, misuse };

export const EXIT = { converged: 0, notConverged: 1, badInput: 2 } as const;

let outputFailure: Error | undefined;

// A reader that has seen enough, such as `head`, must not cost the run its files.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') outputFailure ??= error;
});
process.stderr.on('error', () => {});

/** Waits for all output to be written, and tells whether it could be. */
export async function flushOutput(): Promise<boolean> {
  const flush = (stream: NodeJS.WriteStream): Promise<unknown> =>
    new Promise((done) => stream.write('', done));
  await flush(process.stdout);
  await new Promise(setImmediate);
  if (outputFailure && !hasComplained) complain(`cannot write to standard output: ${outputFailure.message}`);
  await flush(process.stderr);
  return outputFailure === undefined;
}

/** Text that cannot break a line or steer the terminal. */
export const printable = (text: string): string =>
  text.replace(/\s*\n\s*/g, ' ').replace(/\p{Cc}/gu, '\ufffd');

/** The library's advice, with its options spelt as flags. */
export const inFlags = (text: string): string =>
  text.replace(
    /(?<![\w/.-])(maxIterations|maxMemory|noiseNorm|rangeRestricted|petscIndices|warmStart)(?![\w/-])/g,
    (name) => `--${name.replace(/[A-Z]/, (c) => `-${c.toLowerCase()}`)}`,
  );

export function note(text: string): void {
  process.stderr.write(`rekrylov: ${printable(text)}\n`);
}

let hasComplained = false;

export function complain(error: unknown): void {
  hasComplained = true;
  // A reader that closed the pipe knows that it did.
  const cause = isError(error) ? (error.cause as NodeJS.ErrnoException | undefined) : undefined;
  if (cause?.code !== 'EPIPE') note(inFlags(messageOf(error)));
}

export const grouped = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ',');

export const counted = (count: number, one: string, many = `${one}s`): string =>
  `${grouped(count)} ${count === 1 ? one : many}`;
