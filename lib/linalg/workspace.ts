/** Blocks that a solve borrows. Reusing them spares the page faults, which can cost as much as a short solve. */
import { sharedDoubles } from '../system/memory';
import { releaseScratch } from '../system/scratch';
import type { Block, Space } from './space';
import type { VectorData } from './vectors';

/** A thread that has solved nothing for this long lets go of what it kept for the next solve. */
export const IDLE_MILLISECONDS = 1000;

let spare: Float64Array[] = [];
let idle: NodeJS.Timeout | undefined;

/** Within `sharingBlocks`: those that its solves have had. */
let shared: Set<Float64Array> | undefined;

/** Runs solves that take turns with different blocks. Only those that none of them had a use for are let go. */
export function sharingBlocks<T>(solves: () => T): T {
  if (shared) return solves();
  const used = (shared = new Set());
  try {
    return solves();
  } finally {
    shared = undefined;
    spare = spare.filter((block) => used.has(block));
  }
}

export function releaseSpareBlocks(): void {
  spare = [];
  releaseScratch();
}

export function spareBytes(): number {
  return spare.reduce((sum, block) => sum + block.byteLength, 0);
}

/** Removes a block of about that length from the list, if it has one. */
function takeFrom(blocks: Float64Array[], length: number): Float64Array | undefined {
  const index = blocks.findIndex((block) => block.length >= length && block.length <= 1.5 * length);
  return index < 0 ? undefined : blocks.splice(index, 1)[0];
}

const byLength = (a: Float64Array, b: Float64Array): number => a.length - b.length;

export class Workspace {
  readonly #borrowed: Float64Array[] = [];
  /** Blocks that `releaseSince` has freed. */
  #returned: Float64Array[] = [];

  constructor(
    readonly space: Space,
    readonly parent?: Workspace,
  ) {}

  /** A workspace for vectors of another size, which takes its blocks from this one. */
  within(space: Space): Workspace {
    return new Workspace(space, this);
  }

  /** `count` columns with zero padding and any entries: write each before reading it. */
  take(count: number, space = this.space): Block {
    if (this.parent) return this.parent.take(count, space);
    const { stride } = space;
    const length = count * stride;
    if (length === 0) return new Float64Array(0);
    const old = takeFrom(this.#returned, length) ?? takeFrom(spare, length);
    const block = old ?? sharedDoubles(length);
    this.#borrowed.push(block);
    const used = space.entries(block).data.length;
    // A write would make the system supply the pages of columns that are never used.
    for (let start = 0; old && start < length; start += stride)
      for (let at = start + used; at < start + stride; at++) if (block[at] !== 0) block[at] = 0;
    return block.subarray(0, length);
  }

  /** A copy of `vector`. */
  load(vector: VectorData): Block {
    const block = this.take(1);
    this.space.write(vector, block);
    return block;
  }

  /** A point in the order of takings, for `releaseSince`. */
  mark(): number {
    return this.parent?.mark() ?? this.#borrowed.length;
  }

  /** The blocks taken since `mark` may be taken again. */
  releaseSince(mark: number): void {
    if (this.parent) return this.parent.releaseSince(mark);
    this.#returned = [...this.#returned, ...this.#borrowed.splice(mark)].sort(byLength);
  }

  /** Hands all blocks to the next solve on this thread, in place of those that this one had no use for. */
  release(): void {
    const blocks = [...this.#borrowed.splice(0), ...this.#returned.splice(0)];
    for (const block of blocks) shared?.add(block);
    spare = [...blocks, ...(shared ? spare : [])].sort(byLength);
    idle = idle?.refresh() ?? setTimeout(releaseSpareBlocks, IDLE_MILLISECONDS).unref();
  }
}
