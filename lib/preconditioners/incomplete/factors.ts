/** Incomplete factors B ≈ L·D·U, stored by rows: see native/kernels/factors/incomplete.hpp. */
import { addon } from '../../system/addon';
import { MAX_INDEX, type CsrData } from '../../linalg/sparse/csr-data';
import { expectRoomFor } from '../../system/memory';
import type { LinearMap } from '../../linalg/operators';
import type { Block } from '../../linalg/space';
import type { Workspace } from '../../linalg/workspace';
import type { ScaledPermutation } from '../scaled-permutation';
import { inOneBuffer } from '../../system/one-buffer';

type Triangle = Pick<CsrData, 'rowPtr' | 'colIdx' | 'values'>;

interface Schedule {
  readonly levelPtr: Int32Array;
  readonly chunks: Int32Array;
  /** The time of a sweep, as a share of that on one thread. */
  readonly share: number;
}

export interface IncompleteFactors extends Schedule {
  readonly size: number;
  readonly isComplex: boolean;
  readonly lower: Triangle;
  readonly upper: Triangle;
  readonly inversePivots: Float64Array;
  /** Without one, B = A. */
  readonly permutation?: ScaledPermutation;
}

export interface Outcome {
  /** The row of B where the factorisation broke down, or -1. */
  readonly badRow: number;
  /** Whether all pivots are positive. ILUT never says so. */
  readonly positive: boolean;
  /** Multiply-adds. */
  readonly updates: number;
}

export interface PatternCount {
  readonly lower: number;
  readonly upper: number;
  /** The first row without a diagonal entry, or without a positive one if that was asked for; or -1. */
  readonly badRow: number;
}

const native = addon<{
  countPattern(matrix: CsrData, needPositive: boolean): PatternCount;
  copyPattern(matrix: CsrData, mirrored: boolean, factors: IncompleteFactors): void;
  planSchedule(factors: IncompleteFactors, threads: number): Schedule;
  factorOnPattern(
    matrix: CsrData,
    shift: number,
    needPositive: boolean,
    threads: number,
    factors: IncompleteFactors,
  ): Outcome;
  factorByThreshold(matrix: CsrData, tolerance: number, factors: IncompleteFactors): Outcome;
  isSoundIncomplete(factors: IncompleteFactors): boolean;
  solveIncomplete(
    layout: Float64Array,
    factors: IncompleteFactors,
    x: Block,
    work: Block,
    y: Block,
    transposed: boolean,
  ): void;
}>();

function allocate({ rows: size, isComplex }: CsrData, lower: number, upper: number): IncompleteFactors {
  expectRoomFor('the incomplete factorisation', (isComplex ? 20 : 12) * (lower + upper + 2 * size));
  const serial = { levelPtr: Int32Array.of(0, 1), chunks: Int32Array.of(0, size), share: 1 };
  return inOneBuffer(({ integers, scalars }) => {
    const triangle = (entries: number): Triangle => ({
      rowPtr: integers(size + 1),
      colIdx: integers(entries),
      values: scalars(entries, isComplex),
    });
    const inversePivots = scalars(size, isComplex);
    return { size, isComplex, lower: triangle(lower), upper: triangle(upper), inversePivots, ...serial };
  });
}

function scheduled(factors: IncompleteFactors, threads: number): IncompleteFactors {
  return { ...factors, ...native.planSchedule(factors, threads) };
}

export const { countPattern } = native;

/** Factors with the matrix's pattern and no numbers yet. If `mirrored`, U has the pattern of Lᵀ. */
export function withPatternOf(
  matrix: CsrData,
  count: PatternCount,
  mirrored: boolean,
  threads: number,
): IncompleteFactors {
  const factors = allocate(matrix, count.lower, mirrored ? count.lower : count.upper);
  native.copyPattern(matrix, mirrored, factors);
  return scheduled(factors, threads);
}

/** Factors that share the structure of these, with no numbers yet. */
export function withStructureOf(factors: IncompleteFactors): IncompleteFactors {
  const { size, isComplex, lower, upper } = factors;
  return inOneBuffer(({ scalars }) => {
    const blank = (triangle: Triangle): Triangle => ({
      ...triangle,
      values: scalars(triangle.colIdx.length, isComplex),
    });
    return { ...factors, lower: blank(lower), upper: blank(upper), inversePivots: scalars(size, isComplex) };
  });
}

/** Fills in the numbers of B + shift·diag(B). */
export function factorOnPattern(
  matrix: CsrData,
  factors: IncompleteFactors,
  { shift = 0, needPositive = false },
  threads: number,
): Outcome {
  return native.factorOnPattern(matrix, shift, needPositive, threads, factors);
}

/** ILUT with at most `entries` entries off the diagonal. Pivoting changes the permutation. */
export function factorByThreshold(
  matrix: CsrData,
  permutation: ScaledPermutation,
  { tolerance, entries }: { tolerance: number; entries: number },
  threads: number,
): Outcome & { factors: IncompleteFactors } {
  const room = Math.min(Math.floor(entries / 2), matrix.rows ** 2, MAX_INDEX);
  const roomy = { ...allocate(matrix, room, room), permutation };
  const outcome = native.factorByThreshold(matrix, tolerance, roomy);
  if (outcome.badRow >= 0) return { ...outcome, factors: roomy };
  // A copy of the part in use lets the rest go.
  const factors = {
    ...allocate(matrix, roomy.lower.rowPtr[matrix.rows], roomy.upper.rowPtr[matrix.rows]),
    permutation,
  };
  factors.inversePivots.set(roomy.inversePivots);
  for (const side of ['lower', 'upper'] as const) {
    for (const name of ['rowPtr', 'colIdx', 'values'] as const) {
      factors[side][name].set(roomy[side][name].subarray(0, factors[side][name].length));
    }
  }
  return { ...outcome, factors: scheduled(factors, threads) };
}

/** Whether all indices lead to places within the arrays. Throws if an array is short or of another type. */
export function isSound(factors: IncompleteFactors): boolean {
  return native.isSoundIncomplete(factors) && factors.share > 0;
}

export function incompleteMap(
  factors: IncompleteFactors,
  workspace: Workspace,
  transposed = false,
): LinearMap {
  const work = factors.permutation && workspace.take(1);
  return {
    apply: (x, y) => native.solveIncomplete(workspace.space.layout, factors, x, work ?? y, y, transposed),
  };
}
