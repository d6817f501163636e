/**
 * Solves (A + σI)·x = b for a list of shifts. They share one Krylov basis for as long as that is less work than a
 * preconditioner for each. The others are solved in turn, as members of a family.
 */
import type { Complex } from '../../linalg/scalar';
import { Space } from '../../linalg/space';
import { identityLike, shiftedOperator } from '../combination';
import { type Invocation, type Request, withProgress } from '../invocation';
import { Member } from './member';
import type { Sum } from '../operator';
import { isIllPosed } from '../settings';
import { krylovSpaceOf, SharedKrylov } from './shared-krylov';
import { solveInFamily } from './solve-family';
import { policyFor, type SolveAlone, type SweepChooser, sweepFor } from './sweep';
import type { Result } from '../types';

export function solveShifted(
  call: Invocation,
  shifts: readonly Complex[],
  request: Request,
  chooser: SweepChooser,
  solveAlone: SolveAlone,
): Result[] {
  const { settings, operator: A, callbacks } = call;
  const { preconditioner, threads } = settings;
  const identity = identityLike(A);
  const sweep = sweepFor(call, [A, identity]);
  const results: (Result | undefined)[] = shifts.map(() => undefined);
  const callFor = (column: number): Invocation => ({
    ...call,
    operator: shiftedOperator(A, identity, shifts[column], threads),
    callbacks: { ...withProgress(callbacks, (now) => ({ ...now, column })), result: undefined },
  });
  const alone = (column: number, given: Request): Result => {
    const isLast = given.isLast && results.every((result, other) => result ?? other === column);
    return solveInFamily(callFor(column), [{ ...given, isLast }], chooser, solveAlone, false)[0];
  };

  const basisSpace = krylovSpaceOf(A, request.b, threads);
  const policy = policyFor(call, sweep, basisSpace.space, [A, identity], chooser);
  const isShared =
    (preconditioner === 'auto' || preconditioner === 'none') &&
    !isIllPosed({ ...settings, tolerances: { ...settings.tolerances, ...request.tolerances } });
  const krylov =
    isShared && shifts.length > 0
      ? SharedKrylov.start(call, A, request, basisSpace, shifts, { room: policy.room(), recycles: true })
      : undefined;
  if (krylov) {
    const { loop } = krylov;
    const allows = preconditioner === 'auto' && A.matrix ? policy.allowsKrylovSteps : () => true;
    // The hardest shift gains most from a preconditioner, and shows what that way costs.
    while (krylov.run(allows)) {
      const column = loop.shifts.indexOf(loop.pending[0]);
      loop.pending.shift();
      results[column] = alone(column, request);
    }
    if (!request.isLast && settings.updateSubspace && !results.some(Boolean)) krylov.recycle();
  }

  const lengths =
    krylov?.loop.shifts.map(({ history }, column) => (results[column] ? -1 : history.length)) ?? [];
  const hardest = lengths.indexOf(lengths.reduce((a, b) => Math.max(a, b), 0));
  return shifts.map((_, column) => {
    const finish = (shared: SharedKrylov): Result => {
      const own = callFor(column);
      const isComplex = A.communicator.max(Number(own.operator.isComplex || request.b.isComplex)) > 0;
      const space = new Space(A.size, isComplex, threads, A.communicator);
      const member = new Member(space, own, request, own.operator.sum as Sum, sweep.unsaved);
      const counts = column === hardest;
      return shared.finish(shared.loop.shifts[column], member, request, (rest) => alone(column, rest), {
        counts,
      });
    };
    const result = (results[column] ??= krylov ? finish(krylov) : alone(column, request));
    callbacks.result?.(result, column);
    return result;
  });
}
