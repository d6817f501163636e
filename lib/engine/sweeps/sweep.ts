/** What a solver keeps for matrices with the same terms, and what it asks of whoever makes the choices for them. */
import type { ShiftedBasis } from '../../framework/shifted/basis';
import type { Complex } from '../../linalg/scalar';
import { CALLBACK_COST, productCost } from '../../linalg/sparse/costs';
import type { CsrData } from '../../linalg/sparse/csr-data';
import { Space } from '../../linalg/space';
import { lengthOf } from '../../linalg/vectors';
import type { Costs } from '../../preconditioners/kind';
import type { FamilyBasis } from '../../recycling/family-basis';
import type { TermSearch, Wanted } from './term-search';
import type { Invocation, Request } from '../invocation';
import type { Operator } from '../operator';
import type { Settings } from '../settings';
import type { State } from '../state';
import { workPerMatrix } from '../statistics';
import type { InheritedFamily, Sweep, SweepRecord, WatchRecord } from './sweep-state';
import type { Result } from '../types';

/** The same on every rank. Work is in the unit of linalg/sparse/costs.ts. */
export interface SweepQuery {
  readonly record: SweepRecord;
  readonly space: Space;
  readonly maxMemory?: number;
  /** What the basis holds already. */
  readonly heldBytes: number;
  /** The work of a product with each term. */
  readonly products: readonly number[];
  /** Of the ordinary solves for a matrix so far, if there were any. */
  readonly meanWork?: number;
  /** Of the preconditioner that the solver has now. */
  costs(): Costs | undefined;
}

export interface SweepPolicy {
  /** The most vectors that memory allows. */
  room(): number;
  /** Before the systems of a call. Returns the most vectors of the family's basis, or 0 to do without it. */
  capacity(systems: number, isNewMatrix: boolean, imagesPerVector: number): number;
  /** Whether a basis of that size may grow by one step with the kept factorisation, which is then counted. */
  allowsStep(count: number, mayRenew: boolean): boolean;
  /** Whether the factorisation is to be renewed, once the steps for a call have ended. */
  renews(): boolean;
  /** After a guess from a basis, with the relative residuals that it had and that were asked for. */
  guessed(initial: number, tolerance: number): void;
  /** The factor on the tolerance of an ordinary solve that starts from such a guess, and whose x joins the basis. */
  tightening(): number;
  /** After an ordinary solve. */
  solvedAlone(result: Result): void;
  /** Whether a shifted system of a sequence is to be tried on a Krylov basis, which then serves the next shifts. */
  triesKrylov(isSameRhs: boolean): boolean;
  /** Whether that basis may grow by so many steps for so many shifts, which are then counted. */
  allowsKrylovSteps(steps: number, order: number, shifts: number): boolean;
  /** After a shifted system of a sequence. */
  triedKrylov(hasServed: boolean): void;
}

/** For a new plain matrix in one process. */
export interface TermQuery {
  readonly settings: Settings;
  readonly matrix: CsrData;
  readonly threads: number;
  readonly state: Pick<State, 'statistics' | 'cached' | 'sweep'>;
  readonly search?: TermSearch;
  readonly record: WatchRecord;
  /** Whether b seems to be that of the matrix before. */
  readonly isSameRhs: boolean;
}

export interface SweepChooser {
  sweep(query: SweepQuery): SweepPolicy;
  /** What the search for terms may take up with this matrix. Undefined ends the search, and drops any family. */
  seeksTerms(query: TermQuery): Wanted | undefined;
}

/** An ordinary solve of one or several right-hand sides. */
export type SolveAlone = (call: Invocation, requests: readonly Request[]) => Result[];

/** That of the last call if it had these terms, and otherwise a new one. */
export function sweepFor({ state }: Invocation, terms: readonly Operator[]): Sweep {
  const key = terms.map((term) => `${term.key} ${term.size}`).join(', ');
  const isSame = terms[0].communicator.max(Number(state.sweep?.key !== key)) === 0;
  if (isSame && state.sweep) return state.sweep;
  const record = {
    gained: 0,
    spent: 0,
    systems: 0,
    matrices: 0,
    stepWork: 0,
    recentWork: 0,
    steps: { failures: 0, pause: 0 },
    krylov: { failures: 0, pause: 0 },
  };
  const { inherited } = state;
  const fits = inherited?.vectors.every((vector) => lengthOf(vector) === terms[0].size);
  if (terms[0].communicator.max(Number(!fits)) > 0) state.inherited = undefined;
  return (state.sweep = {
    key,
    record: state.inherited?.record ?? record,
    varies: state.inherited !== undefined,
    unsaved: {},
  });
}

/** What serves on other rows and other ranks, where the terms have other keys. */
export function inheritanceOf({ sweep, inherited }: State): InheritedFamily | undefined {
  if (!sweep?.basis?.gram.rows) return inherited;
  const { size, isComplex, vectors, gram } = sweep.basis;
  const space = new Space(size, isComplex);
  return { vectors: vectors.slice(0, gram.rows).map((v) => space.entries(v)), record: sweep.record };
}

export const areSameFactors = (a: readonly Complex[], b?: readonly Complex[]): boolean =>
  a.every(({ re, im }, i) => re === b?.[i]?.re && im === b[i].im);

function bytesOf(basis?: FamilyBasis, krylov?: ShiftedBasis): number {
  const lists = [basis?.vectors, ...(basis?.terms.map(({ images }) => images) ?? []), krylov?.vectors];
  return lists.reduce((sum, list = []) => sum + list.length * (list[0]?.byteLength ?? 0), 0);
}

export const heldBytes = ({ basis, unsaved }: Sweep): number => bytesOf(basis, unsaved.krylov);

export function policyFor(
  { settings, state }: Invocation,
  sweep: Sweep,
  space: Space,
  terms: readonly Operator[],
  chooser: SweepChooser,
): SweepPolicy {
  const { communicator, threads, stride } = space;
  const products = terms.map(({ matrix }) =>
    communicator.max(
      matrix
        ? productCost(matrix, threads) * (space.isComplex && !matrix.isComplex ? 1.5 : 1)
        : CALLBACK_COST * stride,
    ),
  );
  const query = {
    record: sweep.record,
    space,
    maxMemory: settings.maxMemory,
    heldBytes: heldBytes(sweep),
    products,
    meanWork: state.statistics && workPerMatrix(state.statistics),
  };
  return chooser.sweep({ ...query, costs: () => state.cached?.costs });
}
