/** Real matrices in single precision and sliced form, and sweeps with them: see native/kernels/simd/slices.hpp. */
import { addon } from '../../../system/addon';
import type { CsrData } from '../../../linalg/sparse/csr-data';
import { inOneBuffer } from '../../../system/one-buffer';
import { consecutive, type Halo } from '../../../linalg/distributed/halo';
import { sharedDoubles } from '../../../system/memory';
import { inPlaceOf } from '../../../system/overwriting';
import type { Block, Space } from '../../../linalg/space';

export const SLICE_ROWS = 8;
export const PANEL_VECTORS = 8;

/** Floats, two to an element: a worker can be sent arrays of doubles and of integers only. */
export type Floats = Float64Array;

export const floatsOf = ({ buffer, byteOffset, length }: Floats): Float32Array =>
  new Float32Array(buffer, byteOffset, 2 * length);

/** How a level is renumbered and scaled. Its matrix becomes S·A·S. */
export interface Numbering {
  readonly order: Int32Array;
  readonly places: Int32Array;
  readonly scales: Float64Array;
  /** The largest scale over the least. */
  readonly spread: number;
  /** Whether the level has kept its own order. */
  readonly isStencil: boolean;
}

export interface SlicedMatrix {
  readonly cols: number;
  /** Whether `slices` are the groups of native/kernels/simd/row_groups.hpp, as for the nodes of a system. */
  readonly isGrouped: boolean;
  readonly slices: Int32Array;
  readonly indices: Int32Array;
  readonly values: Floats;
  /** The values and indices that a sweep reads. */
  readonly words: number;
}

type Arrays = Omit<SlicedMatrix, 'cols' | 'words'>;
type Optional = Floats | undefined;

const native = addon<{
  orderLevel(
    a: CsrData,
    isKept: boolean,
    p: CsrData | undefined,
    above: Int32Array | undefined,
    order: Int32Array,
  ): void;
  scaleLevel(order: Int32Array, weights: Float64Array, scales: Float64Array, places: Int32Array): number;
  scaleWeights(order: Int32Array, weights: Float64Array, scales: Float64Array, scaled: Floats): number;
  sliceMatrix(
    a: CsrData,
    rows: Numbering,
    dividesRows: boolean,
    columns: Numbering,
    dividesColumns: boolean,
    threads: number,
    allocate: (slices: number, words: number, values: number, isGrouped: boolean) => Arrays,
  ): number;
  refillSliced(
    a: CsrData,
    rows: Numbering,
    columns: Numbering,
    earlier: SlicedMatrix,
    values: Floats,
    threads: number,
  ): boolean;
  sweepSlices(
    ...args: [
      slices: Int32Array,
      indices: Int32Array,
      values: Floats,
      cols: number,
      isPanel: boolean,
      threads: number,
      base: Optional,
      factor: number,
      weights: Optional,
      b: Optional,
      x: Optional,
      y: Floats,
      isGrouped: boolean,
    ]
  ): void;
  convertSliced(
    layout: Float64Array,
    numbering: Numbering,
    vectors: readonly Block[],
    factors: Float64Array,
    isPanel: boolean,
    floats: Floats,
    isGather: boolean,
    part: number,
  ): void;
  applyInverse(inverse: CsrData, scales: Float64Array, isPanel: boolean, b: Floats, y: Floats): void;
}>();

export const { applyInverse } = native;

/** The elements of Floats for one vector. */
export const lengthFor = (rows: number): number => (Math.ceil(rows / SLICE_ROWS) * SLICE_ROWS) / 2;

/** @param from 'kept' for the level's own order; the level above, to follow it; or nothing, for the finest */
export function numberLevel(
  matrix: CsrData,
  weights: Float64Array,
  from?: 'kept' | { prolongator: CsrData; order: Int32Array },
): Numbering {
  const { rows } = matrix;
  const { order, places, scales } = inOneBuffer(({ integers, scalars }) => ({
    order: integers(rows),
    places: integers(rows),
    scales: scalars(rows, false),
  }));
  const above = from === 'kept' ? undefined : from;
  native.orderLevel(matrix, from === 'kept', above?.prolongator, above?.order, order);
  return {
    order,
    places,
    scales,
    isStencil: from === 'kept',
    spread: native.scaleLevel(order, weights, scales, places),
  };
}

