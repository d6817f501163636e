/** Lines of indices and numbers, to and from typed arrays: see native/kernels/text.hpp. */
import { addon } from '../system/addon';
import type { CsrArrays } from '../linalg/sparse/csr-data';
import { defaultThreads } from '../system/machine';
import { sharedDoubles } from '../system/memory';

/** Each line holds `indices` indices, counted from `base`, and then `values` numbers. */
export interface LineLayout {
  readonly indices: 0 | 1 | 2;
  readonly values: 0 | 1 | 2;
  readonly rows: number;
  readonly cols: number;
  readonly base: number;
}

/** Zero-based entries. Complex values are interleaved. */
export interface Triplets {
  readonly rowIdx: Int32Array;
  readonly colIdx: Int32Array;
  readonly values: Float64Array;
}

const FAULTS = [
  'bad-index',
  'bad-number',
  'not-finite',
  'overflow',
  'too-few-fields',
  'too-many-fields',
  'too-many-entries',
] as const;

export interface TextFault {
  readonly kind: (typeof FAULTS)[number];
  /** Its place in the line, and in the text. */
  readonly field: number;
  readonly offset: number;
}

/** The arrays that the layout has no fields for are empty. */
export interface ParsedEntries extends Triplets {
  readonly count: number;
  readonly fault?: TextFault;
}

const native = addon<{
  countNewlines(text: Uint8Array): number;
  groupBatches(
    batches: readonly Triplets[],
    firstRow: number,
    onReal: number,
    onImaginary: number,
    out: CsrArrays,
    threads: number,
  ): void;
  parseEntries(
    text: Uint8Array,
    layout: LineLayout,
    rowIdx: Int32Array,
    colIdx: Int32Array,
    values: Float64Array,
    capacity: number,
    threads: number,
  ): { entries: number; fault: number; field: number; offset: number };
  formatLines(
    values: Float64Array,
    width: number,
    separator: number,
    joinPairs: boolean,
    rowIdx?: Int32Array,
    colIdx?: Int32Array,
  ): Buffer;
}>();

export const countNewlines = native.countNewlines;

const SLAB_DOUBLES = 2 ** 22;

/** Parses the blocks of one file. */
export class EntryParser {
  // Arrays are cut from slabs large enough for huge pages: on small pages, the faults cost more than the parse.
  private slab: Float64Array = new Float64Array(0);
  private allocated = 0;

  constructor(
    private readonly layout: LineLayout,
    private readonly threads = defaultThreads(),
  ) {}

  /** Parses whole lines, which may hold `capacity` entries at most. */
  parse(text: Uint8Array, capacity: number): ParsedEntries {
    const { layout, threads } = this;
    const rowIdx = this.integers(layout.indices > 0 ? capacity : 0);
    const colIdx = this.integers(layout.indices > 1 ? capacity : 0);
    const values = this.doubles(layout.values * capacity);
    const parsed = native.parseEntries(text, layout, rowIdx, colIdx, values, capacity, threads);
    const { entries: count, fault, field, offset } = parsed;
    return {
      count,
      rowIdx: rowIdx.subarray(0, count),
      colIdx: colIdx.subarray(0, count),
      values: values.subarray(0, layout.values * count),
      fault: fault === 0 ? undefined : { kind: FAULTS[fault - 1], field, offset },
    };
  }

  private doubles(length: number): Float64Array {
    if (length > this.slab.length) {
      this.slab = sharedDoubles(Math.max(length, Math.min(4 * this.allocated, SLAB_DOUBLES)));
    }
    const array = this.slab.subarray(0, length);
    this.slab = this.slab.subarray(length);
    this.allocated += length;
    return array;
  }

  private integers(length: number): Int32Array {
    const { buffer, byteOffset } = this.doubles(Math.ceil(length / 2));
    return new Int32Array(buffer, byteOffset, length);
  }
}

/**
 * Fills `out`, which has room for just them, with the entries of the rows from `firstRow` on. `mirror` holds the
 * factors on the real and the imaginary part that give an entry's image across the diagonal.
 */
export function groupBatches(
  batches: readonly Triplets[],
  firstRow: number,
  mirror: readonly [number, number] | undefined,
  out: CsrArrays,
  threads = defaultThreads(),
): void {
  native.groupBatches(batches, firstRow, ...(mirror ?? [0, 0]), out, threads);
}

/** One line per entry, with one-based indices. */
export function formatEntries({ rowIdx, colIdx, values }: Triplets, isComplex: boolean): Buffer {
  return native.formatLines(values, isComplex ? 2 : 1, 0x20, false, rowIdx, colIdx);
}

/** `width` doubles to a line. With `joinPairs`, each two of them make one field, such as 1+2j. */
export function formatTable(
  values: Float64Array,
  width: number,
  separator: string,
  joinPairs = false,
): Buffer {
  return native.formatLines(values, width, separator.charCodeAt(0), joinPairs);
}
