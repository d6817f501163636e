/**
 * The copies of b and x0 that go to a worker. They are made on the event loop, where the page faults of a fresh
 * array would cost many times the copy itself, so a few arrays are used again.
 */
import { populatedDoubles } from '../system/memory';
import type { VectorData } from '../linalg/vectors';

const MOST_SPARE = 4;
const KEPT_MILLISECONDS = 30_000;

/** The most recently used first. */
let spare: Float64Array[] = [];
let expiry: NodeJS.Timeout | undefined;

export function stage({ isComplex, data }: VectorData): VectorData {
  const index = spare.findIndex(({ length }) => length === data.length);
  const copy = index < 0 ? populatedDoubles(data.length) : spare.splice(index, 1)[0];
  copy.set(data);
  return { isComplex, data: copy };
}

/** For a copy that no worker will read again. */
export function unstage({ data }: VectorData): void {
  spare = [data, ...spare].slice(0, MOST_SPARE);
  expiry = expiry?.refresh() ?? setTimeout(() => (spare = []), KEPT_MILLISECONDS).unref();
}
