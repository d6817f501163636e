/** The candidates that are built on multigrid: 'amg' for scalar problems and for systems, 'ams' and 'schur'. */
import type { MatrixProperties } from '../engine/matrix-properties';
import type { Costs } from '../preconditioners/kind';
import type { Candidate } from './candidates';
import { TUNING } from './constants';

type Forecast = Pick<Candidate, 'strength' | 'reason' | 'steps'> & {
  readonly type: 'amg' | 'ams' | 'schur';
  /** As multiples of those of scalar multigrid. */
  readonly costs: Costs;
};

/** At most one suits a matrix. @param fewest the steps that are needed where each rank has a cycle of its own */
export function multigridCandidate(
  properties: MatrixProperties,
  definite: boolean,
  fewest: number,
): Candidate | false {
  const forecast = forecastFor(properties, definite);
  if (!forecast) return false;
  const { type, strength, reason, steps, costs: relative } = forecast;
  const { build, refresh, apply } = properties.amgCosts();
  return {
    name: type,
    options: { type },
    strength,
    definite: definite && type !== 'schur',
    reason,
    costs: {
      build: relative.build * build,
      refresh: relative.refresh * refresh,
      apply: relative.apply * apply,
    },
    steps: type === 'amg' ? steps : Math.max(fewest, steps),
  };
}

function forecastFor(properties: MatrixProperties, definite: boolean): Forecast | undefined {
  const { skew, positive } = properties.rowStatistics();
  const diagonal = properties.diagonal();
  const convection = TUNING.amgConvectionSteps * skew;
  const isDiffusive = positive < TUNING.diffusiveUnder;
  if (!(isDiffusive && (diagonal === 'positive' || diagonal === 'negative')) && isSaddlePoint(properties)) {
    const reason = 'the matrix has the blocks of a saddle-point problem';
    return {
      type: 'schur',
      strength: 3.5,
      reason,
      steps: TUNING.schurSteps + 3 * convection,
      costs: TUNING.schurCosts,
    };
  }
  if (diagonal === 'zero') return undefined;
  const scalar = { type: 'amg', strength: 2, costs: { build: 1, refresh: 1, apply: 1 } } as const;
  const structure = isDiffusive && !properties.hasHints() ? 'scalar' : properties.structure();
  if (structure === 'edges') {
    const reason = 'the gradient of the edge elements is given';
    return { type: 'ams', strength: 2.5, reason, steps: TUNING.amsSteps, costs: TUNING.amsCosts };
  }
  // An indefinite system, as in vibration, has no near-nullspace of rigid motions.
  if (structure === 'modes' && (definite || isDiffusive)) {
    const reason = 'the hints give a near-nullspace, and a factorisation would cost more';
    return { type: 'amg', strength: 2.5, reason, steps: TUNING.nodalSteps, costs: TUNING.nodalCosts };
  }
  if (structure === 'blocks' && definite) {
    const reason = 'the matrix has several unknowns per node, and a factorisation would cost more';
    return { type: 'amg', strength: 2.5, reason, steps: TUNING.adaptiveSteps, costs: TUNING.adaptiveCosts };
  }
  if (isDiffusive) {
    const reason = 'the couplings are those of a diffusion problem, and a factorisation would cost more';
    return { ...scalar, reason, steps: TUNING.amgSteps + convection };
  }
  if (!definite || positive >= TUNING.higherOrderUnder) return undefined;
  const reason = 'the couplings are those of diffusion on quadratic or stretched elements';
  return { ...scalar, reason, steps: TUNING.higherOrderSteps };
}

/** A rank's diagonal block may hold constraints without the unknowns that they constrain. */
function isSaddlePoint(properties: MatrixProperties): boolean {
  if (
    properties.ranks > 1 ||
    properties.isComplex ||
    properties.rowStatistics().skew > TUNING.saddleSkewUnder
  )
    return false;
  const share = properties.constraints();
  return share > 0 && share < 0.5;
}
