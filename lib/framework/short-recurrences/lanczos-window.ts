/**
 * Approximate eigenvectors from a Lanczos process of any length, in m + ℓ vectors.
 *
 *   Z  n×m  the latest Lanczos vectors, in a ring
 *   W  n×ℓ  what is kept of all before them: M-orthonormal, with H = WᴴÂW
 *   f  ℓ    the coefficient in each column of W of the last vector before Z, so that WᴴÂZ = β·f·e₁ᵀ
 *
 * When the ring is full, [W, Z] is cut down to ℓ vectors. The small matrices follow from the recurrence's
 * scalars and are real, so this takes no inner product, no product with A, and one sweep.
 *
 * Ritz vectors alone would stop converging after a compression. The component in span [W, Z] of any later Ritz vector
 * with value θ is a multiple of (H − θ)⁻¹·f, so a few columns hold such vectors, for θ across the wanted range.
 */
import * as dense from '../../linalg/dense/matrix';
import type { Dense } from '../../linalg/dense/matrix';
import { hermitianEigen, qr } from '../../linalg/dense/factorisations';
import type { Block, Space } from '../../linalg/space';
import type { Workspace } from '../../linalg/workspace';

/** The most columns of W that hold (H − θ)⁻¹·f. */
const RESOLVENTS = 4;

export class LanczosWindow {
  readonly space: Space;
  /** Z. Free for other uses after `finish`. */
  readonly ring: Block;
  readonly #slots: readonly Block[];
  readonly #kept: Block;
  #handedOut = 0;
  #columns: { norm: number; diagonal: number; coupling: number }[] = [];
  #H = dense.zeros(0, 0, false);
  #f = dense.zeros(1, 0, false);

  /** @param length m, at least 3 */
  constructor(workspace: Workspace, length: number, kept: number) {
    const space = (this.space = workspace.space);
    this.ring = workspace.take(length);
    this.#slots = space.split(this.ring);
    this.#kept = workspace.take(kept);
  }

  /** Where the next z goes. The two before it stay as they are. */
  next(): Block {
    return this.#slots[this.#handedOut++ % this.#slots.length];
  }

  /** The latest z/norm has unit M-norm, and T has `diagonal` for it and `coupling` to the one before. */
  record(norm: number, diagonal: number, coupling: number): void {
    this.#columns.push({ norm, diagonal, coupling });
    if (this.#columns.length < this.#slots.length) return;
    this.#compress(Math.min(RESOLVENTS, Math.floor(this.space.count(this.#kept) / 3)));
  }

  /** Vectors that span the Ritz vectors of the smallest values. */
  finish(): Block {
    if (this.#columns.length > 0) this.#compress(0);
    return this.space.columns(this.#kept, 0, this.#H.rows);
  }

  #compress(resolvents: number): void {
    const { space } = this;
    const old = this.#H.rows;
    const scales = [...new Array<number>(old).fill(1), ...this.#columns.map(({ norm }) => 1 / norm)];
    const sources = [space.columns(this.#kept, 0, old), space.columns(this.ring, 0, this.#columns.length)];
    const H = this.#extended();
    const X = compression(H, space.count(this.#kept), resolvents);
    this.#columns = [];
    this.#H = dense.adjointTimes(X, dense.times(H, X));
    this.#f = dense.part(X, X.rows - 1, 0, 1, X.cols);
    const weights = promoted(dense.rescaled(X, scales), space.isComplex);
    space.combine(sources, weights, space.columns(this.#kept, 0, X.cols));
  }

  /** [W, Z]ᴴ·Â·[W, Z]: H and a tridiagonal matrix, joined by one row and column. */
  #extended(): Dense {
    const old = this.#H.rows;
    const order = old + this.#columns.length;
    const H = dense.zeros(order, order, false);
    const join = (i: number, j: number, value: number): void => {
      dense.set(H, i, j, value);
      dense.set(H, j, i, value);
    };
    dense.place(H, 0, 0, this.#H);
    this.#f.data.forEach((share, i) => join(i, old, share * this.#columns[0].coupling));
    this.#columns.forEach(({ diagonal, coupling }, j) => {
      dense.set(H, old + j, old + j, diagonal);
      if (j > 0) join(old + j - 1, old + j, coupling);
    });
    return H;
  }
}

/** At most `count` orthonormal columns: eigenvectors of H for its smallest values, and `resolvents` others. */
function compression(H: Dense, count: number, resolvents: number): Dense {
  if (H.rows <= count) return dense.identity(H.rows, H.rows, false);
  const pairs = dense.allFinite(H) ? hermitianEigen(H) : undefined;
  if (!pairs) return dense.zeros(H.rows, 0, false);
  const { values, vectors } = pairs;
  const order = values.map((_, i) => i).sort((a, b) => Math.abs(values[a]) - Math.abs(values[b]));
  const [wanted, rest] = [order.slice(0, count - resolvents), order.slice(count - resolvents)];
  const edge = Math.abs(values[wanted[wanted.length - 1]]);

  // The two signs stay apart: a mixture of them would have a Ritz value near zero that is no eigenvalue.
  const sides = [rest.filter((i) => values[i] > 0), rest.filter((i) => values[i] <= 0)];
  sides.sort((a, b) => a.length - b.length);
  const fewer = Math.min(sides[0].length, resolvents >> 1);
  const others = sides.map((side, which) => {
    const shifts = Math.min(side.length, which === 0 ? fewer : resolvents - fewer);
    const samples = dense.zeros(side.length, shifts, false);
    side.forEach((i, row) => {
      const size = Math.abs(values[i]);
      for (let j = 0; j < shifts; j++) {
        const sample = dense.realAt(vectors, H.rows - 1, i) / (size - (edge * j) / shifts);
        dense.set(samples, row, j, Number.isFinite(sample) ? sample : 0);
      }
    });
    return dense.times(dense.pickColumns(vectors, side), qr(samples).q);
  });
  return dense.assemble([[dense.pickColumns(vectors, wanted), ...others]]);
}

function promoted(real: Dense, isComplex: boolean): Dense {
  if (!isComplex) return real;
  const out = dense.zeros(real.rows, real.cols, true);
  real.data.forEach((value, i) => (out.data[2 * i] = value));
  return out;
}
