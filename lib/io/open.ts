/** Opens a file, and recognises its format by its content. */
import { open } from 'node:fs/promises';
import { RekrylovError } from '../errors';
import { badFile, fileFailure } from './failures';
import { isTar, readBundle } from './formats/bundle';
import { isHarwellBoeing, readHarwellBoeing } from './formats/harwell-boeing';
import { isHypre, readHypre, type TextReader } from './formats/hypre';
import { isMat, readMat } from './formats/matlab';
import { isMatrixMarket, readMatrixMarket } from './formats/matrix-market';
import { isNpy, readNpy } from './formats/npy';
import { readNpz } from './formats/npz';
import { countPetscSystems, isPetsc, readPetsc } from './formats/petsc';
import { readTable } from './formats/table';
import { inflated } from './gzip';
import { Input } from './input';
import { decodedText, Lines, withLineFeeds } from './lines';
import type { Request } from './options';
import { STANDARD_STREAM } from './output';
import { withRandomAccess } from './seekable';
import type { Stored } from './stored';
import { splitVariable } from './variable-path';
import { isZip } from './zip';

/** Formats that people are likely to try, by their first bytes. */
const REFUSED: readonly [start: string, problem: string][] = [
  ['BZh', 'is compressed with bzip2, which is not supported; unpack it with bunzip2'],
  ['\xfd7zXZ', 'is compressed with xz, which is not supported; unpack it with unxz'],
  ['\x28\xb5\x2f\xfd', 'is compressed with Zstandard, which is not supported; unpack it with unzstd'],
  ['\x89HDF', "is an HDF5 file, of which only MATLAB's .mat of version 7.3 is read"],
  ['\xd0\xcf\x11\xe0', 'is a spreadsheet; save it as CSV'],
  ['version https://git-lfs', "is a Git LFS pointer; fetch the file with 'git lfs pull'"],
];

/** A compressed member of a compressed archive is three deep. */
const DEEPEST = 4;

export const displayName = (path: string): string => (path === STANDARD_STREAM ? 'standard input' : path);

const isGzip = (start: Buffer): boolean => start[0] === 0x1f && start[1] === 0x8b;

function unzipped(input: Input): Input {
  const packed = input.packed ?? ((): number => input.position);
  // Short chunks, since all that has been handed over counts as used.
  return Input.ofChunks(
    input.name,
    inflated(input.name, input.chunks(Infinity, 2 ** 17), 'gzip', packed),
    packed,
  );
}

/** The formats that can be large are ASCII, and their parsers take bytes. All else is decoded. */
async function textOf(input: Input): Promise<Input> {
  const start = (await input.peek(512)).toString();
  const isAscii = isMatrixMarket(start) || isHarwellBoeing(start) || isHypre(input.name, start);
  return withLineFeeds(isAscii ? input : decodedText(input));
}

const readingText: TextReader = (path, read) =>
  reading(path, async function* (input) {
    yield* read(new Lines(await textOf(isGzip(await input.peek(2)) ? unzipped(input) : input)));
  });

async function* storedIn(input: Input, request: Request, depth = 0): AsyncGenerator<Stored> {
  const { name } = input;
  const start = await input.peek(512);
  if (start.length === 0) throw badFile(name, 'is empty');
  if (depth > DEEPEST) throw badFile(name, 'is packed too many times over');
  const refusal = REFUSED.find(([magic]) => start.toString('latin1').startsWith(magic));
  if (refusal) throw badFile(name, refusal[1]);
  const inner = (unpacked: Input): AsyncIterable<Stored> => storedIn(unpacked, request, depth + 1);
  if (isGzip(start)) return yield* inner(unzipped(input));
  if (isNpy(start)) return yield* readNpy(input, request);
  if (isPetsc(start)) return yield* withRandomAccess(input, (source) => readPetsc(source, request));
  if (isMat(start)) return yield* readMat(input, request);
  if (isZip(start)) return yield* withRandomAccess(input, (source) => readNpz(source, request));
  if (isTar(start)) return yield* readBundle(input, request, inner);

  const text = await textOf(input);
  const sample = (await text.peek(2 ** 13)).toString();
  if (isMatrixMarket(sample)) return yield await readMatrixMarket(new Lines(text), request.threads);
  if (isHarwellBoeing(sample))
    return yield* withRandomAccess(text, (source) => readHarwellBoeing(source, request));
  if (isHypre(name, sample)) return yield await readHypre(name, readingText, request.threads);
  if (/^%?Mat Object:/.test(sample))
    throw badFile(name, "is PETSc's text view of a Mat; write it with -ksp_view_mat binary");
  if (sample.includes('\0'))
    throw badFile(
      name,
      'is a binary file in none of the formats that rekrylov reads; if it is text, save it as UTF-8',
    );
  yield await readTable(new Lines(text), request);
}

async function* reading<T>(path: string, read: (input: Input) => AsyncIterable<T>): AsyncGenerator<T> {
  if (path === STANDARD_STREAM) return yield* read(Input.ofChunks(displayName(path), process.stdin));
  const file = await open(path).catch((cause: unknown) => {
    throw fileFailure(path, 'read', cause);
  });
  try {
    const stats = await file.stat();
    if (stats.isDirectory()) throw badFile(path, 'cannot read it: it is a folder', 'ERR_FILE_ACCESS');
    yield* read(stats.isFile() ? Input.ofFile(path, file) : Input.ofPipe(path, file));
  } finally {
    await file.close();
  }
}

/** The wanted arrays of a file. Each must be read to its end before the next is asked for. */
export async function* storedAt(path: string, request: Request): AsyncGenerator<Stored> {
  const { system, onNote } = request;
  let arrays = 0;
  const { file, variable = request.variable } = splitVariable(path);
  for await (const stored of reading(file, (input) => storedIn(input, { ...request, variable }))) {
    if (typeof system === 'number' && system !== (stored.place?.system ?? 0)) break;
    const systems = stored.place?.vectors.length ?? 1;
    if (arrays++ === 0 && system === undefined && systems > 1)
      onNote?.(`left out all but the first of its ${systems} systems; choose one with --system (system)`);
    request.expect?.({ ...stored, isDense: 'values' in stored });
    yield stored;
  }
  if (arrays === 0) throw badFile(displayName(path), `holds no system ${system}; they are counted from 0`);
}

/** How many systems a file holds, from its headers alone. A damaged file counts as one, and fails when it is read. */
export async function countSystems(path: string): Promise<number> {
  async function* count(packed: Input): AsyncGenerator<number> {
    const input = isGzip(await packed.peek(2)) ? unzipped(packed) : packed;
    if (!isPetsc(await input.peek(8))) return;
    yield* withRandomAccess(input, async function* (source) {
      yield await countPetscSystems(source);
    });
  }
  try {
    for await (const systems of reading(splitVariable(path).file, count)) return systems;
  } catch (error) {
    if (!(error instanceof RekrylovError)) throw error;
  }
  return 1;
}
