/**
 * Solves several right-hand sides of one matrix. The first that takes a step is solved alone, which chooses and
 * sets up the preconditioner. A block method may then improve the others, a panel at a time. Each ends in an
 * ordinary solve from where that left it, which recomputes its residual and goes on if need be.
 */
import type { Method } from '../framework/task';
import { isStencil } from '../linalg/sparse/costs';
import { availableBytes } from '../system/memory';
import { sharingBlocks, Workspace } from '../linalg/workspace';
import { type MethodName, methods } from '../methods';
import type { WarmStart } from '../recycling/earlier-solutions';
import { stepsFromZero } from './convergence-rate';
import type { Decision } from './decisions';
import { type Invocation, type Request, withProgress } from './invocation';
import { propertiesOf, type MatrixProperties } from './matrix-properties';
import { warmStartRoom } from './memory-estimate';
import { type BlockPlan, type Improved, improvePanel, substitutePanel } from './panel';
import { type Problem, warmStartFor } from './plan';
import { PreconditionerCache } from './preconditioner-cache';
import { exponentOf } from './scaling';
import { isIllPosed, namedRecipe, type Settings } from './settings';
import { type PolicyChooser, problemOf, solveSystem } from './solve';
import type { Result } from './types';

/** What the choice of a block may depend on. */
export interface BlockQuery {
  readonly properties: MatrixProperties;
  /** Of the solve that went before: its method, the steps that it would have taken from zero, and the work of M⁻¹. */
  readonly method: Method;
  readonly steps: number;
  readonly apply: number;
  /** Whether M is A, to rounding, and whether the caller has given an x₀. */
  readonly isExact: boolean;
  readonly hasGuesses: boolean;
  /** Whether A and M⁻¹ are read once for a panel. */
  readonly sharesProduct: boolean;
  readonly sharesPreconditioner: boolean;
  /** The right-hand sides that are left, and the most vectors that a block may take. */
  readonly columns: number;
  readonly room: number;
}

export interface BlockChooser extends PolicyChooser {
  block(query: BlockQuery): BlockPlan | undefined;
}

/** Only for a built-in method. */
const methodOf = (result: Result): Method => methods[result.method as MethodName];

export function solveTogether(
  call: Invocation,
  requests: readonly Request[],
  chooser: BlockChooser,
): Result[] {
  return sharingBlocks(() => new Columns(call, requests, chooser).solve());
}

class Columns {
  readonly #results: Result[] = [];

  constructor(
    readonly call: Invocation,
    readonly requests: readonly Request[],
    readonly chooser: BlockChooser,
  ) {}

  solve(): Result[] {
    const results = this.#results;
    // The last column that was solved alone, if it converged and took a step.
    let lead: Result | undefined;
    while (results.length < this.requests.length) {
      if (lead && this.#solvePanel(lead)) continue;
      const result = this.#solveNext(this.call.settings, {});
      lead = result.converged && result.iterations > 0 ? result : undefined;
      this.#deliver(result);
    }
    return results;
  }

  #deliver(result: Result): void {
    this.#results.push(result);
    this.call.callbacks.result?.(result, this.#results.length - 1);
  }

  /** @param steps those that a block has taken for it */
  #solveNext(settings: Settings, changes: Partial<Request>, steps = 0): Result {
    const [{ requests }, { state, operator, callbacks }] = [this, this.call];
    const column = this.#results.length;
    const isLast = requests[column].isLast && column === requests.length - 1;
    const request = { ...requests[column], isLast, together: this.#together, ...changes };
    const own = withProgress(callbacks, (now) => ({ ...now, iteration: steps + now.iteration, column }));
    return solveSystem({ settings, state, operator, callbacks: own }, request, this.chooser);
  }

  get #together(): Request['together'] {
    return { count: this.requests.length, isLast: this.requests[0].isLast };
  }

