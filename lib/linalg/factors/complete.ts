/** Complete factors B = L·D·U, stored as dense panels: see native/kernels/factors/complete.hpp. */
import { addon } from '../addon';
import type { CsrData } from '../csr-data';
import type { LinearMap } from '../operators';
import type { Block } from '../space';
import type { Workspace } from '../workspace';
import type { Arrangement, Fill } from './arrangement';
import { bundled } from './bundle';

interface Panels {
  readonly table: Int32Array;
  readonly rows: Int32Array;
  readonly values: Float64Array;
}

export interface CompleteFactors {
  readonly size: number;
  readonly isComplex: boolean;
  /** Left out if L = Uᴴ. */
  readonly lower?: Panels;
  readonly upper: Panels;
  readonly inversePivots: Float64Array;
  readonly arrangement: Arrangement;
  readonly bounds: Int32Array;
}

/** See DirectSettings in native/kernels/factors/direct.hpp. */
export interface DirectSettings extends Fill {
  readonly isHermitian: boolean;
  readonly tryHermitian: boolean;
  readonly threshold: number;
  readonly limit: number;
}

export type DirectOutcome =
  | { readonly status: 'factored'; readonly factors: CompleteFactors; readonly positive: boolean }
  | { readonly status: 'singular'; readonly row: number }
  | { readonly status: 'too-large' };

type Sizes = Record<keyof Panels, number>;

interface Pending {
  readonly badRow: number;
  readonly handle: unknown;
  readonly positive: boolean;
  readonly bounds: Int32Array;
  readonly lower?: Sizes;
  readonly upper: Sizes;
}

const native = addon<{
  factorDirectly(matrix: CsrData, arrangement: Arrangement, settings: DirectSettings): Pending | undefined;
  packDirect(handle: unknown, factors: CompleteFactors, threads: number): void;
  releaseDirect(handle: unknown): void;
  isSoundComplete(factors: CompleteFactors): boolean;
  solveComplete(layout: Float64Array, factors: CompleteFactors, x: Block, work: Block, y: Block): void;
}>();

/** Pivoting changes the arrangement. */
export function factorDirectly(
  matrix: CsrData,
  arrangement: Arrangement,
  settings: DirectSettings,
  threads: number,
): DirectOutcome {
  const { rows: size, isComplex } = matrix;
  const pending = native.factorDirectly(matrix, arrangement, settings);
  if (!pending) return { status: 'too-large' };
  if (pending.badRow >= 0) return { status: 'singular', row: arrangement.rowOrder[pending.badRow] };
  const { lower, upper, bounds, positive } = pending;
  try {
    const factors = bundled(({ integers, scalars }): CompleteFactors => {
      const panels = ({ table, rows, values }: Sizes): Panels => ({
        table: integers(table),
        rows: integers(rows),
        values: scalars(values, isComplex),
      });
      const triangles = { ...(lower && { lower: panels(lower) }), upper: panels(upper) };
      return { size, isComplex, ...triangles, inversePivots: scalars(size, isComplex), arrangement, bounds };
    });
    native.packDirect(pending.handle, factors, threads);
    return { status: 'factored', factors, positive };
  } finally {
    native.releaseDirect(pending.handle);
  }
}

/** Whether all indices lead to places within the arrays. Throws if an array is short or of another type. */
export function isSound(factors: CompleteFactors): boolean {
  return native.isSoundComplete(factors);
}

export function completeMap(factors: CompleteFactors, workspace: Workspace): LinearMap {
  const work = workspace.take(factors.bounds.length - 1);
  return { apply: (x, y) => native.solveComplete(workspace.space.layout, factors, x, work, y) };
}
