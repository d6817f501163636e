/** Opens a file, and recognises its format by its content. */
import { open } from 'node:fs/promises';
import { badFile, fileFailure } from './failures';
import { readMatrixMarket } from './formats/matrix-market';
import { gunzipped } from './gzip';
import { Input } from './input';
import { Lines, plainText } from './lines';
import { STANDARD_STREAM } from './output';
import type { Stored } from './stored';

export interface Request {
  readonly threads?: number;
}

async function* storedIn(input: Input, request: Request): AsyncGenerator<Stored> {
  const start = await input.peek(512);
  if (start.length === 0) throw badFile(input.name, 'is empty');
  if (start[0] === 0x1f && start[1] === 0x8b) {
    return yield* storedIn(Input.ofChunks(input.name, gunzipped(input.chunks())), request);
  }
  yield await readMatrixMarket(new Lines(await plainText(input)), request.threads);
}

export async function* storedAt(path: string, request: Request): AsyncGenerator<Stored> {
  if (path === STANDARD_STREAM)
    return yield* storedIn(Input.ofChunks('standard input', process.stdin), request);
  const file = await open(path).catch((cause: unknown) => {
    throw fileFailure(path, 'read', cause);
  });
  try {
    yield* storedIn(Input.ofFile(path, file), request);
  } finally {
    await file.close();
  }
}
