/** Keeps, refreshes and builds the built-in preconditioner of a sequence, as told. All ranks do each together. */
import { RekrylovError } from '../errors';
import { type CsrData, diagonalEntries, haveSamePattern } from '../linalg/sparse/csr-data';
import { onAllRanks } from '../linalg/distributed/rank-rows';
import { diagonalMap } from '../linalg/sparse/diagonal';
import type { LinearMap } from '../linalg/operators';
import type { Workspace } from '../linalg/workspace';
import { withinBudget } from '../system/memory';
import { monitored } from '../system/monitor';
import { overwriting } from '../system/overwriting';
import { Space } from '../linalg/space';
import {
  bindPreconditioner,
  hintsFrom,
  type Recipe,
  setUpPreconditioner,
  traitsOf,
  withTranspose,
} from '../preconditioners';
import { renumbered } from '../preconditioners/failures';
import type { Hints } from '../preconditioners/hints';
import type { Form } from '../preconditioners/kind';
import { lowestModes } from '../recycling/lowest-modes';
import { blocksOf, emptySubspace } from '../recycling/subspace';
import type { Decision } from './decisions';
import type { SystemObserver } from './invocation';
import type { Operator } from './operator';
import { orRefusal, slowestOf } from './ranks';
import type { Reuse } from './settings';
import type { CachedPreconditioner, State } from './state';
import type { SolveResult } from './types';

/** The same for as long as the numbers of a preconditioner are. */
export const identityOf = ({ name, key }: CachedPreconditioner): string => `${name} ${key}`;

/** The cache as one solve sees it. */
export class PreconditionerCache {
  /** The preconditioner in use, and how this solve came by it. */
  entry?: CachedPreconditioner;
  reuse: SolveResult['reuse'] = null;
  /** Those that fit this rank's matrix. */
  hints: Hints = {};
  /** What the preconditioners of earlier systems leave to a build. */
  readonly inherited: Hints;
  /** Whether a row of zeros is passed over, in place of being refused. */
  fillsEmptyRows = false;
  /** Spent in `attempt`. It is only reported: no choice depends on it. */
  seconds = 0;
  /** Those that may have given their storage to a refresh, on any rank. */
  readonly #overwritten = new Set<string>();
  #samePattern?: boolean;

  /** @param bytes what is left of maxMemory */
  constructor(
    readonly state: Pick<State, 'cached' | 'recycling' | 'inheritedHints'>,
    readonly operator: Operator,
    readonly threads: number,
    readonly bytes: number,
    readonly observer: SystemObserver = {},
  ) {
    this.inherited = state.inheritedHints ?? {};
  }

  /** Whether the entry was computed from this very matrix. True without an entry. */
  get isCurrent(): boolean {
    return !this.entry || this.entry.key === this.operator.key;
  }

  /** Whether M is A, to rounding. */
  get isExact(): boolean {
    const { entry, isCurrent } = this;
    const isWhole = this.operator.communicator.size === 1;
    return !!entry && isCurrent && isWhole && traitsOf(entry.preconditioner.recipe).isExact === true;
  }

  /** Whether `entry` still has its numbers. */
  isIntact(entry: CachedPreconditioner): boolean {
    return !this.#overwritten.has(identityOf(entry));
  }

  /** Takes up the preconditioner of the system before, if it has this size and scalar type. */
  lookUp(): CachedPreconditioner | undefined {
    const { rows, isComplex } = this.#matrix;
    const { cached } = this.state;
    const fits = cached?.pattern.rows === rows && cached.pattern.isComplex === isComplex;
    if (onAllRanks(this.operator.communicator, fits)) this.use(cached, 'kept');
    return this.entry;
  }

  /** Whether the entry that was looked up has the pattern of this matrix. */
  canRefresh(): boolean {
    const old = this.entry?.pattern;
    return (this.#samePattern ??= onAllRanks(
      this.operator.communicator,
      old !== undefined && haveSamePattern(old, this.#matrix),
    ));
  }

  /** What a value of the option `reuse` comes to for this matrix. */
  resolve(reuse: Reuse): Reuse {
    if (reuse !== 'refresh') return reuse;
    return this.isCurrent ? 'keep' : this.canRefresh() ? 'refresh' : 'rebuild';
  }

  /** Builds one and uses it. Returns the error if that fails, and the old entry then stays. */
  build(name: string, recipe: Recipe, mustBeDefinite = false): RekrylovError | undefined {
    return this.#setUp(name, recipe, mustBeDefinite);
  }

  /**
   * The same for the recipe of `old`. A refresh that fails is followed by a build. It may take the storage of `old`,
   * which is then gone whatever the outcome.
   */
  renew(old: CachedPreconditioner, how: Reuse, mustBeDefinite = false): RekrylovError | undefined {
    const { name, preconditioner } = old;
    if (how === 'keep') return undefined;
    const setUp = (from?: CachedPreconditioner): RekrylovError | undefined =>
      this.#setUp(name, preconditioner.recipe, mustBeDefinite, old.fedBack, from);
    const refresh = (): RekrylovError | undefined =>
      overwriting(
        () => this.use(undefined, null),
        () => setUp(old),
      );
    if (how === 'refresh') this.#overwritten.add(identityOf(old));
    const error = how === 'refresh' && !refresh() ? undefined : setUp();
    // How fast the matrix drifts has not changed.
    if (!error && this.entry) this.entry.usage.firstExcess = old.usage.firstExcess;
    return error;
  }

