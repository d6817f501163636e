/** All that comes before the arithmetic: the form, the scaling, the order, and the choice of path. */
import { type CsrData, haveSamePattern, isSymmetricMatrix } from '../../linalg/sparse/csr-data';
import { isHermitianMatrix } from '../../linalg/sparse/row-statistics';
import { addon } from '../../system/addon';
import { expectRoomFor, sameBytes, sharedIntegers } from '../../system/memory';
import type { FillOrder } from '../hints';
import type { ScaledPermutation } from '../scaled-permutation';
import { type AssemblyTree, type Form, FORMS } from './multifrontal';
import { isNearlySymmetric, scale, type Scaling } from './scaling';

/** Of one triangle, if all pivots are the foreseen ones. */
export interface Fill {
  readonly entries: number;
  readonly updates: number;
  /** The size of the graph that nested dissection ran on, or 0. */
  readonly dissectedEdges: number;
  /** Whether the order is that of another pattern. */
  readonly isInherited: boolean;
}

/** An order for the left-looking path, or a tree for the fronts. */
type Elimination = Fill &
  (
    | { readonly order: Int32Array; readonly blockStart: Int32Array; readonly tree?: undefined }
    | { readonly tree: AssemblyTree }
  );

/** See OrderingLimits in native/kernels/multifrontal/ordering.hpp. */
interface Limits {
  readonly updatesPerEntry: number;
  readonly updatesPerEdge: number;
  readonly mostUpdates: number;
  readonly mostInTheEnd: number;
  readonly mostEdges: number;
  readonly threads: number;
}

const native = addon<{
  isExactlyHermitian(matrix: CsrData): boolean;
  analysePattern(
    matrix: CsrData,
    rowOrder: Int32Array,
    partners: Int32Array | undefined,
    limits: Limits,
    allocate: (length: number) => Int32Array,
    earlier?: { unknowns: Int32Array; leastUpdates: number; mostUpdates: number },
  ): Elimination | undefined;
}>();

/** What later matrices of one pattern can use again. */
export interface Symbolic {
  readonly rowPtr: Int32Array;
  readonly colIdx: Int32Array;
  readonly rowOrder: Int32Array;
  /** Those that the order keeps together, if the rows are in place. */
  readonly partners?: Int32Array;
  /** Whether a matching of largest product has been considered. */
  readonly isCareful: boolean;
  readonly threads: number;
  readonly elimination: Elimination;
  /** What a matrix of another pattern can try. Only for the fronts. */
  readonly fillOrder?: FillOrder;
}

export interface Analysis {
  readonly form: Form;
  readonly permutation: ScaledPermutation;
  /** Whether B is Hermitian, with the diagonal that a definite matrix would have. */
  readonly mayBeSemidefinite: boolean;
  /** See Scaling. */
  readonly isDoubtful: boolean;
  readonly symbolic: Symbolic;
}

export type Path = 'left-looking' | 'fronts';

export interface AnalysisRequest {
  readonly threads: number;
  /** By default, the faster. */
  readonly path?: Path;
  /** See `scale`. */
  readonly isCareful?: boolean;
  /** That of another matrix, which is used if it fits this one. */
  readonly earlier?: Symbolic;
  /** It is used if it gives about the fill that it did before. */
  readonly fillOrder?: FillOrder;
}

export const REMEDY = "Try 'amg' or 'ilut'";

/** METIS saves about half of the multiply-adds. From so many real ones for each edge, a few factorisations repay it. */
const UPDATES_PER_EDGE = 2000;

/** Up to so many multiply-adds for each entry of the factors, the left-looking path is the faster. */
const UPDATES_PER_ENTRY = { general: 18, symmetric: 10 };

/** Nested dissection divides the work that minimum degree leaves by about this on a large solid. */
const MOST_SAVED = 3;

/** An earlier order is used while the rows and the multiply-adds stay within this factor of those that it was found for. */
const DRIFT = 1.25;

/** Below this, the test of symmetry that allows for rounding takes several times as long as the exact one. */
const SMALL_ENTRIES = 200_000;

/** So that an estimate and the build that follows it, and matrices that share their index arrays, share the work. */
const analyses = new WeakMap<CsrData, Analysis & { readonly offered?: FillOrder }>();
const patterns = new WeakMap<Int32Array, Symbolic>();

export function formOf(matrix: CsrData, threads: number): Form {
  const isSmall = matrix.colIdx.length < SMALL_ENTRIES;
  if ((isSmall && native.isExactlyHermitian(matrix)) || isHermitianMatrix(matrix, threads))
    return FORMS.hermitian;
  return matrix.isComplex && isSymmetricMatrix(matrix, threads) ? FORMS.symmetric : FORMS.general;
}

export const pathOf = ({ elimination }: Symbolic): Path => (elimination.tree ? 'fronts' : 'left-looking');

export const hasMovedRows = ({ permutation }: Analysis): boolean =>
  !sameBytes(permutation.rowOrder, permutation.colOrder);

const serves = (symbolic: Symbolic, { threads, path, isCareful }: AnalysisRequest): boolean =>
  symbolic.threads === threads &&
  symbolic.isCareful === (isCareful ?? false) &&
  (path === undefined || path === pathOf(symbolic));

export const analyse = (matrix: CsrData, request: AnalysisRequest): Analysis =>
  analyseWithin(matrix, request, Infinity) as Analysis;

