/**
 * The Arnoldi process, right-preconditioned, on the plain or the projected operator.
 *
 *   V₊  n×(j+1)  the basis; V is its first j columns
 *   Z   n×j      = M⁻¹·V, stored, so that M may differ from step to step
 *   A·Z = C·B + V₊·H,  with B empty for the plain operator: (2.4) and (3.8) of the paper, whose H̄ is H here
 */
import * as dense from '../linalg/dense/matrix';
import type { Dense } from '../linalg/dense/matrix';
import { type Decomposition, OrthonormalBasis } from '../linalg/orthonormal-basis';
import type { Block, Combination, SketchRequest } from '../linalg/space';
import type { Task } from './task';

/** A product this small next to the operator's norm is rounding noise, however well it normalises. */
const NOISE = 1e-15;

/** What all cycles of a solve share: room for V₊ and Z, and what they have seen of the operator. */
export interface KrylovStorage {
  readonly basis: Block;
  readonly preconditioned: Block;
  /** The largest ‖A·z‖ so far, an estimate of the preconditioned operator's norm. */
  scale: number;
}

export function takeStorage({ workspace, preconditioner }: Task, steps: number): KrylovStorage {
  const basis = workspace.take(steps + 1);
  return { basis, preconditioned: preconditioner ? workspace.take(steps) : basis, scale: 0 };
}

export interface ArnoldiOptions {
  /** An orthonormal C, to which the basis is kept orthogonal. */
  readonly against?: Block;
  /** An oblique projector: takes C·b from w, and returns b. */
  readonly project?: (w: Block) => Dense;
  /** Truncates the orthogonalisation to this many vectors. */
  readonly depth?: number;
  /** Asks for the sketch of each basis vector, which is there once `extended` has been read. */
  readonly sketchOf?: (index: number) => SketchRequest;
}

export class Arnoldi {
  /** Column i of [B; H], down to the subdiagonal. */
  readonly columns: Dense[] = [];
  /** Whether the Krylov space is invariant, so that no step can follow. */
  exhausted = false;
  readonly #basis: OrthonormalBasis;
  /** The last vector of V₊. The sweep that finishes it is put off, so that it can join the next product. */
  #latest: Block | Combination;
  #k = 0;

  constructor(
    readonly task: Task,
    readonly storage: KrylovStorage,
    readonly options: ArnoldiOptions = {},
  ) {
    this.#basis = new OrthonormalBasis(task.space, storage.basis, options.against, options.depth);
    this.#latest = this.#basis.candidate;
  }

  get steps(): number {
    return this.columns.length;
  }

  /** V₊. */
  get extended(): Block {
    this.#finished();
    return this.#basis.vectors(this.steps + 1);
  }

  get V(): Block {
    return this.#basis.vectors(this.steps);
  }

  get Z(): Block {
    return this.task.space.columns(this.storage.preconditioned, 0, this.steps);
  }

  /** [B; H]. */
  get relation(): Dense {
    const all = dense.zeros(this.#k + this.steps + 1, this.steps, this.task.space.isComplex);
    this.columns.forEach((column, i) => dense.place(all, 0, i, column));
    return all;
  }

  /** G = [I, B; 0, H], with A·[U, Z] = [C, V₊]·G for a U of k columns. */
  weights(k: number): Dense {
    const { relation, steps } = this;
    const all = dense.identity(k + steps + 1, k + steps, relation.isComplex);
    dense.place(all, all.rows - relation.rows, k, relation);
    return all;
  }

  get scale(): number {
    return this.storage.scale;
  }

  /** Takes the first vector from `vector`, whose norm is `norm`: vector = [C, v₀]·column. */
  start(vector: Block, norm: number): Decomposition {
    this.task.space.mix(vector, [norm > 0 ? 1 / norm : 0], this.#basis.candidate);
    const unit = this.#orthonormalise();
    this.#k = unit.column.rows - 1;
    return { column: dense.scaled(unit.column, norm), norm: unit.norm * norm };
  }

  /** Adds a vector and returns the new column of [B; H]; or undefined, if the product was not finite. */
  step(): Dense | undefined {
    const { space, operator, preconditioner } = this.task;
    let z = this.#latest;
    if (preconditioner) {
      z = space.column(this.storage.preconditioned, this.steps);
      preconditioner.apply(this.#finished(), z);
    }
    const w = this.#basis.candidate;
    if (this.options.project) operator.apply(space.evaluate(z), w);
    // w = A·z, with [C, V, w]ᴴ·[v, w] in the same sweep
    const operands = this.#basis.firstSweep();
    const products = this.options.project ? undefined : operator.applyAndGram(z, w, ...operands);
    const { column, norm } = this.#orthonormalise(operands, products);
    if (Number.isNaN(norm)) return undefined;
    const size = dense.norm(column);
    this.storage.scale = Math.max(this.scale, size);
    if (size <= NOISE * this.scale) {
      column.data.fill(0);
      this.exhausted = true;
    }
    this.columns.push(column);
    return column;
  }

  /** Takes back the steps after the first `steps`. None may follow. */
  truncate(steps: number): void {
    this.columns.length = steps;
  }

  #finished(): Block {
    return (this.#latest = this.task.space.evaluate(this.#latest));
  }

  #orthonormalise(operands = this.#basis.firstSweep(), products?: Dense): Decomposition {
    const removed = this.options.project?.(this.#basis.candidate);
    const sketch = this.options.sketchOf?.(this.#basis.count);
    const { column, norm, vector } = this.#basis.extend(operands, products, sketch);
    this.#latest = vector;
    // What an oblique projector leaves of a vector in its range is noise too.
    this.exhausted = !(norm > (removed ? 10 * NOISE * dense.norm(removed) : 0));
    return { column: removed ? dense.assemble([[removed], [column]]) : column, norm };
  }
}
