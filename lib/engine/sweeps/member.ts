/**
 * One system (Σ fᵢ·Aᵢ)·x = b, judged by products with its terms, or with the matrix that they were found in. An x that
 * passes is a result. One in doubt goes to an ordinary solve as its guess.
 */
import * as dense from '../../linalg/dense/matrix';
import type { LinearMap } from '../../linalg/operators';
import { sampleRowSizes } from '../../linalg/sampled-scales';
import { complex, modulus } from '../../linalg/scalar';
import { divideInto, weighting } from '../../linalg/row-scales';
import { rowMaxima } from '../../linalg/sparse/equilibration';
import { type Block, Space } from '../../linalg/space';
import { Workspace } from '../../linalg/workspace';
import { errorLimit } from '../accuracy';
import type { Decision } from '../decisions';
import type { Invocation, Request } from '../invocation';
import type { Operator, Sum } from '../operator';
import { CONVERGED } from '../messages';
import { DEFAULT_RTOL, defaultMaxIterations, type Settings } from '../settings';
import type { TermData } from './sweep-state';
import type { Result } from '../types';

/** The size of each row of a term, as a real vector: its largest entry, or for a function an estimate of that. */
function rowScalesOf(space: Space, { matrix, coupling }: Operator, map: LinearMap): Block {
  const block = new Space(space.size, false).allocate(1);
  block.set(
    matrix ? rowMaxima({ matrix, coupling }, space.threads) : sampleRowSizes(new Workspace(space), map).sizes,
  );
  return block;
}

/** b, x, r, the row scales and their inverses. */
const OWN_VECTORS = 5;

/** What was done for a system before an ordinary solve, or in its place. */
export interface Prelude extends Pick<Result, 'history' | 'matvecs' | 'recycled' | 'seconds'> {
  readonly decision: Decision;
}

export interface Limits {
  /** Of the residual relative to ‖b‖, and of the error relative to ‖x‖. */
  readonly tolerance: number;
  readonly errorLimit: number;
  readonly maxIterations: number;
}

export function limitsOf(settings: Settings, { tolerances }: Request, space: Space, bNorm: number): Limits {
  const given = { ...settings.tolerances, ...tolerances };
  const { rtol = DEFAULT_RTOL, atol = 0, maxIterations = defaultMaxIterations(space) } = given;
  const tolerance = Math.max(rtol, atol / bNorm);
  return {
    tolerance,
    errorLimit: given.criterion === 'residual' ? Infinity : errorLimit(tolerance),
    maxIterations,
  };
}

export const PASSED = {
  converged: true,
  criterion: 'tolerance',
  status: 'converged',
  message: CONVERGED.tolerance,
} as const;

export class Member {
  readonly b: Block;
  readonly x: Block;
  /** b − A·x, as of the last `measure`. */
  readonly r: Block;
  readonly bNorm: number;
  readonly limits: Limits;
  residualNorm = NaN;
  xNorm = NaN;
  /** ‖D·r‖, where D is the inverse of Σ |fᵢ| times the row scales of Aᵢ. */
  weightedNorm = NaN;
  /** The terms, which count their products and heed an abort, and a vector for the image under each. */
  readonly maps: readonly LinearMap[];
  readonly products: readonly Block[];
  /** A product with all the terms counts as one. */
  matvecs = 0;
  /** Those that the residual is computed with, and their factors. */
  readonly #judges: readonly LinearMap[];
  readonly #factors: dense.Dense;
  readonly #rows: { readonly scales: LinearMap; readonly weights: LinearMap; readonly bNorm: number };

