/** Reads the options that describe the mesh. Whether they fit a matrix is checked in each solve. */
import { expectInteger } from '../checks';
import { invalid, misuse } from '../errors';
import type { CsrArrays } from '../linalg/sparse/csr-data';
import { csrDataOf } from '../linalg/sparse/csr-matrix';
import { sharedDoubles } from '../system/memory';
import { checkedVectors, copyStrided, lengthOf, type VectorData } from '../linalg/vectors';
import type { Hints } from '../preconditioners/hints';

export const HINT_OPTIONS = ['coordinates', 'nearNullspace', 'blockSize', 'gradient'];

/** The entries of a coarse matrix grow as the square of this. */
const MAX_VECTORS = 64;

const NOT_REAL = 'expected real numbers, received complex ones';

/** Only those that were given. */
export function readHints(fields: Record<string, unknown>): Hints {
  const { coordinates, nearNullspace, blockSize, gradient } = fields;
  const nodes = coordinates === undefined ? undefined : readCoordinates(coordinates);
  const vectors = nearNullspace === undefined ? [] : readNearNullspace(nearNullspace);
  return {
    ...(nodes && { coordinates: nodes }),
    ...(vectors.length > 0 && { nearNullspace: vectors }),
    ...(blockSize !== undefined && { blockSize: expectInteger('blockSize', blockSize, 1) }),
    ...(gradient !== undefined && { gradient: readGradient(gradient, nodes) }),
  };
}

function readVectorList(name: string, given: unknown, fewest: number, most: number): VectorData[] {
  const expected = `an array of ${fewest > 0 ? `${fewest} or` : 'at most'} ${most} vectors`;
  if (!Array.isArray(given)) throw invalid(name, expected, given);
  if (given.length < fewest || given.length > most)
    throw misuse(`${name}: expected ${expected}, received ${given.length}`);
  return checkedVectors(name, given);
}

/** Copies of the real part and of any imaginary part. */
function partsOf(vector: VectorData): Float64Array[] {
  const width = vector.isComplex ? 2 : 1;
  return Array.from({ length: width }, (_, offset) => {
    const part = sharedDoubles(lengthOf(vector));
    copyStrided(vector.data.subarray(offset), width, part, 1, part.length);
    return part;
  });
}

function readCoordinates(given: unknown): Float64Array[] {
  return readVectorList('coordinates', given, 2, 3).map((vector, i) => {
    if (vector.isComplex) throw misuse(`coordinates[${i}]: ${NOT_REAL}`);
    return partsOf(vector)[0];
  });
}

/** Transfers between levels are real, so they carry both parts of a complex vector. */
function readNearNullspace(given: unknown): Float64Array[] {
  const parts = readVectorList('nearNullspace', given, 0, MAX_VECTORS).flatMap(partsOf);
  if (parts.length <= MAX_VECTORS) return parts;
  throw invalid(
    'nearNullspace',
    `at most ${MAX_VECTORS} vectors, a complex one counting twice`,
    parts.length,
  );
}

function readGradient(given: unknown, coordinates?: readonly Float64Array[]): CsrArrays {
  const { rows, cols, isComplex, rowPtr, colIdx, values } = csrDataOf(given, 'gradient');
  if (isComplex) throw misuse(`gradient: ${NOT_REAL}`);
  if (!coordinates) throw misuse('gradient: give the coordinates of its nodes as well');
  const nodes = coordinates[0].length;
  if (cols !== nodes)
    throw invalid(
      'gradient.cols',
      `${nodes}, a column for each node of coordinates`,
      cols,
      'ERR_SIZE_MISMATCH',
    );
  return { rows, cols, isComplex, rowPtr, colIdx, values };
}
