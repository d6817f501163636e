/**
 * Iterative refinement of all columns together, for factors that are exact but for their precision (Wilkinson, 1963).
 * It takes about as few steps as GMRES would, and keeps no basis.
 */
import { applyToAll } from '../../linalg/operators';
import type { Panel } from './panel';

export function blockRefinement(panel: Panel): void {
  const { space, operator } = panel;
  const [corrections, images] = [panel.take(), panel.take()];
  // The first step may raise the residual of an ill-conditioned system, although it lowers the error.
  const isFalling = (): boolean =>
    panel.active.every(
      ({ history }) => history.length < 3 || history[history.length - 1] < history[history.length - 2],
    );
  while (!panel.isDone && isFalling()) {
    const Z = panel.precondition(corrections);
    applyToAll(space, operator, Z, images.slice(0, Z.length));
    panel.active.forEach(({ x, r }, j) => {
      space.mix([x, Z[j]], [1, 1], x);
      space.mix([r, images[j]], [1, -1], r);
    });
    panel.endStep();
  }
}
