/** Streams of numbers, whatever their encoding, and the compressed rows or columns made of three of them. */
import { ComplexVector } from '../linalg/vectors';
import { badFile } from './failures';
import { BATCH, joined, type Triplets } from './stored';

/** Reads the next `count` numbers. A complex one takes two doubles. */
export type Numbers = (count: number) => Promise<Float64Array>;

export async function* inBatches(numbers: Numbers, count: number): AsyncGenerator<Float64Array> {
  for (let left = count; left > 0; left -= BATCH) yield await numbers(Math.min(left, BATCH));
}

export async function gathered<T>(items: AsyncIterable<T> | Iterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

/** Reads to the end, and keeps nothing. */
export async function drain(items: AsyncIterable<unknown>): Promise<void> {
  for await (const item of items) void item;
}

/** The memory grows only as the numbers arrive, so `count` may come from the file. */
export async function readAll(numbers: Numbers, count: number): Promise<Float64Array> {
  return joined(await gathered(inBatches(numbers, count)));
}

/** Reads `count` numbers now, and keeps them as arrays of `Kept` until they are asked for, in batches of BATCH. */
export async function held(
  numbers: Numbers,
  count: number,
  Kept: Int32ArrayConstructor | Float64ArrayConstructor = Float64Array,
): Promise<Numbers> {
  const batches: (Int32Array | Float64Array)[] = [];
  for await (const batch of inBatches(numbers, count)) {
    const kept = Kept === Float64Array ? batch : new Kept(batch);
    batches.push(kept === batch || batch.every((value, at) => value === kept[at]) ? kept : batch);
  }
  return async (size) => new Float64Array(batches.shift()!.subarray(0, size));
}

/** Complex numbers from their two parts. */
export function complexOf(real: Numbers, imaginary: Numbers): Numbers {
  return async (count) => ComplexVector.from(await real(count), await imaginary(count)).data;
}

/** Checks zero-based indices, the first of which belongs to entry `first` of the file. */
export function toIndices(
  name: string,
  what: string,
  numbers: Float64Array,
  limit: number,
  first: number,
): Int32Array {
  const indices = new Int32Array(numbers);
  for (let at = 0; at < indices.length; at++) {
    if (indices[at] === numbers[at] && indices[at] >= 0 && indices[at] < limit) continue;
    throw badFile(
      name,
      `entry ${first + at}: expected a ${what} from 0 to ${limit - 1}, found ${numbers[at]}`,
    );
  }
  return indices;
}

export interface Compressed {
  readonly name: string;
  readonly by: 'rows' | 'columns';
  /** Where each row or column starts, from 0, and then the number of entries. */
  readonly pointers: Float64Array;
  readonly count: number;
  /** Zero-based, and below `limit` if the file is sound. */
  readonly indices: Numbers;
  readonly limit: number;
  readonly values: Numbers;
}

export async function* compressedEntries(compressed: Compressed): AsyncGenerator<Triplets> {
  const { name, by, pointers, count, limit } = compressed;
  const [major, minor] = by === 'rows' ? ['row', 'column'] : ['column', 'row'];
  const rises = pointers.every(
    (start, at) => Number.isInteger(start) && (at === 0 ? start === 0 : start >= pointers[at - 1]),
  );
  if (!rises || pointers.at(-1) !== count) {
    throw badFile(name, `the ${major} pointers do not rise from the first entry to the last of ${count}`);
  }
  for (let first = 0, current = 0; first < count; first += BATCH) {
    const size = Math.min(BATCH, count - first);
    const minors = toIndices(name, minor, await compressed.indices(size), limit, first);
    const majors = new Int32Array(size);
    for (let at = 0; at < size; at++) {
      while (pointers[current + 1] <= first + at) current++;
      majors[at] = current;
    }
    const [rowIdx, colIdx] = by === 'rows' ? [majors, minors] : [minors, majors];
    yield { rowIdx, colIdx, values: await compressed.values(size) };
  }
}
