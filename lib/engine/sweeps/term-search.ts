/**
 * Finds the terms of matrices that come as plain entries, and yet are A₀ + Σ fᵢ·Tᵢ for a few real Tᵢ. It watches their
 * products with one random vector g, which obey the same linear relations (Freivalds, 1977). Once the change in A·g is
 * one that earlier changes span, the next differences of matrices give the terms. A change along g is a shift.
 */
import * as dense from '../../linalg/dense/matrix';
import { fillRandom } from '../../linalg/entries';
import { type Complex, complex } from '../../linalg/scalar';
import { type Block, Space, strideFor } from '../../linalg/space';
import { analyseCsr, type CsrData } from '../../linalg/sparse/csr-data';
import { evaluate, linearCombination } from '../../linalg/sparse/linear-combination';
import { identityMatrix } from '../../linalg/sparse/matrix-product';
import { partOf } from '../../linalg/sparse/parts';
import { copyStrided, expectLength } from '../../linalg/vectors';
import { stacked } from '../../preconditioners/amg/kernels/auxiliary';

/** Plain data. Its vectors are real, and none is changed once it is made. */
export interface TermSearch {
  readonly size: number;
  /** The real and any imaginary part of A·g: for the last matrix, or for A₀ once that is chosen. */
  readonly origin: readonly Block[];
  /** Orthogonal. They span the changes so far, or once A₀ is chosen are the Tᵢ·g. */
  readonly directions: readonly Block[];
  /** A₀ and the Tᵢ so far, and how many there are to be in all. None and 0 while the changes are watched. */
  readonly terms: readonly CsrData[];
  readonly count: number;
  /** Those of the last matrix, once all terms are there. */
  readonly factors?: readonly Complex[];
}

/** Whether a search may go on to the terms of any sum, and of a shift. */
export interface Wanted {
  readonly sums: boolean;
  readonly shifts: boolean;
}

/** What is left under this share of a change is taken for rounding. More would keep a solve by the terms from its tolerance. */
const NEGLIGIBLE = 1e-10;

/** For one from a file. Throws unless the arrays have the sizes that the other fields imply. */
export function expectConsistentSearch({ size, origin, directions, terms, factors }: TermSearch): void {
  for (const v of [...origin, ...directions])
    expectLength('a vector of the search', v.length, strideFor(size, false));
  for (const side of terms.flatMap(({ rows, cols }) => [rows, cols]))
    expectLength('a side of a term', side, size);
  if (terms.length > 0) expectLength('the terms', terms.length, directions.length + 1);
  if (factors) expectLength('the factors', factors.length, terms.length);
}

/** The search after one more square matrix. One of another size or scalar type starts it afresh. */
export function searchWith(
  search: TermSearch | undefined,
  matrix: CsrData,
  threads: number,
  wanted: Wanted,
): TermSearch {
  const probe = new Probe(matrix, threads);
  const fresh = { size: matrix.rows, origin: probe.parts, directions: [], terms: [], count: 0 };
  if (search?.size !== matrix.rows || search.origin.length !== probe.parts.length) return fresh;
  const family = search.count > 0 ? search : probe.watched(search, wanted);
  return family.count > 0 ? (probe.expressed(family) ?? fresh) : family;
}

/** One matrix, with its product. */
class Probe {
  readonly parts: Block[];
  readonly #space: Space;
  readonly #g: Block;

