/**
 * Block GMRES over a recycled subspace U, in the form of GCRO (de Sturler, JCAM 67, 1996; Parks, Soodhalter and
 * Szyld, arXiv:1604.01713). Each residual is the least over U and the directions of all columns.
 *
 *   A·[U, Z₁, Z₂, …] = Q·H,  Zⱼ = M⁻¹R,  with Q orthonormal and H block triangular,  R ← R − Q·QᴴR
 *
 * X follows at the end of a cycle, as X + [U, Z₁, …]·H⁻¹·QᴴR₀. U is used as it is, and not renewed.
 */
import * as dense from '../../linalg/dense';
import type { Dense } from '../../linalg/dense';
import { orthonormaliser } from '../../linalg/factorisations';
import { applyToAll } from '../../linalg/operators';
import type { Block } from '../../linalg/space';
import { updateAU } from '../../recycling/carry';
import { type BlockMethod, type Column, DEPENDENCE_TOLERANCE, type Panel } from './panel';

export const blockGcro: BlockMethod = (panel, restart, recycled) => {
  const { space, workspace, operator } = panel;
  const usable = recycled && updateAU(space, recycled, operator) ? recycled : undefined;
  const [U, C] = [usable?.U, usable?.AU].map((block) => space.split(block ?? []).slice(0, usable?.count));
  for (let goesOn = true; goesOn && !panel.isDone;) {
    const mark = workspace.mark();
    const cycle = new Cycle(panel, U, C);
    for (let step = 0; goesOn && step < restart && !panel.isDone; step++) goesOn = cycle.step();
    cycle.updateX();
    workspace.releaseSince(mark);
  }
};

class Cycle {
  readonly #columns: Column[];
  readonly #Z: Block[];
  readonly #Q: Block[];
  /** H⁻¹, so that Q = A·Z·H⁻¹; and X − X₀ in terms of Z. */
  #inverse: Dense;
  #weights: Dense;

  constructor(
    readonly panel: Panel,
    U: readonly Block[],
    C: readonly Block[],
  ) {
    [this.#columns, this.#Z, this.#Q] = [panel.active, [...U], [...C]];
    this.#inverse = dense.identity(C.length, C.length, panel.space.isComplex);
    this.#weights = panel.space.gram(C, panel.R);
    if (C.length > 0) panel.accumulate(panel.R, C, this.#weights, -1);
  }

  /** False if no direction was found. */
  step(): boolean {
    const { panel } = this;
    const { space, active, R } = panel;
    const [Z, V] = [panel.precondition(panel.take()), panel.take()];
    applyToAll(space, panel.operator, Z, V);
    const along = space.gram(this.#Q, V);
    if (along.rows > 0) panel.accumulate(V, this.#Q, along, -1);
    const products = space.gram(V, [...V, ...R]);
    if (!dense.allFinite(products)) return false;
    const { length } = V;
    const { basis } = orthonormaliser(dense.part(products, 0, 0, length, length), DEPENDENCE_TOLERANCE);
    if (basis.cols === 0) return false;
    const Q = V.slice(0, basis.cols);
    space.combine(V, basis, Q);
    const taken = dense.adjointTimes(basis, dense.part(products, 0, length, length, length));
    panel.accumulate(R, Q, taken, -1);

    const zeros = (rows: number, cols: number): Dense => dense.zeros(rows, cols, space.isComplex);
    const newColumns = dense.assemble([
      [dense.scaled(dense.times(this.#inverse, dense.times(along, basis)), -1)],
      [basis],
    ]);
    this.#inverse = dense.assemble([
      [dense.assemble([[this.#inverse], [zeros(length, this.#inverse.cols)]]), newColumns],
    ]);
    const byColumn = zeros(basis.cols, this.#columns.length);
    active.forEach((column, j) =>
      dense.place(byColumn, 0, this.#columns.indexOf(column), dense.pickColumns(taken, [j])),
    );
    const padded = dense.assemble([[this.#weights], [zeros(length, this.#columns.length)]]);
    this.#weights = dense.sum(padded, dense.times(newColumns, byColumn));
    this.#Z.push(...Z);
    this.#Q.push(...Q);
    panel.endStep();
    return true;
  }

  updateX(): void {
    this.panel.accumulate(
      this.#columns.map(({ x }) => x),
      this.#Z,
      this.#weights,
      1,
    );
  }
}