  /** The vectors of a Member are good until the next one is made from the same `kept`. */
  constructor(
    readonly space: Space,
    { settings, callbacks }: Invocation,
    request: Request,
    sum: Sum,
    kept: TermData,
  ) {
    const { terms, whole } = sum;
    const { terms: judges, factors } = whole ? { terms: [whole], factors: [complex(1)] } : sum;
    const count = OWN_VECTORS + terms.length;
    if (kept.scratch?.isComplex !== space.isComplex)
      kept.scratch = { isComplex: space.isComplex, data: space.allocate(count) };
    const [b, x, r, sums, inverse, ...products] = space.split(kept.scratch.data);
    [this.b, this.x, this.r, this.products] = [b, x, r, products];
    space.write(request.b, b);
    const counted = (term: Operator, i: number): LinearMap => {
      const map = term.bind(space);
      const apply = (from: Block, to: Block): void => {
        callbacks.poll?.();
        this.matvecs += Number(i === 0);
        map.apply(from, to);
      };
      return { apply };
    };
    this.maps = terms.map(counted);
    this.#judges = whole ? judges.map(counted) : this.maps;
    this.#factors = dense.zeros(factors.length, 1, space.isComplex);
    factors.forEach(({ re, im }, i) => dense.set(this.#factors, i, 0, re, im));
    this.bNorm = space.norm(this.b);
    this.limits = limitsOf(settings, request, space, this.bNorm);
    if (kept.rowScales?.key !== whole?.key || !kept.rowScales)
      kept.rowScales = {
        key: whole?.key,
        sizes: judges.map((term, i) => rowScalesOf(space, term, this.#judges[i])),
      };
    const real = new Space(space.size, false, space.threads);
    real.mix(kept.rowScales.sizes, factors.map(modulus), real.column(sums, 0));
    const [scales, weights] = [sums, inverse].map((block) => real.entries(block).data);
    divideInto(1, scales, weights, space.threads);
    const D = weighting(space, weights);
    this.#rows = { scales: weighting(space, scales), weights: D, bNorm: this.#normAfter(D, b) };
  }

  /** Recomputes r and the norms from x. */
  measure(): void {
    const { space, x, r, b } = this;
    this.xNorm = space.norm(x);
    this.residualNorm = this.weightedNorm = NaN;
    if (!Number.isFinite(this.xNorm)) return;
    const products = this.products.slice(0, this.#judges.length);
    this.#judges.forEach((map, i) => map.apply(x, products[i]));
    const weights = dense.assemble([
      [dense.scaled(this.#factors, -1)],
      [dense.columnOf([1], space.isComplex)],
    ]);
    space.combine([...products, b], weights, r);
    this.residualNorm = space.norm(r);
    this.weightedNorm = this.#normAfter(this.#rows.weights, r);
  }

  get equilibratedResidual(): number {
    return this.weightedNorm / (this.#rows.bNorm + this.xNorm);
  }

  /** By how much rounding may set the residual apart from that of the matrix with its entries formed. */
  get rounding(): number {
    return 2 * Number.EPSILON * this.#normAfter(this.#rows.scales, this.x);
  }

  /** Whether x passes, with that estimate of its relative error, and with `margin` to spare in the residual. */
  passes(errorEstimate: number, margin = 0): boolean {
    return (
      this.residualNorm + margin <= this.limits.tolerance * this.bNorm &&
      (this.limits.errorLimit === Infinity ||
        Math.max(errorEstimate, this.equilibratedResidual) <= this.limits.errorLimit)
    );
  }

  /** For an x that has passed. */
  result(
    { decision, history, ...counts }: Prelude,
    how: Pick<Result, 'method' | 'preconditioner' | 'reuse'>,
    errorEstimate: number,
  ): Result {
    const { space, x, residualNorm, bNorm, equilibratedResidual } = this;
    return {
      x: space.read(x),
      ...PASSED,
      iterations: history.length - 1,
      history: history.with(-1, residualNorm),
      residualNorm,
      relativeResidual: residualNorm / bNorm,
      equilibratedResidual,
      errorEstimate: Number.isFinite(errorEstimate) ? errorEstimate : null,
      nullspace: [],
      initialRelativeResidual: history[0] / bNorm,
      ...how,
      decisions: [decision],
      ...counts,
      setupSeconds: 0,
    };
  }

  #normAfter(map: LinearMap, v: Block): number {
    const [scratch] = this.products;
    map.apply(v, scratch);
    return this.space.norm(scratch);
  }
}

/** The result of an ordinary solve, with the steps that went before it counted in. */
export function afterPrelude(
  { decision, history, matvecs, recycled, seconds }: Prelude,
  result: Result,
): Result {
  const { relativeResidual, residualNorm, initialRelativeResidual } = result;
  const isLonger = history.length > 1 && residualNorm > 0;
  return {
    ...result,
    iterations: history.length - 1 + result.iterations,
    history: [...history.slice(0, -1), ...result.history],
    initialRelativeResidual: isLonger
      ? (history[0] / residualNorm) * relativeResidual
      : initialRelativeResidual,
    matvecs: matvecs + result.matvecs,
    recycled: Math.max(recycled, result.recycled),
    decisions: [decision, ...result.decisions],
    seconds: seconds + result.seconds,
  };
}

/** The request for that solve. */
export function requestAfter(request: Request, { history }: Prelude, member: Member): Request {
  const tolerances = {
    ...request.tolerances,
    maxIterations: member.limits.maxIterations - (history.length - 1),
  };
  return {
    ...request,
    tolerances,
    x0: member.residualNorm < member.bNorm ? member.space.read(member.x) : undefined,
  };
}
