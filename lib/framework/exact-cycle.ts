/** What the projected and the unprojected cycle share: A·W = P·G, with P = [C, V₊] and G = [I, B; 0, H]. */
import * as dense from '../linalg/dense/matrix';
import type { Dense } from '../linalg/dense/matrix';
import { cholesky, hermitianEigen } from '../linalg/dense/factorisations';
import type { Block, Space } from '../linalg/space';
import type { SearchSpace } from '../recycling/extraction';
import { applyUpdate, through, type Update } from '../recycling/rotation';
import { blocksOf, storageOfAU, type Subspace } from '../recycling/subspace';
import type { Arnoldi } from './arnoldi';
import type { Design } from './cycle';
import type { Task } from './task';

/**
 * The part of C outside span V₊ is known only from CᴴC − (V₊ᴴC)ᴴ(V₊ᴴC), and so to about the square
 * root of rounding. Adding this to its squared length damps the directions that have become dependent on V₊, in the
 * solution and in the Ritz problem alike, and keeps the residual estimate on the safe side.
 */
const DAMPING = 1e-12;

/** For X with XᴴX = `gram` and V₊ᴴX = `inside`: its coordinates in an orthonormal frame that starts with V₊. */
export function inFrame(gram: Dense, inside: Dense): Dense {
  const identity = dense.identity(gram.rows, gram.rows, gram.isComplex);
  const squares = dense.sum(gram, dense.adjointTimes(inside, inside), -1);
  const factor = cholesky(dense.sum(squares, identity, DAMPING));
  if (factor) return dense.assemble([[inside], [factor]]);
  // Rounding has left a direction with a negative squared length.
  const outside = hermitianEigen(squares);
  const vectors = outside?.vectors ?? identity;
  const lengths = outside?.values.map((square) => Math.sqrt(Math.max(square, 0) + DAMPING));
  return dense.assemble([[inside], [dense.rescaled(dense.adjoint(vectors), lengths)]]);
}

export abstract class ExactCycle {
  abstract readonly arnoldi: Arnoldi;
  protected readonly space: Space;
  /** As in recycling/subspace.ts. */
  protected readonly C: Block;
  protected readonly Y: Block;
  protected readonly k: number;
  /** Ũ. */
  protected readonly T: Block;
  /** Whether V₊ is orthogonal to C by construction. */
  protected readonly orthogonal: boolean;
  readonly #inner = new Map<Block, Dense>();
  readonly #products = new Map<Block, Map<Block, Dense>>();

  constructor(
    readonly task: Task,
    readonly subspace: Subspace,
    readonly design: Design,
    projected: boolean,
  ) {
    this.space = task.space;
    this.k = subspace.count;
    const { U, C, Y } = blocksOf(task.space, subspace);
    [this.C, this.Y] = [C, Y];
    const own = this.k > 0 ? design.testVectors?.(task.space, U, C) : undefined;
    this.T = own ?? (design.constraint === 'galerkin' ? Y : C);
    this.orthogonal = this.k === 0 || (projected && this.T === C);
  }

  get exhausted(): boolean {
    return this.arnoldi.exhausted;
  }

  /**
   * Takes CᴴY from the small matrices of the last update, which spares a sweep. Its rounding errors add up from
   * cycle to cycle, so it is used only where it does no more than guide the choice of vectors.
   */
  assume(cross: Dense): void {
    if (this.T === this.C) this.#products.set(this.Y, new Map([[this.C, dense.adjoint(cross)]]));
  }

  /** V₊ᴴ·block. Only the rows of new basis vectors are computed, in one matrix-matrix product. */
  protected inBasis(block: Block): Dense {
    const { space } = this;
    const known = this.#inner.get(block) ?? dense.zeros(0, space.count(block), space.isComplex);
    const fresh = space.columns(this.arnoldi.extended, known.rows, this.arnoldi.steps + 1);
    const all = fresh.length > 0 ? dense.assemble([[known], [space.gram(fresh, block)]]) : known;
    this.#inner.set(block, all);
    return all;
  }

  /** leftᴴ·right, for blocks that do not change in a cycle. */
  protected product(left: Block, right: Block): Dense {
    const byRight = this.#products.get(left) ?? new Map<Block, Dense>();
    const gram = byRight.get(right) ?? this.space.gram(left, right);
    this.#products.set(left, byRight.set(right, gram));
    return gram;
  }

  /** The factors that give the columns of Ũ unit length. */
  protected testScales(): number[] {
    const squares = dense.realDiagonal(this.product(this.T, this.T));
    return squares.map((square) => (square > 0 ? square ** -0.5 : 0));
  }

  searchSpace(): SearchSpace {
    const { k, arnoldi, C, Y } = this;
    const { isComplex } = this.space;
    const j = arnoldi.steps;
    const weights = arnoldi.weights(k);

    const D = this.orthogonal ? dense.zeros(j + 1, k, isComplex) : this.inBasis(C);
    let image = weights;
    if (!this.orthogonal) {
      const frame = [inFrame(this.product(C, C), D), dense.identity(j + 1 + k, j + 1, isComplex)];
      image = dense.times(dense.assemble([frame]), weights);
    }
    const VY = this.inBasis(Y);
    const top = (a: Dense): Dense => dense.part(a, 0, 0, j, k);
    return {
      weights,
      image,
      cross: dense.assemble([
        [dense.adjoint(this.product(Y, C)), dense.adjoint(top(D))],
        [VY, dense.identity(j + 1, j, isComplex)],
      ]),
      metric: () =>
        dense.assemble([
          [this.product(Y, Y), dense.adjoint(top(VY))],
          [top(VY), dense.identity(j, j, isComplex)],
        ]),
      scale: arnoldi.scale,
    };
  }

  /** C = P·G·weights follows from the Arnoldi relation, with no product with A. */
  recombineAU(update: Update, search: SearchSpace, scratch?: Block): void {
    const { space, subspace } = this;
    const P = [this.C, this.arnoldi.extended] as const;
    applyUpdate(space, storageOfAU(space, subspace), P, through(search.weights, update), scratch);
    subspace.keyOfAU = this.task.operator.key;
    subspace.sketches = undefined;
  }
}