  constructor(
    readonly matrix: CsrData,
    threads: number,
  ) {
    const { rows, isComplex } = matrix;
    const [real, own] = [false, isComplex].map((type) => new Space(rows, type, threads));
    this.#space = real;
    [this.#g, ...this.parts] = real.split(real.allocate(isComplex ? 3 : 2));
    fillRandom(real, 0, real.entries(this.#g).data);
    const [x, y] = isComplex ? own.split(own.allocate(2)) : [this.#g, this.parts[0]];
    if (isComplex) own.write(real.entries(this.#g), x);
    own.multiply(matrix, x, y);
    if (isComplex) this.parts.forEach((part, at) => copyStrided(y.subarray(at), 2, part, 1, rows));
  }

  /** With this matrix as A₀, if its change is along g or has no new direction. */
  watched(search: TermSearch, { sums, shifts }: Wanted): TermSearch {
    const { changes, floor } = this.#changesFrom(search.origin);
    if (!(floor > 0)) return search;
    const spans = (directions: readonly Block[], v: Block, least = floor): boolean =>
      this.#space.norm(this.#project(directions, v).rest) <= least;
    const isShift = changes.every((change) => spans([this.#g], change));
    const directions = isShift ? [this.#g] : [...search.directions];
    for (const change of isShift ? [] : changes) {
      const { rest } = this.#project(directions, change);
      if (this.#space.norm(rest) > floor) directions.push(rest);
    }
    const isFound = isShift ? sums || shifts : sums && directions.length === search.directions.length;
    if (!isFound) return { ...search, origin: this.parts, directions };

    // Real terms halve the work, and a symmetric one is Hermitian.
    const [re, im] = this.parts;
    const isReal = im !== undefined && spans(directions, im, NEGLIGIBLE * this.#space.norm(im));
    const first = isReal ? partOf(this.matrix, 0, this.#space.threads) : this.matrix;
    return {
      size: search.size,
      origin: isReal ? [re, this.#space.allocate(1)] : this.parts,
      directions: isShift ? directions : [],
      terms: isShift ? [first, identityMatrix(search.size)] : [first],
      count: 1 + directions.length,
    };
  }

  /** With the terms that this matrix adds, and its factors. Undefined if it would need more terms than there are to be. */
  expressed(family: TermSearch): TermSearch | undefined {
    const { changes, floor } = this.#changesFrom(family.origin);
    const [directions, terms] = [[...family.directions], [...family.terms]];
    const weights: number[][] = [];
    for (const [part, change] of changes.entries()) {
      const { along, rest } = this.#project(directions, change);
      const isNew = !(this.#space.norm(rest) <= floor);
      if (isNew && terms.length === family.count) return undefined;
      if (isNew) terms.push(this.#termFor(part, terms, along));
      if (isNew) directions.push(rest);
      weights.push(isNew ? [...along, 1] : along);
    }
    const factors = [
      complex(1),
      ...directions.map((_, i) => complex(weights[0][i] ?? 0, weights[1]?.[i] ?? 0)),
    ];
    return { ...family, directions, terms, factors: terms.length === family.count ? factors : undefined };
  }

  #changesFrom(origin: readonly Block[]): { changes: Block[]; floor: number } {
    const space = this.#space;
    const changes = space.split(space.allocate(origin.length));
    changes.forEach((change, at) => space.mix([this.parts[at], origin[at]], [1, -1], change));
    return { changes, floor: NEGLIGIBLE * Math.hypot(...changes.map((change) => space.norm(change))) };
  }

  /** v = directions·along + rest, by Gram-Schmidt twice. */
  #project(directions: readonly Block[], v: Block): { along: number[]; rest: Block } {
    const space = this.#space;
    const squares = directions.map((direction) => space.norm(direction) ** 2);
    const [along, rest] = [directions.map(() => 0), space.allocate(1)];
    for (const from of [v, rest]) {
      const products = space.gram(directions, from);
      const step = squares.map((square, i) => dense.realAt(products, i) / square);
      space.mix([...directions, from], [...step.map((weight) => -weight), 1], rest);
      step.forEach((weight, i) => (along[i] += weight));
    }
    return { along, rest };
  }

  /** That part of A − A₀, less so much of each term, and without its zeros. */
  #termFor(part: number, [first, ...others]: readonly CsrData[], along: readonly number[]): CsrData {
    const { threads } = this.#space;
    const ofFirst = part === 0 || first.isComplex ? [partOf(first, part, threads)] : [];
    const operands = [partOf(this.matrix, part, threads), ...ofFirst, ...others];
    const factors = [1, ...ofFirst.map(() => -1), ...along.map((weight) => -weight)];
    const difference = evaluate(
      linearCombination(
        operands,
        factors.map((factor) => complex(factor)),
      ),
      threads,
    );
    return analyseCsr(stacked([difference], false), threads);
  }
}
