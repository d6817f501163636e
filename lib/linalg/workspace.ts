/** Blocks that a solve borrows. Reusing them spares the page faults, which can cost as much as a short solve. */
import { sharedDoubles } from './memory';
import type { Block, Space } from './space';

// Held weakly: a synchronous loop keeps its blocks, and an idle process gives them back.
let spare: WeakRef<Float64Array[]> | undefined;

export class Workspace {
  readonly #borrowed: Float64Array[] = [];

  constructor(readonly space: Space) {}

  /** `count` columns with zero padding and any entries: write each before reading it. */
  take(count: number, space = this.space): Block {
    const { stride } = space;
    const length = count * stride;
    if (length === 0) return new Float64Array(0);
    const pool = spare?.deref() ?? [];
    const index = pool.findIndex((array) => array.length >= length && array.length <= 1.5 * length);
    const block = index < 0 ? sharedDoubles(length) : pool.splice(index, 1)[0];
    this.#borrowed.push(block);
    const used = space.entries(block).data.length;
    for (let start = 0; index >= 0 && start < length; start += stride)
      block.fill(0, start + used, start + stride);
    return block.subarray(0, length);
  }

  /** Hands all blocks to the next solve on this thread, in place of those that this one had no use for. */
  release(): void {
    const pool = spare?.deref();
    const blocks = this.#borrowed.splice(0).sort((a, b) => a.length - b.length);
    // One list is refilled: each target of a WeakRef stays alive until the event loop turns.
    if (pool) pool.splice(0, pool.length, ...blocks);
    else spare = new WeakRef(blocks);
  }
}
