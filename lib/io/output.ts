/** Where output goes: a file, whatever a link leads to, a device, or a stream of the process. */
import { constants, createWriteStream, fstatSync, rmSync, type Stats, statSync } from 'node:fs';
import { access, type FileHandle, open, readlink, realpath, stat } from 'node:fs/promises';
import { devNull, tmpdir } from 'node:os';
import { dirname, isAbsolute, sep } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { badFile, fileFailure } from './failures';
import { type Chunks, replace, temporaryIn } from './replace';

export { type Chunks, discardUnfinished } from './replace';

/** The path that stands for standard input or standard output. */
export const STANDARD_STREAM = '-';

export const isNullDevice = (path: string): boolean =>
  path === '/dev/null' || path === devNull || (process.platform === 'win32' && /^nul$/i.test(path));

/** Whether a path names a stream of the process, even one that the shell has redirected to a file. */
export const isStream = (path: string): boolean =>
  isNullDevice(path) || /^(-|\/dev\/(stdout|stderr|fd\/\d+)|\/proc\/self\/fd\/\d+)$/.test(path);

/** Whether what is written to `path` lands where standard output does, under whatever name. */
export function isStandardOutput(path: string): boolean {
  if (path === STANDARD_STREAM) return true;
  try {
    const [named, output] = [statSync(path, { bigint: true }), fstatSync(1, { bigint: true })];
    return !isNullDevice(path) && named.ino !== 0n && named.ino === output.ino && named.dev === output.dev;
  } catch {
    return false;
  }
}

/** Opening one of these anew would give it a second file offset, and the two writers would overwrite each other. */
function ownStream(path: string): NodeJS.WriteStream | undefined {
  if (/^(-|\/dev\/stdout|.*\/fd\/1)$/.test(path)) return process.stdout;
  return /^(\/dev\/stderr|.*\/fd\/2)$/.test(path) ? process.stderr : undefined;
}

/** Linux's own limit. */
const MOST_LINKS = 40;

/** Where a chain of links ends, whether or not a file is there. */
async function followLinks(path: string): Promise<string> {
  for (let links = 0, at = path; links <= MOST_LINKS; links++) {
    const target = isStream(at) ? undefined : await readlink(at).catch(() => undefined);
    if (target === undefined) return at;
    // Not path.join, which would cancel '..' against a folder that may itself be a link.
    at = isAbsolute(target) ? target : `${await realpath(dirname(at))}${sep}${target}`;
  }
  throw badFile(path, 'cannot write it: its links form a loop', 'ERR_FILE_ACCESS');
}

const statOrNothing = (path: string): Promise<Stats | undefined> => stat(path).catch(() => undefined);

/** A file with no name, which the system removes when it is closed, however the process ends. */
export async function openScratchFile(): Promise<FileHandle> {
  const path = temporaryIn(tmpdir());
  const file = await open(path, 'wx+', 0o600).catch((cause: unknown) => {
    throw fileFailure(`a temporary file in ${tmpdir()}`, 'write', cause);
  });
  rmSync(path);
  return file;
}

/** Replaces the file that `path` names or links to. Devices, pipes and standard output are written in place. */
export async function writeWhole(path: string, chunks: Chunks): Promise<void> {
  try {
    const target = await followLinks(path);
    const stream = isStream(target) ? ownStream(target) : undefined;
    if (stream) return await pipeline(chunks, stream, { end: false });
    const old = await statOrNothing(target);
    if (isStream(target) || (old && !old.isFile()))
      return await pipeline(
        chunks,
        createWriteStream(isNullDevice(target) ? devNull : target, { flags: 'a' }),
      );
    if (old) await access(target, constants.W_OK);
    await replace(target, chunks, old);
  } catch (cause) {
    throw fileFailure(path === STANDARD_STREAM ? 'standard output' : path, 'write', cause);
  }
}

/** Fails now, before the work, if `path` could not be written after it. */
export async function expectWritable(path: string): Promise<void> {
  try {
    const target = await followLinks(path);
    if (isStream(target)) return;
    const old = await statOrNothing(target);
    if (old?.isDirectory()) throw badFile(path, 'cannot write it: it is a folder', 'ERR_FILE_ACCESS');
    await access(old ? target : `${dirname(target)}/.`, constants.W_OK);
  } catch (cause) {
    throw fileFailure(path, 'write', cause);
  }
}
