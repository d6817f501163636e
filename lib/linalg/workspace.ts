/** Blocks that a solve borrows. Reusing them spares the page faults, which can cost as much as a short solve. */
import { sharedDoubles } from './memory';
import type { Block, Space } from './space';

/** A thread that has solved nothing for this long lets go of what it kept for the next solve. */
export const IDLE_MILLISECONDS = 1000;

let spare: Float64Array[] = [];
let idle: NodeJS.Timeout | undefined;

export function releaseSpareBlocks(): void {
  spare = [];
}

export function spareBytes(): number {
  return spare.reduce((sum, block) => sum + block.byteLength, 0);
}

export class Workspace {
  readonly #borrowed: Float64Array[] = [];

  constructor(readonly space: Space) {}

  /** `count` columns with zero padding and any entries: write each before reading it. */
  take(count: number, space = this.space): Block {
    const { stride } = space;
    const length = count * stride;
    if (length === 0) return new Float64Array(0);
    const index = spare.findIndex((array) => array.length >= length && array.length <= 1.5 * length);
    const block = index < 0 ? sharedDoubles(length) : spare.splice(index, 1)[0];
    this.#borrowed.push(block);
    const used = space.entries(block).data.length;
    for (let start = 0; index >= 0 && start < length; start += stride)
      block.fill(0, start + used, start + stride);
    return block.subarray(0, length);
  }

  /** Hands all blocks to the next solve on this thread, in place of those that this one had no use for. */
  release(): void {
    spare = this.#borrowed.splice(0).sort((a, b) => a.length - b.length);
    idle = idle?.refresh() ?? setTimeout(releaseSpareBlocks, IDLE_MILLISECONDS).unref();
  }
}
