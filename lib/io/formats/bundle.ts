/** The SuiteSparse collection's tar bundles: NAME/NAME.mtx is the matrix, and NAME/NAME_b.mtx its right-hand sides. */
import { posix } from 'node:path';
import { pipeline, Readable } from 'node:stream';
import { badFile, fileFailure, quoted } from '../failures';
import { Input } from '../input';
import type { Request } from '../options';
import type { Stored } from '../stored';

// eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on first use, and Jest refuses import()
const tarStream = (): typeof import('tar-stream') => require('tar-stream');

export const isTar = (start: Buffer): boolean =>
  start.toString('latin1', 257, 262) === 'ustar' && start.includes(0);

const stemOf = (path: string): string =>
  posix.basename(path).replace(/(\.(mtx|rb|r[usz]a|tar|tgz|gz))+$/i, '');

export async function* readBundle(
  input: Input,
  { want }: Request,
  readMember: (member: Input) => AsyncIterable<Stored>,
): AsyncGenerator<Stored> {
  const members = tarStream().extract();
  pipeline(Readable.from(input.chunks(), { objectMode: false }), members, () => {});
  const suffix = want === 'matrix' ? '' : '_b';
  const others: string[] = [];
  let found = false;
  try {
    // Going on to the end lets gzip verify its checksum.
    for await (const member of members) {
      const { name, type } = member.header;
      const bundleNames = [posix.basename(posix.dirname(name)), stemOf(input.name)];
      if (type === 'file' && !found && bundleNames.some((bundle) => stemOf(name) === bundle + suffix)) {
        found = true;
        yield* readMember(Input.ofChunks(`${input.name}/${quoted(name).slice(1, -1)}`, member, input.packed));
      } else if (type === 'file' && others.length < 5) {
        others.push(quoted(name));
      }
      member.on('error', () => {}).resume();
    }
  } catch (cause) {
    throw fileFailure(input.name, 'read', cause);
  }
  if (found) return;
  const wanted = `${want === 'matrix' ? 'matrix' : 'right-hand side'} (NAME/NAME${suffix}.mtx)`;
  throw badFile(input.name, `is a tar archive with no ${wanted}; it holds ${others.join(', ') || 'no file'}`);
}
