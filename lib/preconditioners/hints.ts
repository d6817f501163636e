/** What a caller knows of the mesh behind a matrix. Multigrid uses it, and no answer depends on it. */
import { invalid, RekrylovError } from '../errors';
import type { CsrArrays } from '../linalg/sparse/csr-data';

/** Plain data over shared memory. The vectors of a list have one length. */
export interface Hints {
  /** 2 or 3 vectors, with an entry for each node. */
  readonly coordinates?: readonly Float64Array[];
  readonly nearNullspace?: readonly Float64Array[];
  readonly blockSize?: number;
  /** Edges × nodes. It comes with the coordinates of those nodes. */
  readonly gradient?: CsrArrays;
  /** Not from the caller: a permutation of the nodes in which to eliminate them, if that is not their own order. */
  readonly sequence?: Int32Array;
  /** Not from the caller: recycled vectors, to be carried besides all others. */
  readonly fedBack?: readonly Float64Array[];
  /** Not from the caller: that of the last complete factorisation in the sequence. */
  readonly fillOrder?: FillOrder;
  /** Not from the caller: the right-hand sides that are known together. */
  readonly columns?: number;
}

/** An order of elimination, with the multiply-adds and the rows of the matrix that it was found for. */
export interface FillOrder {
  readonly unknowns: Int32Array;
  readonly updates: number;
  readonly rows: number;
}

export function expectMesh(type: string, { gradient }: Hints): void {
  if (gradient) return;
  throw new RekrylovError(
    'ERR_INVALID_ARGUMENT',
    `preconditioner: '${type}' needs the options gradient and coordinates`,
  );
}

/** The error of each hint that cannot belong to a matrix with `size` rows. */
function mismatches(
  { coordinates, nearNullspace, gradient }: Hints,
  size: number,
): { mesh?: RekrylovError; vectors?: RekrylovError } {
  const mismatch = (name: string, expected: string, found: number): RekrylovError =>
    invalid(name, expected, found, 'ERR_SIZE_MISMATCH');
  const [nodes, length] = [coordinates?.[0].length, nearNullspace?.[0].length ?? size];
  let mesh: RekrylovError | undefined;
  if (gradient && gradient.rows !== size)
    mesh = mismatch('gradient.rows', `${size}, a row for each unknown`, gradient.rows);
  if (!gradient && nodes !== undefined && nodes !== size && size % nodes !== 0)
    mesh = mismatch('coordinates[0].length', `a number of nodes that divides the ${size} unknowns`, nodes);
  return {
    mesh,
    vectors: length === size ? undefined : mismatch('nearNullspace[0].length', String(size), length),
  };
}

/**
 * The hints for a matrix with `size` rows. One of the wrong shape is an error. A rank may have been given the whole
 * mesh, so there it is left out. Its rows may also end within a node, so multigrid judges its coordinates.
 */
export function hintsFor(hints: Hints, size: number, isDiagonalBlock: boolean): Hints {
  const { mesh, vectors } = mismatches(hints, size);
  const error = mesh ?? vectors;
  if (error && !isDiagonalBlock) throw error;
  return {
    ...hints,
    ...(mesh && hints.gradient && { coordinates: undefined, gradient: undefined }),
    ...(vectors && { nearNullspace: undefined }),
  };
}
