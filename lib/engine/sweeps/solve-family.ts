/**
 * Solves a matrix whose terms the solver has met before with other factors. Each system starts from the best x in the
 * family's basis. With a kept factorisation the basis then grows, a vector for each step, until x passes. Otherwise an
 * ordinary solve goes on from that x, and the basis gains its solution.
 */
import { RekrylovError } from '../../errors';
import type { LinearMap } from '../../linalg/operators';
import { type Complex, complex, modulus } from '../../linalg/scalar';
import { Space } from '../../linalg/space';
import { emptyFamilyBasis, type FamilyBasis, FamilyProjector } from '../../recycling/family-basis';
import { errorOf, keptFactors, solveOnBasis } from './family-steps';
import { type Invocation, type Request, withProgress } from '../invocation';
import { afterPrelude, Member, PASSED, type Prelude, requestAfter } from './member';
import { isKnownHermitian, type Sum } from '../operator';
import { isIllPosed, preconditionerName, type Settings } from '../settings';
import { solveAsShift } from './shift-sequence';
import type { Sweep } from './sweep-state';
import {
  areSameFactors,
  heldBytes,
  policyFor,
  type SolveAlone,
  type SweepChooser,
  sweepFor,
  type SweepPolicy,
} from './sweep';
import type { Progress, Result, Tolerances } from '../types';

/** The name of the method in a result. */
const METHOD = 'reduced-basis';

/** A tolerance is not tightened to within this factor of the rounding errors of the residual. */
const ROUNDING_MARGIN = 30;

/** A system that is left to an ordinary solve. */
interface Remainder {
  readonly column: number;
  readonly request: Request;
  /** The caller's, where `request` has a tighter tolerance. */
  readonly asked?: Request;
  readonly prelude?: Prelude;
  /** Whether its guess passed, and ‖D·r‖ for that guess. */
  readonly passed?: boolean;
  readonly weightedNorm?: number;
}

/** Within a factor of about 4 of each other, so that the rows and columns have the same units. */
const areNear = (a: readonly Complex[], b?: readonly Complex[]): boolean =>
  b !== undefined &&
  a.every(
    (f, i) =>
      i < b.length &&
      modulus(complex(f.re - b[i].re, f.im - b[i].im)) <= 0.75 * Math.max(modulus(f), modulus(b[i])),
  );

/** A named method, a guess of the caller's and an ill-posed problem all ask for the ordinary solve. */
export const isOpenToFamily = (settings: Settings, { x0, tolerances }: Request): boolean =>
  settings.method === 'auto' &&
  settings.warmStart === 'auto' &&
  (settings.reuse === 'auto' || settings.reuse === 'keep') &&
  !settings.subspace &&
  !x0 &&
  !isIllPosed({ ...settings, tolerances: { ...settings.tolerances, ...tolerances } });

/** @param mayShift whether matrices that differ by a multiple of the identity may share a Krylov basis */
export function solveInFamily(
  call: Invocation,
  requests: readonly Request[],
  chooser: SweepChooser,
  solveAlone: SolveAlone,
  mayShift = true,
): Result[] {
  const { settings, operator } = call;
  const { sum, size, communicator } = operator;
  if (!sum || size + communicator.size === 1 || requests.length === 0) return solveAlone(call, requests);
  const isComplex = communicator.max(Number(operator.isComplex || requests[0].b.isComplex)) > 0;
  const isMixed = !operator.isComplex && requests.some(({ b }) => b.isComplex !== requests[0].b.isComplex);
  const isOwnComplex =
    typeof settings.preconditioner === 'object' &&
    'isComplex' in settings.preconditioner &&
    settings.preconditioner.isComplex;
  if (communicator.max(Number(isMixed || (isOwnComplex === true && !isComplex))) > 0)
    return solveAlone(call, requests);

  const [sweep, space] = [
    sweepFor(call, sum.terms),
    new Space(size, isComplex, settings.threads, communicator),
  ];
  const policy = policyFor(call, sweep, space, sum.terms, chooser);
  const family = new FamilyCall(call, sum, space, sweep, policy, solveAlone);
  const isNewMatrix = !areSameFactors(sum.factors, sweep.factors);
  // Terms are found only in matrices that vary, and a shift is looked for only where b has repeated.
  if (sum.whole && !sweep.varies) sweep.varies = sweep.record.wasSameRhs = true;
  sweep.varies ||= isNewMatrix && sweep.factors !== undefined;
  sweep.factors = sum.factors;
  if (!isOpenToFamily(settings, requests[0])) return family.solveAlone(call, requests);
  const alone = (request: Request): Result =>
    family.solveAlone({ ...call, callbacks: { ...call.callbacks, result: undefined } }, [request])[0];
  const shifted =
    mayShift && requests.length === 1 && solveAsShift(call, requests[0], space, sweep, chooser, alone);
  if (shifted) call.callbacks.result?.(shifted, 0);
  return shifted
    ? [shifted]
    : sweep.varies
      ? family.solve(requests, isNewMatrix)
      : family.solveAlone(call, requests);
}

