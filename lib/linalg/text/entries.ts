/** Lines of indices and numbers, to and from typed arrays: see native/kernels/text.hpp. */
import { addon } from '../addon';
import { defaultThreads } from '../machine';

/** Each line holds `indices` one-based indices, up to `rows` and `cols`, and then `values` numbers. */
export interface LineLayout {
  readonly indices: 0 | 1 | 2;
  readonly values: 0 | 1 | 2;
  readonly rows: number;
  readonly cols: number;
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

/** Parses whole lines, which may hold `capacity` entries at most. */
export function parseEntries(
  text: Uint8Array,
  layout: LineLayout,
  capacity: number,
  threads = defaultThreads(),
): ParsedEntries {
  const rowIdx = new Int32Array(layout.indices > 0 ? capacity : 0);
  const colIdx = new Int32Array(layout.indices > 1 ? capacity : 0);
  const values = new Float64Array(layout.values * capacity);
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
