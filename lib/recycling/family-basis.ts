/**
 * One basis V for all matrices A = Σ fᵢ·Aᵢ with the same terms. With Gᵢ = VᴴAᵢ·V kept, the paper's first step,
 *
 *   x = V·(Σ fᵢ·Gᵢ)⁻¹·Vᴴb,
 *
 * needs no product with A for new factors. V grows by solutions, or by M⁻¹·(b − A·x) for one system after another,
 * which is the nonlinear Arnoldi method (Voss, BIT 44, 2004) applied to linear systems.
 */
import { expectInteger } from '../checks';
import { columnAt } from '../linalg/columns';
import { qr } from '../linalg/dense/factorisations';
import * as dense from '../linalg/dense/matrix';
import type { Dense } from '../linalg/dense/matrix';
import { solveInPlace, weightedSum } from '../linalg/dense/parametric';
import type { LinearMap } from '../linalg/operators';
import type { Complex } from '../linalg/scalar';
import { type Block, type Space, strideFor } from '../linalg/space';
import { expectLength } from '../linalg/vectors';
import { sameBytes } from '../system/memory';

export interface ProjectedTerm {
  /** VᴴAᵢ·V. */
  projected: Dense;
  /** Aᵢ·V, which gives a new row of that. A Hermitian term needs none. */
  readonly images?: Block[];
}

/** Plain data. The small matrices are the same on every rank, and the lists may hold spare vectors. */
export interface FamilyBasis {
  readonly size: number;
  readonly isComplex: boolean;
  readonly vectors: Block[];
  /** VᴴV, which is near the identity. Its order is the number of vectors in use. */
  gram: Dense;
  readonly terms: readonly ProjectedTerm[];
  /** V times these columns are the latest solutions that V had to grow for. */
  solutions: Dense;
  /** The last right-hand side, and Vᴴ times it. */
  latest?: { readonly b: Block; tested: Dense };
}

/** A vector that loses more of its length than this to a pass of Gram-Schmidt gets another. */
const SECOND_PASS_BELOW = 1e-5;

/** What is left under this share of its length is rounding error. */
const DEPENDENT_BELOW = 1e-14;

export function emptyFamilyBasis({ size, isComplex }: Space, areHermitian: readonly boolean[]): FamilyBasis {
  const empty = dense.own(dense.zeros(0, 0, isComplex));
  const terms = areHermitian.map((isHermitian) => ({
    projected: empty,
    images: isHermitian ? undefined : [],
  }));
  return { size, isComplex, vectors: [], gram: empty, terms, solutions: empty };
}

export function withoutSpares(basis: FamilyBasis): FamilyBasis {
  const { vectors, terms, gram } = basis;
  const used = terms.map(({ projected, images }) => ({ projected, images: images?.slice(0, gram.rows) }));
  return { ...basis, vectors: vectors.slice(0, gram.rows), terms: used };
}

/** For one from a file. Throws unless the arrays have the sizes that the other fields imply. */
export function expectConsistentBasis(basis: FamilyBasis): void {
  const { size, isComplex, vectors, gram, terms, solutions, latest } = basis;
  const count = expectInteger('family.gram.rows', gram.rows, 0, vectors.length);
  const expectShape = (a: Dense, cols: number): void => {
    const fits = a.isComplex === isComplex && a.rows === count && a.cols === cols;
    expectLength('a matrix of the family', fits ? a.data.length : NaN, count * cols * (isComplex ? 2 : 1));
  };
  for (const a of [gram, ...terms.map(({ projected }) => projected)]) expectShape(a, count);
  expectShape(solutions, expectInteger('family.solutions.cols', solutions.cols, 0, count));
  if (latest) expectShape(latest.tested, 1);
  for (const { images = vectors } of terms) expectInteger('family.images.length', images.length, count);
  for (const v of [...vectors, ...terms.flatMap(({ images = [] }) => images), ...(latest ? [latest.b] : [])])
    expectLength('a vector of the family', v.length, strideFor(size, isComplex));
}

export interface BoundTerms {
  readonly space: Space;
  readonly maps: readonly LinearMap[];
  /** A vector for each, which may be overwritten. */
  readonly products: readonly Block[];
}

/** The basis during one solve. A product that throws leaves it consistent. */
export class FamilyProjector {
  /** @param capacity the most vectors that V may have, at least 4 */
  constructor(
    readonly terms: BoundTerms,
    readonly held: FamilyBasis,
    readonly capacity: number,
  ) {}