class FamilyCall {
  readonly #results: (Result | undefined)[] = [];
  #delivered = 0;
  #isMany = false;

  constructor(
    readonly call: Invocation,
    readonly sum: Sum,
    readonly space: Space,
    readonly sweep: Sweep,
    readonly policy: SweepPolicy,
    readonly alone: SolveAlone,
  ) {}

  solve(requests: readonly Request[], isNewMatrix: boolean): Result[] {
    const { call, space, sweep, policy } = this;
    this.#isMany = requests.length > 1;
    // A real system has a real x, which a complex basis does not give.
    if (sweep.basis?.isComplex && !space.isComplex) return this.solveAlone(call, requests);
    const basis = this.#basis();
    const capacity = policy.capacity(
      requests.length,
      isNewMatrix,
      basis.terms.filter(({ images }) => images).length,
    );
    if (capacity === 0) return this.solveAlone(call, requests);

    if (call.state.inherited) this.#inherit(requests[0], basis, capacity);
    const factors = keptFactors(call.state, space);
    const isDirect = factors && areSameFactors(this.sum.factors, sweep.factored);
    const left = requests.flatMap((request, column): Remainder[] =>
      isDirect ? [{ column, request }] : this.#start(request, column, basis, capacity, factors),
    );
    if (left.length > 0) this.#finish(left, basis, capacity);
    return this.#results as Result[];
  }

  /** An ordinary solve, in the memory that the basis leaves. If that is too little, the basis makes way. */
  solveAlone(call: Invocation, requests: readonly Request[]): Result[] {
    const [{ sweep, policy }, { settings }] = [this, call];
    const bytes = this.space.communicator.max(heldBytes(sweep));
    const maxMemory = settings.maxMemory && Math.max(0, settings.maxMemory - bytes);
    let delivered = 0;
    const result = (found: Result, column: number): void => {
      delivered++;
      if (found.reuse === 'built' || found.reuse === 'refreshed') sweep.factored = this.sum.factors;
      if (column === 0) policy.solvedAlone(found);
      call.callbacks.result?.(found, column);
    };
    try {
      return this.alone(
        { ...call, settings: { ...settings, maxMemory }, callbacks: { ...call.callbacks, result } },
        requests,
      );
    } catch (error) {
      const isMemory = error instanceof RekrylovError && error.code === 'ERR_TOO_LARGE';
      if (!isMemory || bytes === 0 || delivered > 0 || this.space.communicator.size > 1) throw error;
      sweep.basis = sweep.unsaved.krylov = undefined;
      return this.solveAlone(call, requests);
    }
  }

