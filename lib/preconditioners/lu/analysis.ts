/** All that comes before the arithmetic: the form, the scaling and the assembly tree. */
import { type CsrData, isSymmetricMatrix } from '../../linalg/sparse/csr-data';
import { type ScaledPermutation, equilibrate } from '../scaled-permutation';
import {
  analysePattern,
  type AssemblyTree,
  countTree,
  type Form,
  FORMS,
  type TreeCounts,
} from './multifrontal';
import { expectRoomFor, sameBytes } from '../../system/memory';
import { isHermitianMatrix } from '../../linalg/sparse/row-statistics';

/** The tree of one pattern. It holds as long as the scaling puts the rows in the same places. */
export interface Symbolic {
  readonly rowPtr: Int32Array;
  readonly colIdx: Int32Array;
  readonly rowOrder: Int32Array;
  readonly threads: number;
  readonly tree: AssemblyTree;
}

export interface Analysis {
  readonly form: Form;
  readonly permutation: ScaledPermutation;
  readonly symbolic: Symbolic;
  readonly counts: TreeCounts;
}

export const REMEDY = "Try 'amg' or 'ilut'";

/** Scaling by the diagonal will do unless it leaves an entry above this. */
const MAX_OFF_DIAGONAL = 100;

/** METIS takes as long for an edge as this many multiply-adds do, and seldom saves more than half of them. */
const UPDATES_PER_EDGE = 4000;

/** Nested dissection divides the work that minimum degree leaves by about this on a large solid. */
const MOST_SAVED = 3;

/** So that an estimate and the build that follows it, and matrices that share their index arrays, share the work. */
const analyses = new WeakMap<CsrData, Analysis>();
const trees = new WeakMap<Int32Array, Symbolic>();

function formOf(matrix: CsrData, threads: number): Form {
  if (isHermitianMatrix(matrix, threads)) return FORMS.hermitian;
  return matrix.isComplex && isSymmetricMatrix(matrix, threads) ? FORMS.symmetric : FORMS.general;
}

/** @param earlier the tree of another matrix, which is used if it fits this one */
export const analyse = (matrix: CsrData, threads: number, earlier?: Symbolic): Analysis =>
  analyseWithin(matrix, threads, Infinity, earlier) as Analysis;

/** Undefined if minimum degree shows that the factorisation must take over `mostUpdates` multiply-adds. */
export function analyseWithin(
  matrix: CsrData,
  threads: number,
  mostUpdates: number,
  earlier = trees.get(matrix.colIdx),
): Analysis | undefined {
  const known = analyses.get(matrix);
  if (known?.symbolic.threads === threads) return known;
  const { rows, rowPtr, colIdx } = matrix;
  expectRoomFor('lu: ordering the matrix', 200 * rows + 24 * colIdx.length, REMEDY);
  const form = formOf(matrix, threads);
  const permutation = equilibrate(matrix, MAX_OFF_DIAGONAL, form !== FORMS.general);
  const pattern = { rowPtr, colIdx, rowOrder: permutation.rowOrder };
  const holds =
    earlier?.threads === threads &&
    (['rowPtr', 'colIdx', 'rowOrder'] as const).every((name) => sameBytes(earlier[name], pattern[name]));
  const limit = (MOST_SAVED * mostUpdates) / (form === FORMS.general ? 2 : 1);
  const tree = holds ? earlier.tree : analysePattern(matrix, permutation, UPDATES_PER_EDGE, limit, threads);
  if (!tree) return undefined;
  const symbolic = { ...pattern, threads, tree };
  const analysis = { form, permutation, symbolic, counts: countTree(tree, form, threads) };
  trees.set(colIdx, symbolic);
  analyses.set(matrix, analysis);
  return analysis;
}