  get #space(): Space {
    return this.terms.space;
  }

  get count(): number {
    return this.held.gram.rows;
  }

  get #V(): Block[] {
    return this.held.vectors.slice(0, this.count);
  }

  /** Writes Galerkin's x and returns its coordinates. They are zero if the projected matrix is singular. */
  solve(factors: readonly Complex[], b: Block, x: Block): Dense {
    const [space, { terms, isComplex }] = [this.#space, this.held];
    const G = weightedSum(
      terms.map(({ projected }) => projected),
      factors,
    );
    const y = solveInPlace(G, this.#tested(b)) ?? dense.zeros(this.count, 1, isComplex);
    space.combine(this.#V, y, x);
    return y;
  }

  /**
   * Adds w, which is overwritten, and returns its coordinates. Undefined if w is in the span already, or not finite.
   * @param keep coordinates of a vector that must stay in the span if the basis is full
   */
  add(w: Block, keep?: Dense): Dense | undefined {
    const [space, { held, terms }] = [this.#space, this];
    if (this.count >= this.capacity) this.#compress(keep);
    const coordinates = this.#orthonormalise(w);
    if (!coordinates) return undefined;

    const { count, capacity } = this;
    const v = columnAt(space, held.vectors, count, capacity);
    space.copy(w, v);
    const images = held.terms.map(({ images: kept }, i) => {
      const image = kept ? columnAt(space, kept, count, capacity) : terms.products[i];
      terms.maps[i].apply(v, image);
      return image;
    });
    const products = space.gram([...this.#V, v], [v, ...images]);
    if (!dense.allFinite(products)) return undefined;

    const rows = held.terms.map(({ images: kept }) => kept && space.gram(kept.slice(0, count), v));
    const { latest, solutions } = held;
    if (latest) latest.tested = dense.own(dense.assemble([[latest.tested], [space.gram(v, latest.b)]]));
    for (const [i, term] of held.terms.entries()) {
      term.projected = dense.own(dense.bordered(term.projected, dense.pickColumns(products, [i + 1])));
      const row = rows[i];
      if (row) dense.place(term.projected, count, 0, dense.adjoint(row));
    }
    held.gram = dense.own(dense.bordered(held.gram, dense.pickColumns(products, [0])));
    held.solutions = dense.own(
      dense.assemble([[solutions], [dense.zeros(1, solutions.cols, space.isComplex)]]),
    );
    return coordinates;
  }

  /** Marks V·y as a solution, which the next compressions are to keep. */
  remember(y: Dense): void {
    this.held.solutions = dense.own(this.#latestSolutions(Math.min(this.count, this.capacity >> 1), y));
  }

  #latestSolutions(most: number, last?: Dense): Dense {
    const all = last ? dense.assemble([[this.held.solutions, last]]) : this.held.solutions;
    const count = Math.min(most, all.cols);
    return dense.part(all, 0, all.cols - count, all.rows, count);
  }

  /** Vᴴb, which takes no sweep while b stays the same. */
  #tested(b: Block): Dense {
    const [space, { held }] = [this.#space, this];
    const isSame = held.latest !== undefined && sameBytes(held.latest.b, b);
    if (space.communicator.max(Number(!isSame)) > 0 || !held.latest) {
      const tested = dense.own(space.gram(this.#V, b));
      held.latest = { b: held.latest?.b ?? space.allocate(1), tested };
      held.latest.b.set(b);
    }
    return held.latest.tested;
  }

  /** As VᴴV = I + E is known, h = (I − E)·Vᴴw projects exactly, and one pass is enough unless nearly all cancels. */
  #orthonormalise(w: Block): Dense | undefined {
    const [space, V] = [this.#space, this.#V];
    const length = space.norm(w);
    if (!(length > 0 && length < Infinity)) return undefined;
    let [h, left] = [dense.zeros(V.length, 1, space.isComplex), length];
    for (let before = Infinity; V.length > 0 && left < SECOND_PASS_BELOW * before;) {
      const d = space.gram(V, w);
      const step = dense.sum(dense.scaled(d, 2), dense.times(this.held.gram, d), -1);
      space.accumulate(w, V, step, -1);
      [h, before, left] = [dense.sum(h, step), left, space.norm(w)];
      if (!(left > DEPENDENT_BELOW * length)) return undefined;
    }
    space.normalise(w);
    return dense.assemble([[h], [dense.columnOf([left], space.isComplex)]]);
  }

  /** Reduces V to the span of the latest solutions, which is at most half of the capacity. */
  #compress(keep?: Dense): void {
    const [space, { held, count }] = [this.#space, this];
    const kept = this.#latestSolutions(this.capacity >> 1, keep);
    const { q, r } = qr(kept);
    for (const list of [held.vectors, ...held.terms.map(({ images }) => images)])
      if (list && q.cols > 0) space.combine(list.slice(0, count), q, list.slice(0, q.cols));
    const rotated = (a: Dense): Dense => dense.own(dense.adjointTimes(q, dense.times(a, q)));
    for (const term of held.terms) term.projected = rotated(term.projected);
    held.gram = rotated(held.gram);
    held.solutions = dense.own(dense.part(r, 0, 0, r.rows, keep ? r.cols - 1 : r.cols));
    held.latest = undefined;
  }
}