  #basis(): FamilyBasis {
    const { space, sweep, sum } = this;
    const { basis } = sweep;
    if (
      basis?.isComplex === space.isComplex &&
      basis.size === space.size &&
      basis.terms.length === sum.terms.length
    )
      return basis;
    return (sweep.basis = emptyFamilyBasis(
      space,
      sum.terms.map((term) => isKnownHermitian(term, space.threads)),
    ));
  }

  #inherit(request: Request, basis: FamilyBasis, capacity: number): void {
    const { call, space, sweep, sum } = this;
    const member = new Member(space, call, request, sum, sweep.unsaved);
    const projector = new FamilyProjector(member, basis, capacity);
    const vectors = call.state.inherited?.vectors.slice(0, capacity) ?? [];
    call.state.inherited = undefined;
    for (const vector of vectors.filter(({ isComplex }) => space.isComplex || !isComplex)) {
      space.write(vector, member.x);
      const y = projector.add(member.x);
      if (y) projector.remember(y);
    }
  }

  /** Takes a system as far as the basis can. Returns nothing if that has solved it. */
  #start(
    request: Request,
    column: number,
    basis: FamilyBasis,
    capacity: number,
    factors?: LinearMap,
  ): Remainder[] {
    const [{ call, space, sweep, sum, policy }, started] = [this, performance.now()];
    const member = new Member(space, call, request, sum, sweep.unsaved);
    const projector = new FamilyProjector(member, basis, capacity);
    const [{ bNorm }, recycled] = [member, projector.count];
    if (!(bNorm > 0 && bNorm < Infinity) || (recycled === 0 && !factors)) return [{ column, request }];
    const allowsStep = (count: number): boolean => policy.allowsStep(count, call.settings.reuse === 'auto');
    const progress = (now: Progress): void => call.callbacks.progress?.({ ...now, ...this.#label(column) });
    const history = solveOnBasis(
      member,
      projector,
      sweep,
      sum.factors,
      factors && { factors, allowsStep, progress },
    );
    if (recycled > 0) policy.guessed(history[0] / bNorm, member.limits.tolerance);
    if (!Number.isFinite(member.residualNorm)) return [{ column, request }];
    const [steps, error] = [history.length - 1, errorOf(member, sweep)];

    const why = `it had ${recycled} vectors from matrices with the same terms`;
    const prelude: Prelude = {
      decision: {
        subject: 'guess',
        action: 'used',
        name: "the family's basis",
        steps: steps || undefined,
        why,
      },
      history,
      matvecs: member.matvecs,
      recycled,
      seconds: (performance.now() - started) / 1000,
    };
    const passed = member.passes(error);
    // Found terms may cancel, so near factors do not vouch for an estimate from another matrix.
    const isTrusted = areNear(sum.factors, sweep.trusted) && (steps > 0 || !sum.whole);
    if (!isTrusted || !member.passes(error, member.rounding)) {
      const rest = requestAfter(request, prelude, member);
      const tighter = passed || factors ? undefined : this.#tighter(request, member);
      const own = { ...rest, tolerances: { ...rest.tolerances, ...tighter } };
      const asked = tighter && request;
      return [{ column, request: own, asked, prelude, passed, weightedNorm: member.weightedNorm }];
    }
    const kept = call.state.cached?.preconditioner.recipe.type;
    const how = {
      method: METHOD,
      preconditioner: kept ?? preconditionerName(call.settings),
      reuse: kept ? ('kept' as const) : null,
    };
    this.#deliver(member.result(prelude, how, error), column);
    return [];
  }

  /** The tolerances for an x that joins the basis, if they may be tighter than those that were asked for. */
  #tighter(request: Request, { limits, bNorm, rounding }: Member): Tolerances | undefined {
    const rtol = limits.tolerance * this.policy.tightening();
    const { maxIterations } = { ...this.call.settings.tolerances, ...request.tolerances };
    const isAttainable = rtol * bNorm > ROUNDING_MARGIN * rounding;
    return rtol < limits.tolerance && isAttainable && maxIterations === undefined
      ? { rtol, atol: 0 }
      : undefined;
  }

  /** A solve that has missed those may well meet the caller's. */
  #judged(found: Result, asked?: Request): Result {
    if (!asked || found.criterion === 'tolerance' || found.status === 'singular') return found;
    const member = new Member(this.space, this.call, asked, this.sum, this.sweep.unsaved);
    this.space.write(found.x, member.x);
    member.measure();
    return member.passes(found.errorEstimate ?? NaN) ? { ...found, ...PASSED } : found;
  }

  #label(column: number): { column?: number } {
    return this.#isMany ? { column } : {};
  }

  #finish(left: readonly Remainder[], basis: FamilyBasis, capacity: number): void {
    const { call, space, sweep, sum, policy } = this;
    const { settings } = call;
    const renews = policy.renews() && settings.reuse === 'auto';
    const keeps = left.every(({ passed }) => passed) && call.state.cached !== undefined;
    const own = withProgress(call.callbacks, (now) => {
      const { column, prelude } = left[now.column ?? 0];
      return {
        ...now,
        iteration: now.iteration + (prelude ? prelude.history.length - 1 : 0),
        ...this.#label(column),
      };
    });
    const learn = (found: Result, { request, prelude, passed, weightedNorm }: Remainder): Result => {
      const started = performance.now();
      const result = prelude ? afterPrelude(prelude, found) : found;
      if (found.converged && found.iterations === 0 && passed) sweep.trusted = sum.factors;
      if (!found.converged || found.iterations === 0 || request.isLast || sweep.basis !== basis)
        return result;
      const member = new Member(space, call, request, sum, sweep.unsaved);
      const projector = new FamilyProjector(member, basis, capacity);
      space.write(found.x, member.x);
      if (request.x0 && weightedNorm) {
        space.write(request.x0, member.r);
        space.mix([member.x, member.r], [1, -1], member.r);
        sweep.gain = space.norm(member.r) / weightedNorm;
      }
      const y = projector.add(member.x);
      if (y) projector.remember(y);
      const seconds = result.seconds + (performance.now() - started) / 1000;
      return { ...result, matvecs: result.matvecs + member.matvecs, seconds };
    };
    const result = (found: Result, index: number): void =>
      this.#deliver(learn(this.#judged(found, left[index].asked), left[index]), left[index].column);
    const reuse = renews ? 'refresh' : keeps ? 'keep' : settings.reuse;
    this.solveAlone(
      { ...call, settings: { ...settings, reuse }, callbacks: { ...own, result } },
      left.map(({ request }) => request),
    );
  }

  /** Results reach the caller in the order of their right-hand sides. */
  #deliver(result: Result, column: number): void {
    this.#results[column] = result;
    for (let next; (next = this.#results[this.#delivered]);) {
      const at = this.#delivered++;
      this.call.callbacks.result?.(next, at);
    }
  }
}
