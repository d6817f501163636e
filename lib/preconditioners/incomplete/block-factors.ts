/** Incomplete factors of dense blocks: see native/kernels/block_factors. */
import type { LinearMap } from '../../linalg/operators';
import type { Block } from '../../linalg/space';
import { type CsrData, haveSamePattern } from '../../linalg/sparse/csr-data';
import type { NodeLayout } from '../../linalg/sparse/nodes';
import type { Workspace } from '../../linalg/workspace';
import { addon } from '../../system/addon';
import { expectRoomFor, sharedDoubles, sharedIntegers } from '../../system/memory';
import { inOneBuffer } from '../../system/one-buffer';

export const ORDERINGS = ['auto', 'natural', 'rcm'] as const;
export const SYMMETRIES = ['none', 'symmetric', 'hermitian'] as const;
export type Symmetry = (typeof SYMMETRIES)[number];

export type BlockRows = Pick<CsrData, 'rowPtr' | 'colIdx'>;

export interface BlockPattern {
  readonly nodes: number;
  readonly blockSize: number;
  readonly unknowns: Int32Array;
  readonly places: Int32Array;
  readonly isInPlace: boolean;
  readonly levelPtr: Int32Array;
  readonly chunks: Int32Array;
  readonly lower: BlockRows;
  readonly upper: BlockRows;
}

export interface Analysis extends BlockPattern {
  /** Whether an order was looked for. */
  readonly isSearched: boolean;
  /** Whether the elimination seems to drop nothing. */
  readonly isComplete: boolean;
  /** The entries that were read to find the fill. */
  readonly visits: number;
}

/** Only the kernels read its other arrays. */
interface Slices {
  readonly steps: number;
  readonly slices: Int32Array;
}

/** What the pattern alone decides. */
export interface Structure {
  readonly pattern: BlockPattern;
  readonly slices: { readonly lower: Slices; readonly upper: Slices };
}

export interface Values {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly inversePivots: Float64Array;
}

export interface Scalars {
  readonly isComplex: boolean;
  /** Whether each double of `lower` and `upper` holds two numbers in single precision. */
  readonly isSingle: boolean;
}

export interface BlockFactors extends Structure, Scalars {
  readonly values: Values;
}

export interface Outcome {
  /** The row of A where the factorisation stopped, or -1. */
  readonly badRow: number;
  readonly positive: boolean;
  readonly fitsSingle: boolean;
  /** Products of two blocks. */
  readonly updates: number;
}

interface Request<Ordering> extends NodeLayout {
  readonly ordering: Ordering;
  /** A permutation of the nodes, which takes the place of an ordering. */
  readonly sequence?: Int32Array;
  readonly level: number;
  readonly isMirrored: boolean;
  readonly mostBlocks: number;
}

interface Elimination<Kind> {
  readonly symmetry: Kind;
  readonly shift: number;
  readonly needPositive: boolean;
}

type Allocate = (length: number) => Int32Array;

const native = addon<{
  analyseBlocks(
    a: CsrData,
    request: Request<number>,
    threads: number,
    allocate: Allocate,
  ): Analysis | undefined;
  isSoundBlockPattern(pattern: BlockPattern, isMirrored: boolean): boolean;
  sliceTriangle(pattern: BlockPattern, isUpper: boolean, threads: number, allocate: Allocate): Slices;
  eliminateBlocks(a: CsrData, how: Elimination<number>, threads: number, factors: BlockFactors): Outcome;
  copyBlockValues(factors: BlockFactors, plain: Values, toFactors: boolean, threads: number): void;
  transposeBlocks(from: BlockPattern, isComplex: boolean, plain: Values, to: BlockPattern, out: Values): void;
  solveBlocks(layout: Float64Array, factors: BlockFactors, x: Block, work: Block, y: Block): void;
}>();

export const { isSoundBlockPattern } = native;

/** The blocks of a step of a slice. */
export const LANES = 8;

export const blocksOf = ({ lower, upper }: BlockPattern): number => lower.colIdx.length + upper.colIdx.length;

