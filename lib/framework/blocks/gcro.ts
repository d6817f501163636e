/**
 * Block GMRES over a recycled subspace U, in the form of GCRO (de Sturler, JCAM 67, 1996; Parks, Soodhalter and
 * Szyld, arXiv:1604.01713). Each residual is the least over U and the directions of all columns.
 *
 *   A·[U, Z₁, Z₂, …] = Q·H,  Zⱼ = M⁻¹R,  with Q orthonormal and H block triangular,  R ← R − Q·QᴴR
 *
 * X follows at the end of a cycle, as X + [U, Z₁, …]·H⁻¹·QᴴR₀. U is used as it is, and not renewed.
 */
import * as dense from '../../linalg/dense/matrix';
import type { Dense } from '../../linalg/dense/matrix';
import { orthonormaliser } from '../../linalg/dense/factorisations';
import { applyToAll } from '../../linalg/operators';
import type { Block } from '../../linalg/space';
import { updateAU } from '../../recycling/carry';
import type { Subspace } from '../../recycling/subspace';
import { DEPENDENCE_TOLERANCE, type Panel } from './panel';

export function blockGcro(panel: Panel, restart: number, recycled?: Subspace): void {
  const { space, workspace, operator } = panel;
  const usable = recycled && updateAU(space, recycled, operator) ? recycled : undefined;
  const [U, C] = [usable?.U, usable?.AU].map((block) => space.split(block ?? []).slice(0, usable?.count));
  for (let goesOn = true; goesOn && !panel.isDone;) {
    const mark = workspace.mark();
    goesOn = runCycle(panel, U, C, restart);
    workspace.releaseSince(mark);
  }
}

/** False if a step found no direction. */
function runCycle(panel: Panel, U: readonly Block[], C: readonly Block[], restart: number): boolean {
  const { space, active: columns, X } = panel;
  const zeros = (rows: number, cols: number): Dense => dense.zeros(rows, cols, space.isComplex);
  const [Z, Q] = [[...U], [...C]];
  // H⁻¹, so that Q = A·Z·H⁻¹; and the weights in X − X₀ = Z·weights.
  let inverse = dense.identity(C.length, C.length, space.isComplex);
  let weights = space.gram(C, panel.R);
  if (C.length > 0) panel.accumulate(panel.R, C, weights, -1);

  let step = 0;
  for (; step < restart && !panel.isDone; step++) {
    const { active, R } = panel;
    const { length } = active;
    // Zⱼ = M⁻¹R,  V = (I − Q·Qᴴ)·A·Zⱼ
    const [Zj, V] = [panel.precondition(panel.take()), panel.take()];
    applyToAll(space, panel.operator, Zj, V);
    const along = space.gram(Q, V);
    if (along.rows > 0) panel.accumulate(V, Q, along, -1);
    const products = space.gram(V, [...V, ...R]);
    if (!dense.allFinite(products)) break;
    const { basis } = orthonormaliser(dense.part(products, 0, 0, length, length), DEPENDENCE_TOLERANCE);
    if (basis.cols === 0) break;
    // Qⱼ = V·basis,  R ← R − Qⱼ·QⱼᴴR
    const Qj = V.slice(0, basis.cols);
    space.combine(V, basis, Qj);
    const taken = dense.adjointTimes(basis, dense.part(products, 0, length, length, length));
    panel.accumulate(R, Qj, taken, -1);

    const above = dense.scaled(dense.times(inverse, dense.times(along, basis)), -1);
    inverse = dense.assemble([
      [inverse, above],
      [zeros(length, inverse.cols), basis],
    ]);
    const byColumn = zeros(basis.cols, columns.length);
    active.forEach((column, j) =>
      dense.place(byColumn, 0, columns.indexOf(column), dense.pickColumns(taken, [j])),
    );
    const padded = dense.assemble([[weights], [zeros(length, columns.length)]]);
    weights = dense.sum(padded, dense.times(dense.assemble([[above], [basis]]), byColumn));
    Z.push(...Zj);
    Q.push(...Qj);
    panel.endStep();
  }
  panel.accumulate(X, Z, weights, 1);
  return step === restart || panel.isDone;
}
