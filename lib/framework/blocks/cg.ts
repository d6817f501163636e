/**
 * Block CG for a Hermitian positive definite A (O'Leary, LAA 29, 1980), in a form that dependent columns cannot
 * break (Ji and Li, BIT 57, 2017). G⁺ inverts G on the directions that are independent.
 *
 *   Z = M⁻¹R,  P ← Z − P·G⁺·QᴴZ,  Q = A·P,  G = PᴴQ,  α = G⁺·PᴴR,  X ← X + P·α,  R ← R − Q·α
 */
import * as dense from '../../linalg/dense/matrix';
import type { Dense } from '../../linalg/dense/matrix';
import { orthonormaliser } from '../../linalg/dense/factorisations';
import { applyToAll } from '../../linalg/operators';
import type { Block } from '../../linalg/space';
import { DEPENDENCE_TOLERANCE, type Panel } from './panel';

export function blockCg(panel: Panel): void {
  const { space, operator } = panel;
  let [free, other] = [panel.take(), panel.take()];
  const placesForQ = panel.take();
  let last: { P: Block[]; Q: Block[]; inverse: Dense } | undefined;
  while (!panel.isDone) {
    const P = panel.precondition(free);
    if (last) panel.accumulate(P, last.P, dense.times(last.inverse, space.gram(last.Q, P)), -1);
    const { length } = P;
    const Q = placesForQ.slice(0, length);
    applyToAll(space, operator, P, Q);
    const products = space.gram(P, [...Q, ...panel.R]);
    if (!dense.allFinite(products)) return;
    const { basis } = orthonormaliser(dense.part(products, 0, 0, length, length), DEPENDENCE_TOLERANCE);
    if (basis.cols === 0) return;
    const inverse = dense.times(basis, dense.adjoint(basis));
    const alpha = dense.times(inverse, dense.part(products, 0, length, length, length));
    panel.accumulate(panel.X, P, alpha, 1);
    panel.accumulate(panel.R, Q, alpha, -1);
    panel.endStep();
    last = { P, Q, inverse };
    [free, other] = [other, free];
  }
}
