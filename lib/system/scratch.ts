/** One array that kernels may overwrite during a call. Keeping it spares the page faults. */
import { sharedDoubles } from './memory';

let scratch: Float64Array | undefined;

/** It holds any entries, and is good until the next call. */
export function scratchFor(length: number): Float64Array {
  if (!scratch || scratch.length < length) scratch = sharedDoubles(length);
  return scratch.subarray(0, length);
}

export function releaseScratch(): void {
  scratch = undefined;
}