  /**
   * Rebuilds multigrid with the first `kept` vectors of `old.fedBack`, and the `added` smoothest of the subspace, which
   * is then emptied. If there are not so many or the build fails, all stays as it was.
   */
  feedBack(old: CachedPreconditioner, kept: number, added: number): 'built' | 'too-few' | 'failed' {
    const [{ subspace }, { size, communicator }] = [this.state.recycling, this.operator];
    const modes = old.fedBack?.slice(0, kept) ?? [];
    if (added > 0) {
      const isUsable = subspace?.size === size && !subspace.isComplex && subspace.count >= added;
      if (!onAllRanks(communicator, isUsable) || !subspace) return 'too-few';
      const space = new Space(size, false, this.threads, communicator);
      const [A, D] = [this.operator.bind(space), diagonalMap(space, diagonalEntries(this.#matrix))];
      const lowest = lowestModes(space, A, D, blocksOf(space, subspace).U, added);
      if (lowest.length === 0) return 'failed';
      modes.push(...lowest.map((mode) => space.entries(mode).data));
    }
    if (this.#setUp(old.name, old.preconditioner.recipe, true, modes)) return 'failed';
    if (subspace) emptySubspace(subspace);
    return 'built';
  }

  use(entry: CachedPreconditioner | undefined, reuse: SolveResult['reuse']): void {
    this.entry = this.state.cached = entry;
    this.reuse = reuse;
    this.#samePattern = undefined;
  }

  /** For the builds of later systems. */
  keepHints(hints: Hints): void {
    this.state.inheritedHints = { ...this.state.inheritedHints, ...hints };
  }

  /** The next system gets `entry`, whatever this solve has used. */
  keepForNext(entry: CachedPreconditioner | undefined): void {
    this.state.cached = entry;
  }

  /**
   * M⁻¹ for this solve's operator, and so M⁻ᵀ in a transposed solve; `form.transposed` gives the other one. Undefined
   * without an entry. Throws ERR_TOO_LARGE if there is no room for a transpose.
   */
  bind(workspace: Workspace, form: Form = {}): LinearMap | undefined {
    const { entry, operator, threads } = this;
    if (!entry) return undefined;
    const transposed = (operator.original !== undefined) !== (form.transposed === true);
    if (transposed) {
      const both = orRefusal(operator.communicator, () =>
        withinBudget(this.bytes, () => withTranspose(entry.preconditioner, threads)),
      );
      if (both instanceof RekrylovError) throw both;
      entry.preconditioner = both;
    }
    return bindPreconditioner(entry.preconditioner, workspace, { ...form, transposed });
  }

  /** What has become of the entry that was looked up. */
  describe(why: string): Decision {
    const action = !this.reuse || this.reuse === 'built' ? 'rebuilt' : this.reuse;
    const isSame = this.reuse === 'kept' && this.isCurrent;
    const name = this.entry?.name ?? 'none';
    return { subject: 'preconditioner', action, name, why: isSame ? 'the matrix is the same' : why };
  }

  /** Runs part of a set-up within maxMemory, with reports of its progress. Returns the error if any rank's is refused. */
  attempt<T>(preconditioner: string, work: () => T): T | RekrylovError {
    const { poll, setup } = this.observer;
    const report = (share?: number): void => {
      poll?.();
      setup?.({ preconditioner, share });
    };
    report();
    const started = performance.now();
    const outcome = orRefusal(this.operator.communicator, () =>
      monitored(report, () => withinBudget(this.bytes, work)),
    );
    this.seconds += (performance.now() - started) / 1000;
    return outcome;
  }

  /** Every set-up of a preconditioner passes through here: a refresh of `old`, or else a build. */
  #setUp(
    name: string,
    recipe: Recipe,
    mustBeDefinite: boolean,
    fedBack?: readonly Float64Array[],
    old?: CachedPreconditioner,
  ): RekrylovError | undefined {
    const [matrix, { threads }, { communicator, key, callersRows }] = [this.#matrix, this, this.operator];
    const source = { matrix, coupling: this.#original.coupling, fillsEmptyRows: this.fillsEmptyRows };
    const hints = old ? this.hints : { ...this.hints, ...this.inherited, fedBack };
    const preconditioner = this.attempt(recipe.type, () =>
      setUpPreconditioner(recipe, source, threads, hints, old?.preconditioner),
    );
    if (preconditioner instanceof RekrylovError)
      return renumbered(preconditioner, (row) => callersRows?.[row] ?? row);
    const definite = onAllRanks(communicator, preconditioner.data.definite);
    if (mustBeDefinite && !definite) return new RekrylovError('ERR_PRECONDITIONER', `${name}: not definite`);
    const { builtSteps, refreshExcess = 0 } = old?.usage ?? {};
    const usage = { builtSteps, refreshExcess, solves: 0, work: 0, excess: 0, totalExcess: 0 };
    const { rows, isComplex, rowPtr, colIdx } = matrix;
    const pattern = { rows, isComplex, rowPtr, colIdx };
    this.keepHints(hintsFrom(preconditioner));
    const costs = slowestOf(communicator, preconditioner.data.costs);
    this.use(
      { preconditioner, name, key, pattern, costs, definite, usage, fedBack },
      old ? 'refreshed' : 'built',
    );
    return undefined;
  }

  /** A, also in a solve with Aᵀ. */
  get #original(): Operator {
    return this.operator.original ?? this.operator;
  }

  get #matrix(): CsrData {
    if (this.#original.matrix) return this.#original.matrix;
    throw new RekrylovError(
      'ERR_PRECONDITIONER',
      'preconditioner: a built-in one needs the entries of a CsrMatrix; give a matrix-free operator an { apply } of its own',
    );
  }
}
