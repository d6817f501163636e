/** One Krylov basis of A and b for several shifts, between the engine's state and framework/shifted. */
import { LONGEST_CYCLE, searchVectors, type ShiftedBasis, startBasis } from '../../framework/shifted/basis';
import { type Allowance, type Shift, ShiftedLoop } from '../../framework/shifted/loop';
import { slowestVectors } from '../../framework/shifted/recycle';
import * as dense from '../../linalg/dense/matrix';
import { type Complex, complex, modulus, reciprocal, times } from '../../linalg/scalar';
import { type Block, Space } from '../../linalg/space';
import { copyStrided, largestMagnitude, lengthOf, type VectorData } from '../../linalg/vectors';
import { subspaceOf, vectorsOf } from '../../recycling/subspace';
import type { Invocation, Request } from '../invocation';
import { afterPrelude, limitsOf, type Member, type Prelude, requestAfter } from './member';
import { isKnownHermitian, type Operator } from '../operator';
import { callersSubspace, permutedSubspace } from '../renumbering';
import type { Result } from '../types';

/** The name of the method in a result. */
const METHOD = 'shifted-r3gmres';

/** Vectors that a restart keeps, and that go to the next call, unless the option `recycle` says otherwise. */
const RECYCLED = 20;

/** A shorter cycle is of no use. */
const SHORTEST_CYCLE = 8;

/** The vectors of a real A are real if b is, whatever its type and the shifts are. Collective. */
export function krylovSpaceOf(A: Operator, b: VectorData, threads?: number): { space: Space; b: VectorData } {
  const { size, communicator } = A;
  const [re, im] = [0, 1].map((part) => {
    const data = new Float64Array(b.isComplex && !A.isComplex ? size : 0);
    copyStrided(b.data.subarray(part), 2, data, 1, data.length);
    return data;
  });
  const isComplex = communicator.max(A.isComplex ? 1 : Number(largestMagnitude(im, 1) > 0)) > 0;
  const space = new Space(size, isComplex, threads, communicator);
  return { space, b: b.isComplex && !isComplex ? { isComplex, data: re } : b };
}

export interface KrylovOptions {
  /** The most vectors that it may take. */
  readonly room: number;
  /** Whether it starts from the solver's subspace. */
  readonly recycles: boolean;
  /** A basis of the same A and b to go on with, or one whose vectors may be overwritten. */
  readonly resumed?: ShiftedBasis;
  readonly spare?: ShiftedBasis;
}

export class SharedKrylov {
  /** The products that no result has counted yet, and likewise the time. */
  readonly #account: { products: number; milliseconds: number };

  private constructor(
    readonly call: Invocation,
    readonly loop: ShiftedLoop,
    readonly bNorm: number,
    account: { products: number; milliseconds: number },
  ) {
    this.#account = account;
  }

  /** Undefined if b is zero or out of range, if there is no room, or if a product is not finite. */
  static start(
    call: Invocation,
    A: Operator,
    request: Request,
    { space, b: given }: ReturnType<typeof krylovSpaceOf>,
    shifts: readonly Complex[],
    { room, recycles, resumed, spare }: KrylovOptions,
  ): SharedKrylov | undefined {
    const [{ settings, callbacks }, started] = [call, performance.now()];
    const b = new Float64Array(space.stride);
    space.write(given, b);
    const bNorm = space.norm(b);
    const limits = limitsOf(settings, request, space, bNorm);
    const kept = Math.min(settings.recycle ?? RECYCLED, room >> 3, space.globalSize >> 2);
    const U = recycles ? heldVectors(call, space).slice(0, kept && kept + 1) : [];
    const longest = Math.min(kept + (settings.restart ?? LONGEST_CYCLE), LONGEST_CYCLE, 2 * space.globalSize);
    const capacity = Math.min(longest, room - 2 * U.length - 1);
    if (!(bNorm > 0 && bNorm < Infinity) || capacity < SHORTEST_CYCLE) return undefined;

    const [bound, account] = [A.bind(space), { products: 0, milliseconds: 0 }];
    const apply = (x: Block, y: Block): void => {
      callbacks.poll?.();
      account.products++;
      bound.apply(x, y);
    };
    const tau = Math.min(1e-11, Math.max(1e-15, 1e-3 * limits.tolerance));
    const vectors = spare?.vectors[0]?.length === space.stride ? spare.vectors : [];
    const basis =
      resumed ?? startBasis(space, { apply }, b, U, { capacity, tau, seed: settings.seed }, vectors);
    if (!basis) return undefined;
    const progress = (iteration: number, relativeResidual: number): void =>
      callbacks.progress?.({ iteration, residualNorm: bNorm * relativeResidual, relativeResidual });
    const isHermitian = isKnownHermitian(A, space.threads);
    const task = { ...limits, space, map: { apply }, basis, isHermitian, kept, progress };
    account.milliseconds = performance.now() - started;
    return new SharedKrylov(call, new ShiftedLoop(task, shifts), bNorm, account);
  }

