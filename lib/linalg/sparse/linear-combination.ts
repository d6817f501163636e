/** Σ factorᵢ·termᵢ of sparse matrices. The pattern is found once for a set of terms, and the values on demand. */
import { RekrylovError } from '../../errors';
import { addon } from '../../system/addon';
import { defaultThreads } from '../../system/machine';
import { expectRoomFor, sharedDoubles, sharedIntegers } from '../../system/memory';
import { type Complex, modulus, times } from '../scalar';
import { analyseCsr, type CsrArrays, type CsrData, MAX_INDEX } from './csr-data';

type Pattern = Pick<CsrArrays, 'rows' | 'cols' | 'rowPtr' | 'colIdx'>;

/** Plain data, which can cross to a worker. */
export interface LinearCombination extends Pattern {
  readonly isComplex: boolean;
  readonly terms: readonly CsrData[];
  readonly factors: readonly Complex[];
}

export type Operand = CsrData | LinearCombination;

const native = addon<{
  unitePatterns(
    a: Pattern,
    b: Pattern,
    rowPtr: Int32Array,
    colIdx: Int32Array | undefined,
    threads: number,
  ): number;
  sumTerms(terms: readonly CsrData[], factors: Float64Array, sum: CsrArrays, threads: number): void;
}>();

/** A chain of sums keeps at most so many terms alive, which bounds the memory of `A = A.add(D)` in a loop. */
const LONGEST_CHAIN = 8;

const unions = new WeakMap<Int32Array, WeakMap<Int32Array, Pattern>>();
const evaluations = new WeakMap<LinearCombination, CsrData>();

export const isCombination = (operand: Operand): operand is LinearCombination => 'terms' in operand;

const patternOf = ({ rows, cols, rowPtr, colIdx }: Pattern): Pattern => ({ rows, cols, rowPtr, colIdx });

/** Either pattern itself, if it holds the other. */
function unite(a: Pattern, b: Pattern): Pattern {
  const rowPtr = sharedIntegers(a.rows + 1);
  const count = native.unitePatterns(a, b, rowPtr, undefined, defaultThreads());
  const whole = [a, b].find(({ colIdx }) => colIdx.length === count);
  if (whole) return whole;
  if (count > MAX_INDEX)
    throw new RekrylovError('ERR_TOO_LARGE', `the sum has ${count} entries, over the limit of ${MAX_INDEX}`);
  const colIdx = sharedIntegers(count);
  native.unitePatterns(a, b, rowPtr, colIdx, defaultThreads());
  return { ...a, rowPtr, colIdx };
}

function unionOf(a: Pattern, b: Pattern): Pattern {
  if (a.colIdx === b.colIdx) return a;
  const known = unions.get(a.colIdx) ?? new WeakMap<Int32Array, Pattern>();
  const union = known.get(b.colIdx) ?? unite(a, b);
  unions.set(a.colIdx, known.set(b.colIdx, union));
  return union;
}

/**
 * The terms of factor·operand. A combination gives its own only where that rounds as its value would: as the start of
 * a sum, or as a single term. In M + (A − B), adding A first could swamp M.
 */
function termsOf(operand: Operand, factor: Complex, isFirst: boolean): [CsrData, Complex][] {
  if (!isCombination(operand)) return [[operand, factor]];
  const { terms, factors } = operand;
  if (isFirst && factor.re === 1 && factor.im === 0 && terms.length < LONGEST_CHAIN)
    return terms.map((term, i) => [term, factors[i]]);
  const product = times(factor, factors[0]);
  const isInRange =
    Math.abs(Math.log2(modulus(product))) < 1000 || [factor, factors[0]].map(modulus).includes(0);
  return [terms.length === 1 && isInRange ? [terms[0], product] : [evaluate(operand), factor]];
}

/** The operands are of one shape. An entry that overflows is refused here, and not when it is first needed. */
export function linearCombination(
  operands: readonly Operand[],
  given: readonly Complex[],
): LinearCombination {
  const pairs = operands.flatMap((operand, i) => termsOf(operand, given[i], i === 0));
  const combination = {
    ...operands.map(patternOf).reduce(unionOf),
    isComplex: operands.some(({ isComplex }, i) => isComplex || given[i].im !== 0),
    terms: pairs.map(([term]) => term),
    factors: pairs.map(([, factor]) => factor),
  };
  if (!Number.isFinite(4 * magnitudeBound(combination))) evaluate(combination);
  return combination;
}

/** No entry is larger in modulus than √2 times this. */
export const magnitudeBound = ({ terms, factors }: Pick<LinearCombination, 'terms' | 'factors'>): number =>
  terms.reduce((sum, { magnitude }, i) => sum + magnitude * modulus(factors[i]), 0);

/** The matrix with its values, which are computed at the first call. */
export function evaluate(operand: Operand, threads = defaultThreads()): CsrData {
  if (!isCombination(operand)) return operand;
  const known = evaluations.get(operand);
  if (known) return known;
  const { terms, factors, isComplex, colIdx } = operand;
  const length = colIdx.length * (isComplex ? 2 : 1);
  expectRoomFor(`a matrix with ${colIdx.length} entries`, 8 * length);
  const sum = { ...patternOf(operand), isComplex, values: sharedDoubles(length) };
  native.sumTerms(terms, Float64Array.from(factors.flatMap(({ re, im }) => [re, im])), sum, threads);
  const matrix = analyseCsr(sum, threads);
  evaluations.set(operand, matrix);
  return matrix;
}
