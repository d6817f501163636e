/** Writing a file so that it is there whole or not at all. */
import { randomBytes } from 'node:crypto';
import { constants, createWriteStream, rmSync, type Stats } from 'node:fs';
import { access, type FileHandle, open, realpath, rename, stat, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { badFile, fileFailure } from './failures';

export type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** The path that stands for standard input or standard output. */
export const STANDARD_STREAM = '-';

/** Whether a path names a stream of the process, even one that the shell has redirected to a file. */
export const isStream = (path: string): boolean =>
  /^(-|\/dev\/(null|stdout|stderr|fd\/\d+)|\/proc\/self\/fd\/\d+)$/.test(path);

const unfinished = new Set<string>();

/** Deletes the half-written files of a process that is about to exit. */
export function discardUnfinished(): void {
  for (const path of unfinished) rmSync(path, { force: true });
}

const statOrNothing = (path: string): Promise<Stats | undefined> => stat(path).catch(() => undefined);

const temporaryIn = (folder: string): string =>
  join(folder, `.rekrylov-${randomBytes(6).toString('hex')}.tmp`);

/** A file with no name, which the system removes when it is closed, however the process ends. */
export async function openScratchFile(): Promise<FileHandle> {
  const path = temporaryIn(tmpdir());
  const file = await open(path, 'wx+', 0o600).catch((cause: unknown) => {
    throw fileFailure(`a temporary file in ${tmpdir()}`, 'write', cause);
  });
  rmSync(path);
  return file;
}

async function replace(path: string, chunks: Chunks, old?: Stats): Promise<void> {
  const temporary = temporaryIn(dirname(path));
  const file = await open(temporary, 'wx');
  unfinished.add(temporary);
  try {
    // Some file systems have no modes to set.
    if (old) await file.chmod(old.mode).catch(() => {});
    await writeFile(file, chunks);
    await file.datasync();
    await rename(temporary, path);
  } finally {
    await file.close();
    rmSync(temporary, { force: true });
    unfinished.delete(temporary);
  }
}

/** Replaces the file that `path` names or links to. Devices, pipes and standard output are written in place. */
export async function writeWhole(path: string, chunks: Chunks): Promise<void> {
  try {
    if (path === STANDARD_STREAM) return await pipeline(chunks, process.stdout, { end: false });
    const old = await statOrNothing(path);
    if (isStream(path) || (old && !old.isFile()))
      return await pipeline(chunks, createWriteStream(path, { flags: 'a' }));
    if (old) await access(path, constants.W_OK);
    await replace(old ? await realpath(path) : path, chunks, old);
  } catch (cause) {
    throw fileFailure(path === STANDARD_STREAM ? 'standard output' : path, 'write', cause);
  }
}

/** Fails now, before the work, if `path` could not be written after it. */
export async function expectWritable(path: string): Promise<void> {
  if (isStream(path)) return;
  const old = await statOrNothing(path);
  if (old?.isDirectory()) throw badFile(path, 'cannot write it: it is a folder', 'ERR_FILE_ACCESS');
  try {
    if (old) await access(path, constants.W_OK);
    if (!old || old.isFile()) await access(`${dirname(old ? await realpath(path) : path)}/.`, constants.W_OK);
  } catch (cause) {
    throw fileFailure(path, 'write', cause);
  }
}