/** Undefined as soon as the triangles have more than `mostBlocks`. */
export function analyse(
  matrix: CsrData,
  request: Request<(typeof ORDERINGS)[number]>,
  threads: number,
): Analysis | undefined {
  const ordering = ORDERINGS.indexOf(request.ordering);
  return native.analyseBlocks(matrix, { ...request, ordering }, threads, sharedIntegers);
}

export function structureOf(pattern: BlockPattern, threads: number): Structure {
  const [lower, upper] = [false, true].map((isUpper) =>
    native.sliceTriangle(pattern, isUpper, threads, sharedIntegers),
  );
  return { pattern, slices: { lower, upper } };
}

/** With no numbers yet. */
export function blankFactors({ pattern, slices }: Structure, { isComplex, isSingle }: Scalars): BlockFactors {
  const entries = pattern.blockSize ** 2;
  const [lower, upper] = [slices.lower, slices.upper].map(
    ({ steps }) => (steps * LANES * entries) / (isSingle ? 2 : 1),
  );
  // The elimination also keeps U in double precision.
  const doubles = lower + upper + entries * (pattern.nodes + pattern.upper.colIdx.length);
  expectRoomFor('the incomplete factorisation', (isComplex ? 16 : 8) * doubles, 'Try a lower level');
  const values = inOneBuffer(({ scalars }) => ({
    lower: scalars(lower, isComplex),
    upper: scalars(upper, isComplex),
    inversePivots: scalars(entries * pattern.nodes, isComplex),
  }));
  return { pattern, slices, isComplex, isSingle, values };
}

/** Fills in the numbers. */
export function eliminate(
  matrix: CsrData,
  factors: BlockFactors,
  how: Elimination<Symmetry>,
  threads: number,
): Outcome {
  return native.eliminateBlocks(
    matrix,
    { ...how, symmetry: SYMMETRIES.indexOf(how.symmetry) },
    threads,
    factors,
  );
}

function blankValues({ nodes, blockSize, lower, upper }: BlockPattern, isComplex: boolean): Values {
  const blocks = (count: number): Float64Array => sharedDoubles(count * blockSize ** 2 * (isComplex ? 2 : 1));
  return {
    lower: blocks(lower.colIdx.length),
    upper: blocks(upper.colIdx.length),
    inversePivots: blocks(nodes),
  };
}

/** The numbers in double precision and in the order of the pattern, each block row by row. */
export function plainValuesOf(factors: BlockFactors, threads: number): Values {
  const plain = blankValues(factors.pattern, factors.isComplex);
  native.copyBlockValues(factors, plain, false, threads);
  return plain;
}

/** The inverse of plainValuesOf. */
export function factorsFrom(
  structure: Structure,
  scalars: Scalars,
  plain: Values,
  threads: number,
): BlockFactors {
  const factors = blankFactors(structure, scalars);
  native.copyBlockValues(factors, plain, true, threads);
  return factors;
}

/** The factors of Mᵀ. */
export function transposedFactors(factors: BlockFactors, threads: number): BlockFactors {
  const { pattern, isComplex } = factors;
  const like = ({ rowPtr, colIdx }: BlockRows): BlockRows => ({
    rowPtr: sharedIntegers(rowPtr.length),
    colIdx: sharedIntegers(colIdx.length),
  });
  const transposed = { ...pattern, lower: like(pattern.upper), upper: like(pattern.lower) };
  const plain = blankValues(transposed, isComplex);
  native.transposeBlocks(pattern, isComplex, plainValuesOf(factors, threads), transposed, plain);
  const isSame = haveSamePattern(transposed.lower, pattern.lower);
  return factorsFrom(isSame ? factors : structureOf(transposed, threads), factors, plain, threads);
}

export function blockFactorMap(factors: BlockFactors, workspace: Workspace): LinearMap {
  const work = factors.pattern.isInPlace ? undefined : workspace.take(1);
  return { apply: (x, y) => native.solveBlocks(workspace.space.layout, factors, x, work ?? y, y) };
}
