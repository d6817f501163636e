/** Formats that keep indices and values apart are read with a cursor in each, so neither is held whole. */
import type { FileHandle } from 'node:fs/promises';
import { fileFailure } from './failures';
import { Input } from './input';
import { openScratchFile } from './output';
import { writeChunks } from './replace';

export interface Seekable {
  readonly name: string;
  readonly file: FileHandle;
  readonly size: number;
  /** The size of the outermost file, which is smaller if that was compressed. */
  readonly packed: () => number;
  /** A cursor; without an offset, at the first byte that was not yet consumed. */
  at(offset?: number): Input;
}

/** Runs a reader that needs random access. A pipe or a compressed stream goes to a scratch file first. */
export async function* withRandomAccess<T>(
  input: Input,
  read: (source: Seekable) => AsyncIterable<T>,
): AsyncGenerator<T> {
  const { name } = input;
  const file = input.file ?? (await openScratchFile());
  try {
    if (!input.file) {
      await writeChunks(file, input.chunks()).catch((cause: unknown) => {
        throw fileFailure(`a temporary copy of ${name}`, 'write', cause);
      });
    }
    const start = input.file ? input.position : 0;
    const { size } = await file.stat();
    yield* read({
      name,
      file,
      size,
      packed: input.packed ?? (() => size),
      at: (offset = start) => Input.ofFile(name, file, offset),
    });
  } finally {
    if (!input.file) await file.close();
  }
}