/** Undefined if minimum degree or the first separator shows that the factorisation must take over `mostUpdates` multiply-adds, or that a graph of over `mostEdges` must be dissected. */
export function analyseWithin(
  matrix: CsrData,
  request: AnalysisRequest,
  mostUpdates: number,
  mostEdges = Infinity,
): Analysis | undefined {
  // Whether an ordering passes its budget must not depend on what another solver has left here.
  const mayShare = mostEdges === Infinity;
  const last = mayShare ? analyses.get(matrix) : undefined;
  const known =
    last && last.offered === request.fillOrder && serves(last.symbolic, request) ? last : undefined;
  if (known && (request.earlier ?? known.symbolic) === known.symbolic) return known;
  const { rows, rowPtr, colIdx } = matrix;
  const { threads, path, isCareful = false, fillOrder: offered } = request;
  const earlier = request.earlier ?? (offered || !mayShare ? undefined : patterns.get(colIdx));
  expectRoomFor('lu: ordering the matrix', 200 * rows + 24 * colIdx.length, REMEDY);
  const form = formOf(matrix, threads);
  const isSymmetric = form !== FORMS.general;
  const scaling = scale(matrix, isSymmetric, isCareful, threads);
  const traits = {
    form,
    mayBeSemidefinite: form === FORMS.hermitian && !scaling.partners && !scaling.needsFronts,
    isDoubtful: scaling.isDoubtful ?? false,
  };
  if (earlier && serves(earlier, request) && haveSamePattern(earlier, matrix)) {
    const { rowOrder } = earlier;
    // Rows that were in place can stay there, and pivot. Moved ones must suit the new values.
    const fits =
      sameBytes(rowOrder, scaling.permutation.colOrder) || sameBytes(rowOrder, scaling.permutation.rowOrder);
    if (fits && (request.earlier || !scaling.partners))
      return { ...traits, permutation: { ...scaling.permutation, rowOrder }, symbolic: earlier };
  }
  if (known) return known;

  const usual = scaling.needsFronts ? -1 : UPDATES_PER_ENTRY[isSymmetric ? 'symmetric' : 'general'];
  const triangles = isSymmetric ? 1 : 2;
  const found = order(
    matrix,
    scaling,
    { isSymmetric, isCareful, fillOrder: offered },
    {
      updatesPerEntry: path === undefined ? usual : path === 'fronts' ? -1 : rows,
      updatesPerEdge: UPDATES_PER_EDGE / triangles / (matrix.isComplex ? 4 : 1),
      mostUpdates: (MOST_SAVED * mostUpdates) / triangles,
      mostInTheEnd: mostUpdates / triangles,
      mostEdges,
      threads,
    },
  );
  if (!found) return undefined;
  const { tree, updates, isInherited } = found.elimination;
  const fillOrder = tree && { updates, rows, ...(isInherited && offered), unknowns: tree.order };
  const symbolic = { rowPtr, colIdx, isCareful, threads, fillOrder, ...found };
  const permutation = { ...scaling.permutation, rowOrder: found.rowOrder };
  const analysis = { ...traits, permutation, symbolic };
  // Only an order that no values or other patterns have shaped is shared, so that results do not depend on what came before.
  if (!scaling.partners && !scaling.needsFronts && !isInherited && path === undefined)
    patterns.set(colIdx, symbolic);
  analyses.set(matrix, { ...analysis, offered });
  return analysis;
}

type Ordered = Pick<Symbolic, 'rowOrder' | 'partners' | 'elimination'>;

/**
 * Where the rows of a nearly symmetric pattern have been moved, fronts may fill less with the rows in place. Those of a
 * careful scaling stay moved, since it is their pivots that are wanted.
 */
function order(
  matrix: CsrData,
  { permutation, partners }: Scaling,
  { isSymmetric, isCareful, fillOrder }: { isSymmetric: boolean; isCareful: boolean; fillOrder?: FillOrder },
  limits: Limits,
): Ordered | undefined {
  const earlier =
    fillOrder && Math.max(matrix.rows / fillOrder.rows, fillOrder.rows / matrix.rows) <= DRIFT
      ? {
          unknowns: fillOrder.unknowns,
          leastUpdates: fillOrder.updates / DRIFT,
          mostUpdates: fillOrder.updates * DRIFT,
        }
      : undefined;
  const run = (rowOrder: Int32Array, pairs?: Int32Array, own = limits): Ordered | undefined => {
    const elimination = native.analysePattern(matrix, rowOrder, pairs, own, sharedIntegers, earlier);
    return elimination && { rowOrder, partners: pairs, elimination };
  };
  const { rowOrder: moved, colOrder: inPlace } = permutation;
  if (isSymmetric) return run(inPlace, partners);
  if (!partners || isCareful || sameBytes(moved, inPlace) || !isNearlySymmetric(matrix)) return run(moved);
  const byDegree = run(moved, undefined, { ...limits, updatesPerEdge: Infinity });
  if (byDegree && !byDegree.elimination.tree) return byDegree;
  const mostUpdates = byDegree?.elimination.updates ?? limits.mostUpdates;
  const paired = run(inPlace, partners, { ...limits, mostUpdates });
  const mayGainByDissection = byDegree && mostUpdates > limits.updatesPerEdge * matrix.rows;
  return paired ?? (mayGainByDissection ? run(moved) : byDegree);
}
