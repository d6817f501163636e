/** Matrices f·A + g·I that come one at a time with the same b. They share a Krylov basis, which the solver keeps. */
import { modulus, reciprocal, times } from '../../linalg/scalar';
import type { Space } from '../../linalg/space';
import { sameBytes, sharedCopy } from '../../system/memory';
import { isIdentity } from '../combination';
import type { Invocation, Request } from '../invocation';
import { Member } from './member';
import type { Sum } from '../operator';
import { krylovSpaceOf, SharedKrylov } from './shared-krylov';
import type { Sweep } from './sweep-state';
import { policyFor, type SweepChooser } from './sweep';
import type { Result } from '../types';

/** Undefined if the matrix is of another form, or if that way is not taken or is given up. */
export function solveAsShift(
  call: Invocation,
  request: Request,
  space: Space,
  sweep: Sweep,
  chooser: SweepChooser,
  alone: (request: Request) => Result,
): Result | undefined {
  const [{ settings, operator }, { unsaved }] = [call, sweep];
  const sum = operator.sum as Sum;
  const { terms, factors } = sum;
  if (terms.length !== 2 || settings.preconditioner !== 'auto' || request.isLast) return undefined;
  const at = (unsaved.identityAt ??= terms.findLastIndex(isIdentity));
  if (at < 0 || modulus(factors[1 - at]) === 0) return undefined;
  const [A, factor] = [terms[1 - at], factors[1 - at]];
  const isSameRhs =
    space.communicator.max(Number(!unsaved.rhs || !sameBytes(unsaved.rhs, request.b.data))) === 0;
  if (!isSameRhs) unsaved.rhs = sharedCopy(request.b.data);
  const held = unsaved.krylov;
  unsaved.krylov = undefined;
  if (!sweep.varies) return undefined;

  const basisSpace = krylovSpaceOf(A, request.b, settings.threads);
  const policy = policyFor(call, sweep, basisSpace.space, terms, chooser);
  if (!policy.triesKrylov(isSameRhs)) return undefined;
  const shift = times(factors[at], reciprocal(factor));
  const options = {
    room: policy.room(),
    recycles: false,
    resumed: isSameRhs ? held : undefined,
    spare: held,
  };
  const krylov = SharedKrylov.start(call, A, request, basisSpace, [shift], options);
  if (!krylov || krylov.run(policy.allowsKrylovSteps)) return void policy.triedKrylov(false);

  const { shifts, restarts, task } = krylov.loop;
  const member = new Member(space, call, request, sum, unsaved);
  let hasServed = restarts === 0;
  const instead = (rest: Request): Result => {
    hasServed = false;
    return alone(rest);
  };
  const result = krylov.finish(shifts[0], member, request, instead, { counts: true, factor });
  policy.triedKrylov(hasServed);
  // After a restart the basis no longer starts from b.
  if (hasServed) unsaved.krylov = task.basis;
  return result;
}