  /** False if no block is to be used. */
  #solvePanel(lead: Result): boolean {
    const { settings, state, operator, callbacks } = this.call;
    const first = this.#results.length;
    const left = this.requests.slice(first);
    const started = performance.now();
    const problem = problemOf(this.call, { ...left[0], isLast: false, together: this.#together });
    if (left.length < 2 || !this.#allowsBlocks(problem)) return false;
    const { space } = problem;
    const workspace = new Workspace(space);
    const cache = new PreconditionerCache(state, operator, space.threads, settings.maxMemory ?? Infinity);
    if (lead.reuse !== null) cache.lookUp();
    const preconditioner = cache.bind(workspace, { hermitian: methodOf(lead).needs !== 'any' });
    const plan = this.#plan(problem, cache, lead, preconditioner?.applyMany !== undefined);
    if (!plan) {
      workspace.release();
      return false;
    }

    const requests = left.slice(0, plan.width);
    const name = plan.method === 'cg' || plan.method === 'gcro' ? lead.method : plan.method;
    const own = withProgress(callbacks, (now) => ({ ...now, column: first + (now.column ?? 0) }));
    const warmStart = this.#warmStart(problem, plan, cache);
    const improved =
      preconditioner && plan.method === 'substitution'
        ? substitutePanel(problem, requests, workspace, preconditioner, own)
        : improvePanel(problem, plan, requests, workspace, { preconditioner, warmStart }, own);
    const seconds = (performance.now() - started) / 1000 / requests.length;
    for (const column of improved)
      this.#deliver(
        this.#finish(problem, lead, column, { name: `block ${name}`, columns: requests.length }, seconds),
      );
    workspace.release();
    return true;
  }

  #warmStart(problem: Problem, { guesses }: BlockPlan, cache: PreconditionerCache): WarmStart | undefined {
    if (!guesses && problem.settings.warmStart === 'auto') return undefined;
    return warmStartFor(
      problem,
      this.chooser.policy(problem),
      cache,
      warmStartRoom(problem, cache.bytes / 2),
    );
  }

  /** A block method knows nothing of noise levels, of the caller's functions, or of numbers near overflow. */
  #allowsBlocks({ settings, operator, space }: Problem): boolean {
    const isMixed =
      !operator.isComplex &&
      this.requests.some(({ b, x0 }) => (space.isComplex ? !b.isComplex : b.isComplex || x0?.isComplex));
    return (
      operator.communicator.max(Number(isMixed)) === 0 &&
      operator.matrix !== undefined &&
      exponentOf(operator.magnitude ?? 1) === 0 &&
      !isIllPosed(settings) &&
      !settings.subspace &&
      typeof settings.method === 'string' &&
      (typeof settings.preconditioner === 'string' || namedRecipe(settings) !== undefined)
    );
  }

  #plan(
    { settings, operator, space }: Problem,
    cache: PreconditionerCache,
    lead: Result,
    sharesPreconditioner: boolean,
  ): BlockPlan | undefined {
    const { communicator, matrix } = operator;
    const { iterations, relativeResidual, initialRelativeResidual } = lead;
    const fromZero = stepsFromZero(iterations, initialRelativeResidual, relativeResidual);
    // A quarter of the memory, as the preconditioner and the solves that follow the block need theirs.
    const bytes = Math.min(settings.maxMemory ?? Infinity, availableBytes(2 ** 14 * space.stride)) / 4;
    return this.chooser.block({
      properties: propertiesOf(operator, space, cache),
      method: methodOf(lead),
      // Some of its steps may have been with outdated factors.
      steps: Math.max(1, Math.round((cache.isExact ? cache.entry?.usage.freshSteps : undefined) ?? fromZero)),
      isExact: cache.isExact,
      hasGuesses: this.requests.some(({ x0 }) => x0),
      apply: cache.entry?.costs.apply ?? 0,
      sharesProduct: communicator.max(Number(matrix === undefined || isStencil(matrix))) === 0,
      sharesPreconditioner: communicator.max(Number(sharesPreconditioner)) > 0,
      columns: this.requests.length - this.#results.length,
      room: -communicator.max(-Math.floor(bytes / (8 * space.stride))),
    });
  }

  /** The ordinary solve that follows a block, with the block's steps counted in. */
  #finish(
    problem: Problem,
    lead: Result,
    improved: Improved,
    block: Pick<Decision, 'name' | 'columns'>,
    seconds: number,
  ): Result {
    const [{ settings }, given] = [this.call, problem.settings.tolerances];
    const { x, history, matvecs, recycled, initialRelativeResidual } = improved;
    const steps = history.length - 1;
    const tolerances = { ...given, maxIterations: given.maxIterations && given.maxIterations - steps };
    const result = this.#solveNext({ ...settings, warmStart: undefined }, { x0: x, tolerances }, steps);
    const { method, preconditioner, reuse } =
      result.iterations > 0 ? result : { ...lead, reuse: lead.reuse && ('kept' as const) };
    return {
      ...result,
      method,
      preconditioner,
      reuse,
      decisions: [
        { subject: 'block', action: 'used', ...block, steps },
        ...(result.iterations > 0 ? result.decisions : []),
      ],
      iterations: steps + result.iterations,
      matvecs: matvecs + result.matvecs,
      history: [...history.slice(0, -1), ...result.history],
      initialRelativeResidual,
      recycled: Math.max(recycled, result.recycled),
      seconds: seconds + result.seconds,
    };
  }
}
