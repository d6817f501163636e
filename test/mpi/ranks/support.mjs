// The other end of onRanks in ../launch.ts.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { ComplexVector, CsrMatrix } from 'rekrylov';
import { DistributedMatrix, world } from 'rekrylov/mpi';

export const folder = process.argv[2];
export const input = deserialize(readFileSync(join(folder, 'input')));

export const answer = (output) => writeFileSync(join(folder, `output-${world.rank}`), serialize(output));

export function rangeFor(rows, shares) {
  const sum = (count) => shares.slice(0, count).reduce((a, b) => a + b, 0);
  const cut = (rank) => Math.round((rows * sum(rank)) / sum(world.size));
  return { begin: cut(world.rank), end: cut(world.rank + 1) };
}

export function ownPart({ isComplex, data }, { begin, end }) {
  return isComplex ? new ComplexVector(data.slice(2 * begin, 2 * end)) : data.slice(begin, end);
}

export function ownRows({ cols, rowPtr, colIdx, values }, { begin, end }) {
  const entries = { begin: rowPtr[begin], end: rowPtr[end] };
  return CsrMatrix.fromCsr({
    rows: end - begin,
    cols,
    rowPtr: rowPtr.slice(begin, end + 1).map((start) => start - entries.begin),
    colIdx: colIdx.slice(entries.begin, entries.end),
    values: ownPart(values, entries),
  });
}

export const distributed = (whole, shares, options) =>
  DistributedMatrix.fromRows(ownRows(whole, rangeFor(whole.rows, shares)), options);

export const plainVector = (vector) => ({
  isComplex: vector instanceof ComplexVector,
  data: vector.data ?? vector,
});

/** What `action` throws. */
export async function errorOf(action) {
  try {
    await action();
    return undefined;
  } catch ({ code, message }) {
    return { code, message };
  }
}
