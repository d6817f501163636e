/** Complete factors P·B·Q = L·D·U by the multifrontal method: see native/kernels/multifrontal/. */
import { addon } from '../../system/addon';
import type { CsrData } from '../../linalg/sparse/csr-data';
import { availableBytes, sharedDoubles, sharedIntegers } from '../../system/memory';
import type { LinearMap } from '../../linalg/operators';
import type { Blocks, Space } from '../../linalg/space';
import { emptyPermutation, type ScaledPermutation } from '../scaled-permutation';
import { inOneBuffer } from '../../system/one-buffer';

/** See Form in layout.hpp. */
export const FORMS = { general: 0, symmetric: 1, hermitian: 2 } as const;
export type Form = (typeof FORMS)[keyof typeof FORMS];

/** See tree.hpp. */
export type AssemblyTree = Readonly<
  Record<'order' | 'first' | 'parent' | 'rowStart' | 'rows' | 'relative', Int32Array>
>;

/** What a tree says of a factorisation that delays no pivot. */
export interface TreeCounts {
  /** Of L, below its diagonal. */
  readonly entries: number;
  /** Scalars for the factors, and for the fronts while they are computed. */
  readonly reserved: number;
  readonly workspace: number;
  /** The work of the busiest thread for one triangle: multiply-adds to factor it, and entries to solve with it. */
  readonly factorisation: number;
  readonly solve: number;
}

/** See CompleteFactors in layout.hpp. */
export interface CompleteFactors extends ScaledPermutation {
  readonly size: number;
  readonly form: Form;
  readonly isComplex: boolean;
  readonly isSingle: boolean;
  readonly largestFront: number;
  readonly bounds: Int32Array;
  readonly fronts: Int32Array;
  readonly indices: Int32Array;
  readonly values: Float64Array;
  readonly spill: Float64Array;
}

export interface Pivots {
  /** Rows and columns that were zero to rounding when their turn came. */
  readonly nulls: number;
  readonly delays: number;
  readonly isPositive: boolean;
  /** The row and the column of A, in turn, of each pivot that is null or no larger than rounding could leave a zero. */
  readonly negligible: Int32Array;
}

export interface NumericSettings {
  readonly form: Form;
  readonly isSingle: boolean;
  readonly threshold: number;
  readonly threads: number;
}

export interface Factorisation {
  readonly factors: CompleteFactors;
  readonly pivots: Pivots;
}

type Sizes = Record<'bounds' | 'fronts' | 'indices' | 'spill' | 'largestFront', number>;

const native = addon<{
  analysePattern(
    matrix: CsrData,
    permutation: ScaledPermutation,
    updatesPerEdge: number,
    threads: number,
    allocate: (length: number) => Int32Array,
    mostUpdates: number,
  ): AssemblyTree | undefined;
  countTree(tree: AssemblyTree, form: Form, threads: number): TreeCounts;
  factorise(
    matrix: CsrData,
    permutation: ScaledPermutation,
    tree: AssemblyTree,
    settings: NumericSettings & { extraBytes: number },
    values: Float64Array,
    allocate: (sizes: Sizes) => CompleteFactors,
  ): Pivots | undefined;
  solveComplete(
    layout: Float64Array,
    factors: CompleteFactors,
    x: Blocks,
    y: Blocks,
    transposes: boolean,
    conjugates: boolean,
  ): void;
}>();

/**
 * Orders B + Bᵀ by minimum degree, and by nested dissection too if that leaves more than `updatesPerEdge`
 * multiply-adds for each edge of the graph. Undefined if it leaves more than `mostUpdates` in all.
 */
export function analysePattern(
  matrix: CsrData,
  permutation: ScaledPermutation,
  updatesPerEdge: number,
  mostUpdates: number,
  threads: number,
): AssemblyTree | undefined {
  return native.analysePattern(matrix, permutation, updatesPerEdge, threads, sharedIntegers, mostUpdates);
}

export const { countTree } = native;

export const scalarBytes = (isComplex: boolean, isSingle: boolean): number =>
  (isComplex ? 2 : 1) * (isSingle ? 4 : 8);

/** Undefined after an overflow. Throws ERR_TOO_LARGE if delayed pivots take more memory than there is. */
export function factorise(
  matrix: CsrData,
  permutation: ScaledPermutation,
  tree: AssemblyTree,
  counts: TreeCounts,
  settings: NumericSettings,
): Factorisation | undefined {
  const { rows: size, isComplex } = matrix;
  const { form, isSingle } = settings;
  const bytes = scalarBytes(isComplex, isSingle);
  const extraBytes = Math.max(
    0,
    availableBytes(4 * bytes * size ** 2 + 2 ** 20) - (counts.reserved + counts.workspace) * bytes,
  );
  const values = sharedDoubles(Math.ceil((counts.reserved * bytes) / 8));
  let factors: CompleteFactors | undefined;
  const allocate = (sizes: Sizes): CompleteFactors =>
    (factors = inOneBuffer((allocator) => ({
      ...{ size, form, isComplex, isSingle, values, largestFront: sizes.largestFront },
      ...emptyPermutation(size, allocator),
      bounds: allocator.integers(sizes.bounds),
      fronts: allocator.integers(sizes.fronts),
      indices: allocator.integers(sizes.indices),
      spill: allocator.scalars(sizes.spill, false),
    })));
  const pivots = native.factorise(matrix, permutation, tree, { ...settings, extraBytes }, values, allocate);
  return pivots && factors && { factors, pivots };
}

/** y = A⁻¹x, or with `transpose` A⁻ᵀx or A⁻ᴴx. */
export function completeMap(
  factors: CompleteFactors,
  space: Space,
  transpose: boolean | 'conjugate' = false,
): LinearMap {
  const apply = (x: Blocks, y: Blocks): void =>
    native.solveComplete(space.layout, factors, x, y, transpose !== false, transpose === 'conjugate');
  return { apply, applyMany: apply };
}
