/** Runs a block method on one panel of right-hand sides, each scaled to unit length. */
import { blockCg } from '../framework/blocks/cg';
import { blockGcro } from '../framework/blocks/gcro';
import { type Column, Panel } from '../framework/blocks/panel';
import { blockRefinement } from '../framework/blocks/refinement';
import type { BlockForm } from '../framework/task';
import { onAllRanks } from '../linalg/distributed/rank-rows';
import { applyToAll, type LinearMap } from '../linalg/operators';
import type { VectorData } from '../linalg/vectors';
import type { Workspace } from '../linalg/workspace';
import { SolutionProjector, type WarmStart } from '../recycling/earlier-solutions';
import type { Request, SystemObserver } from './invocation';
import type { Problem } from './plan';
import { exponentOf, ScaledOperator } from './scaling';
import { DEFAULT_RTOL } from './settings';

export interface BlockPlan {
  /** With 'substitution', the preconditioner is applied once, and only the ordinary solve measures the outcome. */
  readonly method: BlockForm | 'refinement' | 'substitution';
  /** Whether `warmStart: 'auto'` is to make guesses. */
  readonly guesses: boolean;
  /** The right-hand sides in the next panel. */
  readonly width: number;
  readonly restart: number;
  readonly maxSteps: number;
}

/** One right-hand side after the block, in the caller's units. */
export interface Improved {
  /** A view into the workspace. */
  readonly x?: VectorData;
  readonly history: number[];
  readonly initialRelativeResidual: number;
  readonly matvecs: number;
  readonly recycled: number;
}

/** The recurrence aims this far under the tolerance, so that the recomputed residual meets it too. */
const MARGIN = 0.95;

/** Below this, rounding parts the recurrence from the true residual. */
const LEAST_TARGET = 1e-14;

export function improvePanel(
  { settings, method, operator: source, space, state }: Problem,
  plan: BlockPlan,
  requests: readonly Request[],
  workspace: Workspace,
  { preconditioner, warmStart }: { preconditioner?: LinearMap; warmStart?: WarmStart },
  { poll, progress }: SystemObserver,
): Improved[] {
  const { rtol = DEFAULT_RTOL, atol = 0, maxIterations = Infinity } = settings.tolerances;
  const operator = new ScaledOperator(space, source.bind(space), source.key, poll);
  operator.scaleFrom(source.magnitude ?? 1);
  const all = requests.map(({ b, x0 }, index) => {
    const r = workspace.load(b);
    const norm = space.norm(r);
    const x = x0 ? workspace.load(x0) : workspace.take(1);
    const target = Math.max(MARGIN * Math.max(rtol, atol / norm), LEAST_TARGET);
    return { index, norm, x, r, isGiven: x0 !== undefined, target, history: [] as number[] };
  });
  const columns = all.filter(({ norm }) => isModerate(norm));
  for (const { x, r, norm, isGiven } of columns)
    for (const vector of isGiven ? [r, x] : [r]) space.mix(vector, [1 / norm], vector);

  const hasNoX0 = columns.length > 0 && columns.every(({ isGiven }) => !isGiven);
  const projector =
    warmStart && hasNoX0 ? new SolutionProjector(workspace, operator, warmStart, state) : undefined;
  const guesses = projector?.guess(columns.map(({ r }) => r));
  columns.forEach(({ x, isGiven }, j) => (guesses ? space.copy(guesses[j], x) : isGiven || space.clear(x)));
  subtractProducts(workspace, operator, guesses ? columns : columns.filter(({ isGiven }) => isGiven));

  const onStep = (column: Column): void => {
    const { index, norm, history } = column as (typeof all)[number];
    const relativeResidual = history[history.length - 1];
    progress?.({
      iteration: history.length - 1,
      residualNorm: norm * relativeResidual,
      relativeResidual,
      column: index,
    });
  };
  const maxSteps = Math.min(plan.maxSteps, maxIterations);
  const panel = new Panel(workspace, operator, preconditioner, columns, maxSteps, onStep);
  const { subspace } = state.recycling;
  const fits =
    plan.method === 'gcro' &&
    method?.defaults.recycle !== 0 &&
    subspace?.size === space.size &&
    subspace.isComplex === space.isComplex;
  const recycled = onAllRanks(space.communicator, fits) ? subspace : undefined;
  const guessProducts = operator.products / Math.max(1, columns.length);
  if (plan.method === 'cg') blockCg(panel);
  else if (plan.method === 'refinement') blockRefinement(panel);
  else blockGcro(panel, Math.min(plan.restart, settings.restart ?? Infinity), recycled);
  const isSound = columns.every(({ history }) => history.every(Number.isFinite));
  if (isSound && panel.active.length === 0) projector?.add(columns.map(({ x }) => x));

  return all.map((column): Improved => {
    const { index, norm, x, history } = column;
    const isImproved = isSound && history.length > 0 && history[history.length - 1] <= history[0];
    if (isImproved) space.mix(x, [norm], x);
    return {
      x: isImproved ? space.entries(x) : requests[index].x0,
      history: history.length > 0 ? history.map((size) => norm * (Number.isFinite(size) ? size : 1)) : [norm],
      initialRelativeResidual: Number.isFinite(history[0]) ? history[0] : Number(norm > 0),
      matvecs: history.length > 0 ? history.length - 1 + Math.round(guessProducts) : 0,
      recycled: recycled?.count ?? 0,
    };
  });
}

/** X = M⁻¹·B. The residuals are formed only for `progress`. */
export function substitutePanel(
  { operator, space }: Problem,
  requests: readonly Request[],
  workspace: Workspace,
  M: LinearMap,
  { poll, progress }: SystemObserver,
): Improved[] {
  const [B, X] = [requests.map(({ b }) => workspace.load(b)), requests.map(() => workspace.take(1))];
  poll?.();
  applyToAll(space, M, B, X);
  const r = progress && workspace.take(1);
  return X.map((x, column): Improved => {
    const norm = space.norm(B[column]);
    const isImproved = isModerate(norm) && isModerate(space.norm(x));
    if (r && isImproved) {
      operator.bind(space).apply(x, r);
      space.mix([B[column], r], [1, -1], r);
      const residualNorm = space.norm(r);
      progress({ iteration: 1, residualNorm, relativeResidual: residualNorm / norm, column });
    }
    return {
      x: isImproved ? space.entries(x) : undefined,
      // The ordinary solve replaces the last norm.
      history: isImproved ? [norm, norm] : [norm],
      initialRelativeResidual: Number(norm > 0),
      matvecs: 0,
      recycled: 0,
    };
  });
}

/** Zero columns, and those of an extreme size, are left to the ordinary solve. */
const isModerate = (norm: number): boolean => norm > 0 && norm < Infinity && exponentOf(norm) === 0;

/** r ← r − A·x. */
function subtractProducts(workspace: Workspace, operator: ScaledOperator, columns: readonly Column[]): void {
  const mark = workspace.mark();
  const products = columns.map(() => workspace.take(1));
  operator.applyMany(
    columns.map(({ x }) => x),
    products,
  );
  columns.forEach(({ r }, j) => workspace.space.mix([r, products[j]], [1, -1], r));
  workspace.releaseSince(mark);
}
