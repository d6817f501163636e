/** Solves one system of a sequence. The same code runs on the caller's thread, on a worker and on every rank. */
import type { Method, Outcome, Status, Task } from '../framework/task';
import { withinBudget } from '../linalg/memory';
import { Space } from '../linalg/space';
import { expectLength, lengthOf, type VectorData } from '../linalg/vectors';
import { Workspace } from '../linalg/workspace';
import { methods } from '../methods';
import { customMethod } from '../methods/custom';
import { type Memory, subspaceOf } from '../recycling/subspace';
import { chooseMethod } from './auto';
import { expectAffordable } from './budget';
import type { Operator } from './operator';
import type { OptionCallbacks, Settings } from './options';
import { builtInPreconditioner, type Kept, ownPreconditioner } from './preconditioning';
import { ScaledSystem, type SystemObserver } from './scaled-system';
import type { SelfScalingMap } from './scaling';
import type { SolveResult, Tolerances } from './types';
import { type EarlierSolutions, startWarm, withSolution } from './warm-start';

/** All that a solver carries between systems. Plain data over shared memory; a solve changes it in place. */
export interface State {
  memory: Memory;
  kept?: Kept;
  earlier?: EarlierSolutions;
  /** The operator for which the caller's own vectors were last loaded. */
  seededFor?: string;
}

export const freshState = (): State => ({ memory: { notes: {} } });

/** The checked arguments of one call, as plain data. */
export interface Request {
  readonly b: VectorData;
  readonly x0?: VectorData;
  /** Those given for this call. */
  readonly tolerances: Tolerances;
  /** Whether the state will be thrown away after this solve. */
  readonly isLast: boolean;
}

/** All that may run the caller's code. */
export interface Callbacks extends OptionCallbacks, SystemObserver {}

const MESSAGES: Record<Status, string> = {
  converged: 'The residual, recomputed from x, meets the tolerance.',
  'max-iterations':
    'The limit on iterations was reached. Raise maxIterations, or try a stronger preconditioner.',
  stagnated:
    'The residual stopped falling. Try a larger restart or a stronger preconditioner. The tolerance may also be below what rounding allows, or the system may have no solution.',
  breakdown: "The method broke down. The matrix may be singular; try 'gcrodr' or another preconditioner.",
  indefinite: "The matrix or the preconditioner is not positive definite. Try 'minres' or 'gcrodr'.",
  'non-finite':
    'A product gave NaN or infinity. Check the operator and the preconditioner, and the scale of the system.',
};

export function solveSystem(
  settings: Settings,
  state: State,
  operator: Operator,
  request: Request,
  callbacks: Callbacks,
): SolveResult<VectorData> {
  const started = performance.now();
  const workspace = new Workspace(spaceFor(settings, operator, request));
  try {
    const tolerances = { ...settings.tolerances, ...request.tolerances };
    const method = methodFor(settings, callbacks);
    const { preconditioner: recipe, warmStart } = settings;
    const plan = {
      space: workspace.space,
      method,
      settings: methodSettings(settings, method, workspace.space, request),
      preconditioned: typeof recipe !== 'string',
      maxIterations: tolerances.maxIterations,
      warmStart,
    };
    const left = expectAffordable(plan, settings.maxMemory, state.memory.subspace);
    const system = new ScaledSystem(workspace, operator, { ...request, tolerances }, callbacks);
    const { iterate } = system;
    if (warmStart && !request.x0) startWarm(workspace, iterate, state.earlier);

    let outcome: Outcome = { status: 'converged', recycled: 0 };
    if (!iterate.converged) {
      let preconditioner: SelfScalingMap | undefined;
      if (typeof recipe !== 'string') {
        preconditioner =
          recipe.type !== 'own'
            ? withinBudget(left, () => builtInPreconditioner(workspace, recipe, operator, state))
            : callbacks.preconditioner && ownPreconditioner(workspace, recipe, callbacks.preconditioner);
      }
      seedSubspace(settings, state, operator, workspace.space);
      outcome = method.run({
        space: workspace.space,
        workspace,
        operator: system.operator,
        preconditioner,
        iterate,
        settings: plan.settings,
        memory: state.memory,
        eigenvalueUnit: () => 2 ** (system.exponent + (preconditioner?.exponent ?? 0)),
        asymmetry: () => operator.asymmetry(workspace.space.threads),
      });
      iterate.settle(outcome.status !== 'max-iterations');
    }

    if (warmStart && !request.isLast) state.earlier = withSolution(iterate, warmStart, state.earlier);
    const { lost, ...measures } = system.measure();
    if (lost)
      outcome = {
        ...outcome,
        status: 'non-finite',
        message: 'The solution is outside the range of doubles. Rescale A or b.',
      };
    const status = measures.converged ? 'converged' : outcome.status;
    return {
      ...measures,
      status,
      message:
        measures.criterion === 'discrepancy'
          ? 'The residual, recomputed from x, has reached the noise level.'
          : (!measures.converged && outcome.message) || MESSAGES[status],
      method: method.name,
      preconditioner: typeof recipe === 'string' ? 'none' : recipe.type === 'own' ? 'custom' : recipe.type,
      recycled: outcome.recycled,
      seconds: (performance.now() - started) / 1000,
    };
  } finally {
    workspace.release();
  }
}

/** Complex if anything in the system is. */
function spaceFor(
  { preconditioner, subspace = [], threads }: Settings,
  operator: Operator,
  { b, x0 }: Request,
): Space {
  const complexPreconditioner =
    typeof preconditioner !== 'string' && preconditioner.type === 'own' && preconditioner.isComplex;
  const isComplex = complexPreconditioner || [operator, b, x0, ...subspace].some((part) => part?.isComplex);
  return new Space(
    operator.size,
    operator.communicator.max(isComplex ? 1 : 0) > 0,
    threads,
    operator.communicator,
  );
}

function methodFor(settings: Settings, callbacks: Callbacks): Method {
  const choice = settings.method === 'auto' ? chooseMethod(settings) : settings.method;
  return typeof choice === 'string' ? methods[choice] : customMethod(choice, callbacks);
}

function methodSettings(
  settings: Settings,
  { defaults }: Method,
  { globalSize }: Space,
  { isLast }: Request,
): Task['settings'] {
  const { updateSubspace, rangeRestricted, seed, subspace } = settings;
  const fixed = updateSubspace ? undefined : subspace?.length;
  const recycle = defaults.recycle === 0 ? 0 : (fixed ?? settings.recycle ?? defaults.recycle);
  const restart = Math.min(settings.restart ?? defaults.restart, globalSize);
  return { restart, recycle: Math.min(recycle, globalSize), updateSubspace, rangeRestricted, seed, isLast };
}

/** Loads the caller's vectors: once, or if they are to stay fixed, for each new operator. */
function seedSubspace(
  { subspace: given, updateSubspace }: Settings,
  state: State,
  operator: Operator,
  space: Space,
): void {
  const key = `${operator.key} ${space.isComplex}`;
  if (!given?.length || (updateSubspace ? state.seededFor !== undefined : state.seededFor === key)) return;
  expectLength('subspace[0]', lengthOf(given[0]), space.size);
  const subspace = subspaceOf(space, given);
  for (let i = 0; i < subspace.count; i++) space.normalise(space.column(subspace.vectors, i));
  state.memory = { subspace, notes: {} };
  state.seededFor = key;
}
