/** Complete factors P·B·Q = L·D·U by the multifrontal method: see native/kernels/multifrontal/. */
import { addon } from '../../system/addon';
import type { CsrData } from '../../linalg/sparse/csr-data';
import { availableBytes } from '../../system/memory';
import { emptyPermutation, type ScaledPermutation } from '../scaled-permutation';
import { inPlaceOf } from '../../system/overwriting';
import { inOneBuffer } from '../../system/one-buffer';
import type { Failure, Pivots } from './pivots';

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
export interface FrontalFactors extends ScaledPermutation {
  readonly path: 'fronts';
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

/** See Delays in numeric.hpp. */
const DELAYS = ['bounded', 'none', 'unbounded'] as const;
export type Delays = (typeof DELAYS)[number];

export interface NumericSettings {
  readonly form: Form;
  readonly isSingle: boolean;
  readonly threshold: number;
  readonly delays: Delays;
  readonly mayBeSemidefinite: boolean;
  readonly threads: number;
}

export interface FrontalFactorisation {
  readonly factors: FrontalFactors;
  readonly pivots: Pivots;
}

type Sizes = Record<'bounds' | 'fronts' | 'indices' | 'spill' | 'largestFront', number>;

const native = addon<{
  countTree(tree: AssemblyTree, form: Form, threads: number): TreeCounts;
  factoriseFronts(
    matrix: CsrData,
    permutation: ScaledPermutation,
    tree: AssemblyTree,
    settings: Omit<NumericSettings, 'delays'> & { delays: number; extraBytes: number },
    values: Float64Array,
    allocate: (sizes: Sizes) => FrontalFactors,
  ): Pivots | Failure;
}>();

const counted = new WeakMap<AssemblyTree, TreeCounts[]>();

/** A tree serves one number of threads. */
export function countTree(tree: AssemblyTree, form: Form, threads: number): TreeCounts {
  const byForm = counted.get(tree) ?? [];
  counted.set(tree, byForm);
  return (byForm[form] ??= native.countTree(tree, form, threads));
}

export const scalarBytes = (isComplex: boolean, isSingle: boolean): number =>
  (isComplex ? 2 : 1) * (isSingle ? 4 : 8);

/**
 * Throws ERR_TOO_LARGE if delayed pivots take more memory than there is.
 * @param earlier the values of the factors that these replace
 */
export function factoriseFronts(
  matrix: CsrData,
  permutation: ScaledPermutation,
  tree: AssemblyTree,
  settings: NumericSettings,
  earlier?: Float64Array,
): FrontalFactorisation | Failure {
  const { rows: size, isComplex } = matrix;
  const { form, isSingle, threads } = settings;
  const counts = countTree(tree, form, threads);
  const bytes = scalarBytes(isComplex, isSingle);
  const extraBytes = Math.max(
    0,
    availableBytes(4 * bytes * size ** 2 + 2 ** 20) - (counts.reserved + counts.workspace) * bytes,
  );
  const values = inPlaceOf(earlier, Math.ceil((counts.reserved * bytes) / 8));
  let factors!: FrontalFactors;
  const allocate = (sizes: Sizes): FrontalFactors =>
    (factors = inOneBuffer((allocator) => ({
      path: 'fronts' as const,
      ...{ size, form, isComplex, isSingle, values, largestFront: sizes.largestFront },
      ...emptyPermutation(size, allocator),
      bounds: allocator.integers(sizes.bounds),
      fronts: allocator.integers(sizes.fronts),
      indices: allocator.integers(sizes.indices),
      spill: allocator.scalars(sizes.spill, false),
    })));
  const numeric = { ...settings, delays: DELAYS.indexOf(settings.delays), extraBytes };
  const pivots = native.factoriseFronts(matrix, permutation, tree, numeric, values, allocate);
  return typeof pivots === 'string' ? pivots : { factors, pivots };
}
