/** What a result says happened, and what to try. */
import type { Status } from '../framework/task';
import { startsOf } from '../linalg/distributed/halo';
import { gatherEntries } from '../linalg/distributed/row-blocks';
import { ROUNDING_LIMIT } from './accuracy';
import type { Operator } from './operator';

/** What there is to say of a solve, besides its status. */
export interface Circumstances {
  /** Whether the preconditioner was a complete factorisation of this matrix, so that none is stronger. */
  readonly isExact: boolean;
  /** The cause of a failure, where a method knows it. */
  readonly message?: string;
  readonly meets?: 'tolerance' | 'discrepancy';
  /** The estimated error, and whether rounding accounts for it. */
  readonly error?: number;
  readonly isAtFloor?: boolean;
  /** Whether x is the damped solution of least-squares.ts. */
  readonly isRankDeficient?: boolean;
}

export const CONVERGED = {
  tolerance: 'The residual, recomputed from x, meets the tolerance.',
  discrepancy: 'The residual, recomputed from x, has reached the noise level.',
  rounding: 'Rounding keeps the residual over the tolerance, and x is accurate.',
};

export const OUT_OF_RANGE = 'The solution is outside the range of doubles. Rescale A or b.';

const illConditioned = (error: number): string =>
  `The matrix is so ill-conditioned that rounding leaves a relative error of about ${error.toExponential(0)} in x, which no method can reduce. Check the model for very stiff or nearly free parts.`;

function failure(status: Exclude<Status, 'converged'>, isExact: boolean): string {
  const stronger = isExact ? '' : ', or try a stronger preconditioner';
  return {
    'max-iterations': `The limit on iterations was reached. Raise maxIterations${stronger}.`,
    stagnated: isExact
      ? 'The residual stopped falling, although the matrix was factorised. The matrix may be singular to working precision, or the tolerance below what rounding allows.'
      : `The residual stopped falling. Use a larger restart${stronger}. The tolerance may also be below what rounding allows, or the system may have no solution.`,
    breakdown: `The method broke down. The matrix may be singular to working precision. Use 'gcrodr'${stronger}.`,
    indefinite: "The matrix or the preconditioner is not positive definite. Try 'minres' or 'gcrodr'.",
    singular:
      'The system has no solution: b is outside the range of A. x has the least residual that was found.',
    'non-finite':
      'A product gave NaN or infinity. Check the operator and the preconditioner, and the scale of the system.',
  }[status];
}

export function messageFor(status: Status, circumstances: Circumstances): string {
  const { isExact, message, meets, error = 0, isAtFloor, isRankDeficient } = circumstances;
  if (status === 'converged') {
    const text = CONVERGED[meets ?? 'rounding'];
    if (isRankDeficient)
      return `${text} The matrix is singular to working precision, and x is one of many solutions.`;
    return isAtFloor && error > ROUNDING_LIMIT ? `${text} ${illConditioned(error)}` : text;
  }
  if (isAtFloor && error > 0 && status === 'stagnated') return illConditioned(error);
  const hidden =
    meets && status !== 'singular'
      ? 'The residual meets the tolerance, but x may still be far from the solution. '
      : '';
  return hidden + (message ?? failure(status, isExact));
}

/** The most unknowns that a message lists. */
const LISTED = 8;

/** Collective: a sentence on the `count` null vectors that move these rows of this rank. */
export function freeUnknowns(operator: Operator, rows: Int32Array, count: number): string {
  const { communicator, size } = operator;
  const starts = startsOf(communicator, size);
  const given = operator.callersRows ?? operator.originalRows;
  const names = rows.slice();
  if (given) gatherEntries(1, rows, given, names);
  names.sort();
  // Each rank gives its first few, counted from 1 so that 0 means none, and then how many it has.
  const first = given ? 1 : starts[communicator.rank] + 1;
  const all = new Float64Array(LISTED * communicator.size + 1);
  all.set(
    Array.from(names.subarray(0, LISTED), (name) => first + name),
    LISTED * communicator.rank,
  );
  all[all.length - 1] = names.length;
  communicator.sum(all);
  const [moving, total] = [all[all.length - 1], starts[communicator.size]];
  const last = communicator.max(names.length > 0 ? first + names[names.length - 1] : 0) - 1;
  const listed = Array.from(
    all.subarray(0, -1).filter(Boolean).sort().subarray(0, LISTED),
    (name) => name - 1,
  );
  const which =
    moving > 2 && last - listed[0] + 1 === moving
      ? `${listed[0]} to ${last}`
      : listed.join(', ') + (moving > LISTED ? `, …, ${last}` : '');
  const vectors = count === 1 ? 'a null vector' : `${count} null vectors`;
  const subject = moving === 1 ? `unknown ${which} is` : `unknowns ${which} are`;
  return `The matrix is singular, with ${vectors}: ${subject} free to move (${moving} of ${total}, counted from 0). A support, a reference or a boundary condition may be missing.`;
}
