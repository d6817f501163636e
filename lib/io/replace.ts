/** Putting a finished file in the place of another, so that it is there whole or not at all. */
import { randomBytes } from 'node:crypto';
import { constants, fdatasync, rmSync, type Stats } from 'node:fs';
import { type FileHandle, open, rename } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { RekrylovError } from '../errors';
import { fileFailure } from './failures';
import { Input } from './input';

export type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** Not by writeFile of node:fs/promises, which Yarn's Plug'n'Play replaces by one that takes no iterable. */
export async function writeChunks(file: FileHandle, chunks: Chunks): Promise<void> {
  for await (const chunk of chunks) await file.writeFile(chunk);
}

/** The file handles of Plug'n'Play cannot sync. */
export const syncData = promisify(fdatasync);

const unfinished = new Set<string>();

/** Deletes the half-written files of a process that is about to exit. */
export function discardUnfinished(): void {
  for (const path of unfinished) rmSync(path, { force: true });
}

export const temporaryIn = (folder: string): string =>
  join(folder, `.rekrylov-${randomBytes(6).toString('hex')}.tmp`);

/** The codes of a folder that takes no new file, and of a file that is a mount point. */
const CANNOT_REPLACE = ['EACCES', 'EPERM', 'EROFS', 'EBUSY', 'EXDEV'];

const succeeds = (action: Promise<unknown>): Promise<boolean> =>
  action.then(
    () => true,
    () => false,
  );

/** Gives `file` the owner and the mode of `old`. False if it cannot have the owner. */
async function inherit(file: FileHandle, old: Stats): Promise<boolean> {
  const { uid, gid } = await file.stat();
  const hasOwner = (uid === old.uid && gid === old.gid) || (await succeeds(file.chown(old.uid, old.gid)));
  // Some file systems have no modes to set.
  await succeeds(file.chmod(old.mode));
  return hasOwner;
}

/** A rename is on disk only once its folder is. Some systems cannot sync a folder. */
async function syncFolder(path: string): Promise<void> {
  const folder = await open(path).catch(() => undefined);
  await succeeds(Promise.resolve().then(() => folder?.sync()));
  await folder?.close();
}

/** Copies the finished file over `path`. Until that has succeeded, the finished file outlasts any failure. */
async function overwrite(path: string, temporary: string, finished: FileHandle): Promise<void> {
  const target = await open(path, constants.O_WRONLY | constants.O_TRUNC);
  unfinished.delete(temporary);
  try {
    await writeChunks(target, Input.ofFile(temporary, finished).chunks());
    await syncData(target.fd);
    unfinished.add(temporary);
  } catch (cause) {
    const { code, message } = fileFailure(path, 'write', cause);
    throw new RekrylovError(code, `${message}. Its new content is in ${temporary}`, { cause });
  } finally {
    await target.close();
  }
}

/** Writes under another name and renames. Where a rename is impossible or would change the owner, it copies. */
export async function replace(path: string, chunks: Chunks, old?: Stats): Promise<void> {
  let canRename = true;
  const giveUpRename = (cause: NodeJS.ErrnoException): void => {
    if (!old || !CANNOT_REPLACE.includes(cause.code ?? '')) throw cause;
    canRename = false;
  };
  let temporary = temporaryIn(dirname(path));
  const file =
    (await open(temporary, 'wx+').catch(giveUpRename)) ??
    (await open((temporary = temporaryIn(tmpdir())), 'wx+', 0o600));
  unfinished.add(temporary);
  try {
    if (old) canRename &&= await inherit(file, old);
    await writeChunks(file, chunks);
    await syncData(file.fd);
    if (canRename) await rename(temporary, path).catch(giveUpRename);
    await (canRename ? syncFolder(dirname(path)) : overwrite(path, temporary, file));
  } finally {
    await file.close();
    if (unfinished.delete(temporary)) rmSync(temporary, { force: true });
  }
}
