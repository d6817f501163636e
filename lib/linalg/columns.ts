/** A list of long vectors that grows with a basis whose final size is not known. */
import type { Block, Space } from './space';

/** An array is padded to whole huge pages, so short vectors share one of about this size. */
const BYTES_AT_ONCE = 2 ** 24;

/** The column `index` of the list, which is extended if need be, though never ahead of need beyond `most`. */
export function columnAt(space: Space, columns: Block[], index: number, most: number): Block {
  if (index >= columns.length) {
    const ahead = Math.min(
      Math.floor(BYTES_AT_ONCE / (8 * space.stride)),
      Math.max(4, index),
      most - columns.length,
    );
    columns.push(...space.split(space.allocate(Math.max(ahead, index + 1 - columns.length))));
  }
  return columns[index];
}