/** The smoother's weights W·S⁻², and the largest factor by which one differs from ±1. */
export function scaledWeights(
  weights: Float64Array,
  { order, scales }: Numbering,
): { scaled: Floats; misfit: number } {
  const scaled = sharedDoubles(lengthFor(order.length));
  return { scaled, misfit: native.scaleWeights(order, weights, scales, scaled) };
}

/** Collective: for the extended vectors of a halo. The ghosts keep their places, and get their owners' scales. */
export function extendedNumbering(own: Numbering, given?: Halo): Numbering & { halo?: Halo } {
  if (!given) return own;
  const halo = given.renumbered(own.places);
  const order = consecutive(halo.length);
  order.set(own.order);
  return { ...own, order, scales: halo.extended(own.scales), halo };
}

/** Undefined if single precision cannot hold it. */
export function sliced(
  matrix: CsrData,
  rows: Numbering,
  columns: Numbering,
  divided: 'rows' | 'columns' | 'neither',
  threads: number,
): SlicedMatrix | undefined {
  let arrays: Arrays | undefined;
  const allocate = (slices: number, words: number, values: number, isGrouped: boolean): Arrays =>
    (arrays = {
      ...inOneBuffer(({ integers }) => ({ slices: integers(slices), indices: integers(words) })),
      // Apart, so that they can be freed while a refresh keeps the rest.
      values: sharedDoubles(Math.ceil(values / 2)),
      isGrouped,
    });
  const words = native.sliceMatrix(
    matrix,
    rows,
    divided === 'rows',
    columns,
    divided === 'columns',
    threads,
    allocate,
  );
  return arrays && words >= 0 ? { ...arrays, cols: matrix.cols, words } : undefined;
}

/** A level's matrix on the indices of an earlier one of its pattern. Undefined if it does not fit them. */
export function refilled(
  earlier: SlicedMatrix,
  matrix: CsrData,
  rows: Numbering,
  columns: Numbering,
  threads: number,
): SlicedMatrix | undefined {
  const values = inPlaceOf(earlier.values);
  return native.refillSliced(matrix, rows, columns, earlier, values, threads)
    ? { ...earlier, values }
    : undefined;
}

/** The sweeps on one vector, or on a panel of them. */
export class SlicedSweeps {
  constructor(
    readonly space: Space,
    readonly isPanel: boolean,
  ) {}

  /** y = base + factor·weights∘(b − A·x). What is undefined is zero, and undefined weights are ones. */
  sweep(
    a: SlicedMatrix,
    base: Optional,
    factor: number,
    weights: Optional,
    b: Optional,
    x: Optional,
    y: Floats,
  ): void {
    native.sweepSlices(
      a.slices,
      a.indices,
      a.values,
      a.cols,
      this.isPanel,
      this.space.threads,
      base,
      factor,
      weights,
      b,
      x,
      y,
      a.isGrouped,
    );
  }

  /** floats = S·vectors, each times its factor. A panel takes both parts of a complex vector, and a vector the `part`. */
  gather(
    numbering: Numbering,
    vectors: readonly Block[],
    factors: Float64Array,
    floats: Floats,
    part: number,
  ): void {
    native.convertSliced(this.space.layout, numbering, vectors, factors, this.isPanel, floats, true, part);
  }

  /** vectors = S·floats, each times its factor. */
  scatter(
    numbering: Numbering,
    floats: Floats,
    factors: Float64Array,
    vectors: readonly Block[],
    part: number,
  ): void {
    native.convertSliced(this.space.layout, numbering, vectors, factors, this.isPanel, floats, false, part);
  }
}
