/** Solves one system on a family's basis, which grows by M⁻¹·r at each step. */
import * as dense from '../../linalg/dense/matrix';
import type { Dense } from '../../linalg/dense/matrix';
import type { LinearMap } from '../../linalg/operators';
import type { Complex } from '../../linalg/scalar';
import type { Space } from '../../linalg/space';
import { permutedVector } from '../../linalg/sparse/permutation';
import { Workspace } from '../../linalg/workspace';
import { bindPreconditioner, traitsOf } from '../../preconditioners';
import type { FamilyProjector } from '../../recycling/family-basis';
import type { Member } from './member';
import type { State } from '../state';
import type { Sweep } from './sweep-state';
import type { Progress } from '../types';

/** M⁻¹ in the caller's numbering, if M is a complete factorisation. Its vectors then serve other systems too. */
export function keptFactors({ cached, renumbering }: State, space: Space): LinearMap | undefined {
  if (!cached || space.communicator.size > 1 || !traitsOf(cached.preconditioner.recipe).isExact)
    return undefined;
  if (cached.pattern.rows !== space.size || (cached.pattern.isComplex && !space.isComplex)) return undefined;
  let map: LinearMap | undefined;
  return {
    // It overwrites x.
    apply(x, y) {
      map ??= bindPreconditioner(cached.preconditioner, new Workspace(space));
      if (!renumbering) return map.apply(x, y);
      const [from, to] = [space.entries(x), space.entries(y).data];
      permutedVector(from, renumbering.order, space.threads, to);
      map.apply(y, x);
      permutedVector(from, renumbering.places, space.threads, to);
    },
  };
}

export interface Stepping {
  readonly factors: LinearMap;
  /** Asked before each step, with the size of the basis. */
  allowsStep(count: number): boolean;
  progress(progress: Progress): void;
}

/** The estimate of ‖x − x*‖/‖x‖. NaN until some x of the family has been corrected. */
export const errorOf = ({ weightedNorm, xNorm }: Member, { gain = NaN }: Sweep): number =>
  (gain * weightedNorm) / xNorm;

/** Leaves Galerkin's x in `member`, measured. Returns the residual norm at the start and after each step. */
export function solveOnBasis(
  member: Member,
  projector: FamilyProjector,
  sweep: Sweep,
  factors: readonly Complex[],
  stepping?: Stepping,
): number[] {
  const { space, b, x, r, bNorm, products, limits } = member;
  const history: number[] = [];
  const project = (): Dense => {
    const coordinates = projector.solve(factors, b, x);
    member.measure();
    history.push(member.residualNorm);
    return coordinates;
  };
  let y = project();
  while (stepping && !member.passes(errorOf(member, sweep)) && history.length <= limits.maxIterations) {
    if (!(member.residualNorm > member.rounding) || !stepping.allowsStep(projector.count)) break;
    const [last, { weightedNorm }] = [y, member];
    space.normalise(r);
    stepping.factors.apply(r, products[0]);
    if (!projector.add(products[0], last)) return history;
    y = project();
    // The change of x is about the error that it had. After a compression the coordinates cannot be compared.
    if (y.rows > last.rows) {
      const change = dense.sum(y, dense.assemble([[last], [dense.zeros(1, 1, space.isComplex)]]), -1);
      sweep.gain = dense.norm(change) / weightedNorm;
    }
    const { residualNorm } = member;
    stepping.progress({
      iteration: history.length - 1,
      residualNorm,
      relativeResidual: residualNorm / bNorm,
    });
  }
  if (history.length > 1 && dense.norm(y) > 0) projector.remember(y);
  return history;
}
