/** Vectors in a saved file: one after the other, with no padding. */
import { expectInteger } from '../checks';
import type { Complex } from '../linalg/scalar';
import { type Block, Space } from '../linalg/space';
import { lengthOf, promotedTo, type VectorData } from '../linalg/vectors';
import { count, flag, list, real, record } from '../schema';
import type { ContainerReader } from './container';

export interface Shape {
  readonly size: number;
  readonly count: number;
  readonly isComplex: boolean;
}

/** The rows [from, to) to read, of the vectors with `size` entries that the header calls `name`. */
export type RowChoice = (size: number, name: string) => readonly [number, number];

/** Far more than any method can use. It bounds the work on a header that names vectors of no length. */
export const MAX_COLUMNS = 2 ** 20;

const entryBytes = (isComplex: boolean): number => (isComplex ? 16 : 8);

export function bytesOf(shape?: Shape): number {
  return shape ? shape.size * shape.count * entryBytes(shape.isComplex) : 0;
}

/** Complex if any vector is. */
export function shapeOf(vectors: readonly VectorData[]): Shape {
  const size = vectors.length > 0 ? lengthOf(vectors[0]) : 0;
  return { size, count: vectors.length, isComplex: vectors.some((vector) => vector.isComplex) };
}

export function* piecesOf(vectors: readonly VectorData[]): Generator<Float64Array> {
  const { isComplex } = shapeOf(vectors);
  for (const vector of vectors) yield promotedTo(isComplex, vector);
}

export const shapeSchema = record<Shape>({
  size: ['size', count],
  count: ['count', count],
  isComplex: ['isComplex', flag],
});

export const ritzValuesSchema = list(record<Complex>({ re: ['re', real], im: ['im', real] }));

/** The chosen rows of the next vectors of the file, in a block with room for `capacity`. */
export async function readColumns(
  reader: ContainerReader,
  name: string,
  shape: Shape,
  rows: RowChoice = (size) => [0, size],
  capacity = shape.count,
): Promise<{ space: Space; block: Block }> {
  expectInteger('count', shape.count, 0, MAX_COLUMNS);
  reader.expectBytes('a set of vectors', bytesOf(shape));
  const [from, to] = rows(shape.size, name);
  const space = new Space(to - from, shape.isComplex);
  const block = space.allocate(capacity);
  for (let i = 0; i < shape.count; i++) {
    await reader.skip(from * entryBytes(shape.isComplex));
    await reader.read(space.entries(space.column(block, i)).data);
    await reader.skip((shape.size - to) * entryBytes(shape.isComplex));
  }
  return { space, block };
}