  /** See ShiftedLoop.run. */
  run(allows: Allowance): boolean {
    const started = performance.now();
    const isPaused = this.loop.run(allows);
    this.#account.milliseconds += performance.now() - started;
    return isPaused;
  }

  /** Makes the slowest vectors of the hardest shift the solver's subspace. */
  recycle(): void {
    const [{ state }, { latest, task }, started] = [this.call, this.loop, performance.now()];
    const { space, basis, kept } = task;
    const sources = searchVectors(basis);
    const isCurrent = latest?.pencil.vectors.cols === sources.length;
    const found = isCurrent && kept > 0 && slowestVectors(latest.pencil, latest.shift, kept);
    if (!found) return;
    const subspace = { ...subspaceOf(space, [], found.weights.cols), count: found.weights.cols };
    space.combine(sources, found.weights, subspace.U);
    for (const u of space.split(subspace.U)) space.normalise(u);
    subspace.ritzValues = found.values;
    const order = state.renumbering?.order;
    state.recycling = { subspace: order ? permutedSubspace(subspace, order) : subspace };
    this.#account.milliseconds += performance.now() - started;
  }

  /**
   * The result for factor·(A + σI)·x = b. An x that does not pass is the guess of an ordinary solve.
   * @param counts whether this result is the one that counts the shared products and time
   */
  finish(
    shift: Shift,
    member: Member,
    request: Request,
    alone: (request: Request) => Result,
    { counts, factor = complex(1) }: { counts: boolean; factor?: Complex },
  ): Result {
    const [{ loop, bNorm }, started] = [this, performance.now()];
    const { space, x } = member;
    const width = space.isComplex && !loop.task.space.isComplex ? 2 : 1;
    space.clear(x);
    shift.parts.forEach((part, i) =>
      copyStrided(part, 1, x.subarray(i), width, space.entries(x).data.length / width),
    );
    shift.parts = [];
    const { re, im } = times(complex(bNorm), reciprocal(factor));
    const weight = dense.zeros(1, 1, space.isComplex);
    dense.set(weight, 0, 0, re, im);
    space.combine(x, weight, x);
    member.measure();

    const shared = counts ? this.#account : { products: 0, milliseconds: 0 };
    const { length: count } = loop.shifts;
    const prelude: Prelude = {
      decision: {
        subject: 'method',
        action: 'used',
        name: METHOD,
        steps: shift.history.length,
        why: count > 1 ? `one basis serves ${count} shifts` : 'the matrices differ by a shift',
      },
      history: [bNorm, ...shift.history.map((norm) => norm * bNorm)],
      matvecs: shared.products + member.matvecs,
      recycled: loop.task.basis.lengths.length,
      seconds: (shared.milliseconds + performance.now() - started) / 1000,
    };
    const error = ((shift.gain ?? NaN) * member.residualNorm) / modulus(factor) / member.xNorm;
    if (member.passes(error, member.rounding))
      return member.result(prelude, { method: METHOD, preconditioner: 'none', reuse: null }, error);
    return afterPrelude(prelude, alone(requestAfter(request, prelude, member)));
  }
}

/** The solver's subspace, or else the option `subspace`, if it fits the space. Collective. */
function heldVectors({ state, settings }: Invocation, space: Space): Block[] {
  const held = callersSubspace(state);
  const vectors = held?.count && settings.updateSubspace ? vectorsOf(held) : (settings.subspace ?? []);
  const fits = vectors.every((u) => lengthOf(u) === space.size && (space.isComplex || !u.isComplex));
  return space.communicator.max(Number(!fits)) > 0 ? [] : space.split(subspaceOf(space, vectors).U);
}
