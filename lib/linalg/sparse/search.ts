/** Looking things up in sorted indices. */
import type { CsrArrays } from './csr-data';

/** The first place in [from, to) of an ascending array that holds `value` or more; `to` if none does. */
export function lowerBound(sorted: Int32Array, value: number, from = 0, to = sorted.length): number {
  while (from < to) {
    const middle = (from + to) >>> 1;
    if (sorted[middle] < value) from = middle + 1;
    else to = middle;
  }
  return from;
}

/** Where an entry is stored, or −1. */
export function findEntry({ rowPtr, colIdx }: CsrArrays, row: number, col: number): number {
  const at = lowerBound(colIdx, col, rowPtr[row], rowPtr[row + 1]);
  return at < rowPtr[row + 1] && colIdx[at] === col ? at : -1;
}
