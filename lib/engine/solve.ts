/** Solves one system of a sequence. The same code runs on the caller's thread, on a worker and on every rank. */
import type { Method, Outcome, Status } from '../framework/task';
import { Space } from '../linalg/space';
import { expectLength, lengthOf, type VectorData } from '../linalg/vectors';
import { Workspace } from '../linalg/workspace';
import { methods } from '../methods';
import { customMethod } from '../methods/custom';
import { type Memory, subspaceOf } from '../recycling/subspace';
import { Attempts } from '../auto/fallback';
import { type Lessons, lessonsFor } from '../auto/statistics';
import { RESTART, Stage } from '../auto/method';
import { MatrixProperties } from '../auto/matrix-properties';
import { expectAffordable } from './memory-estimate';
import type { Operator } from './operator';
import type { OptionCallbacks, Settings } from '../api/options';
import { Planner } from './plan';
import type { Kept } from './preconditioning';
import { type Measures, ScaledSystem, type SystemObserver } from './scaled-system';
import { Supply } from './preconditioner-cache';
import type { SolveResult, Tolerances } from '../api/types';
import { type EarlierSolutions, startWarm, withSolution } from './warm-start';

/** All that a solver carries between systems. Plain data over shared memory; a solve changes it in place. */
export interface State {
  memory: Memory;
  kept?: Kept;
  lessons?: Lessons;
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

const AT_NOISE_LEVEL = 'The residual, recomputed from x, has reached the noise level.';

const OUT_OF_RANGE = {
  status: 'non-finite',
  message: 'The solution is outside the range of doubles. Rescale A or b.',
} as const;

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
    const result = solveIn(workspace, settings, state, operator, request, callbacks);
    return { ...result, seconds: (performance.now() - started) / 1000 };
  } finally {
    workspace.release();
  }
}

function solveIn(
  workspace: Workspace,
  settings: Settings,
  state: State,
  operator: Operator,
  request: Request,
  callbacks: Callbacks,
): Omit<SolveResult<VectorData>, 'seconds'> {
  const { space } = workspace;
  const { isLast } = request;
  const tolerances = { ...settings.tolerances, ...request.tolerances };
  const notes: string[] = [];
  const method = namedMethod(settings, callbacks);
  const recipe = recipeFor(settings, tolerances, operator, notes);
  const planner = new Planner(settings, space, tolerances.maxIterations, isLast);
  const plan = method
    ? planner.plan(method, recipe !== 'none')
    : planner.planWithin(methods.gmres, recipe !== 'none', { restart: RESTART });
  const bytes = expectAffordable(plan, settings.maxMemory, state.memory.subspace);

  let attempts: Attempts | undefined;
  const { progress, poll } = callbacks;
  const watch = (): void => {
    poll?.();
    attempts?.watch();
  };
  const system = new ScaledSystem(workspace, operator, { ...request, tolerances }, { progress, poll: watch });
  const { iterate } = system;
  if (settings.warmStart && !request.x0) startWarm(workspace, iterate, state.earlier);

  let supply: Supply | undefined;
  let outcome: Outcome & { method: string } = { status: 'converged', recycled: 0, method: plan.method.name };
  if (iterate.converged) {
    notes.push('No step was needed.');
  } else {
    const profile = new MatrixProperties(operator, space);
    const lessons = lessonsFor(state, space.globalSize);
    const definite = method?.hermitian ?? false;
    const order = {
      recipe,
      own: callbacks.preconditioner,
      reuse: settings.reuse,
      definite,
      bytes,
      isLast,
      poll,
    };
    supply = new Supply(order, profile, state, lessons, notes);
    seedSubspace(settings, state, operator, space);
    attempts = new Attempts({
      system,
      workspace,
      memory: state.memory,
      profile,
      lessons,
      planner,
      supply,
      method,
      // The discrepancy principle needs a residual that falls steadily, which CG's does not.
      firstStage: tolerances.noiseNorm ? Stage.Hermitian : Stage.Definite,
      notes,
    });
    outcome = attempts.run();
    iterate.settle(outcome.status !== 'max-iterations');
  }

  if (settings.warmStart && !isLast) state.earlier = withSolution(iterate, settings.warmStart, state.earlier);
  const { lost, ...measures } = system.measure();
  return {
    ...measures,
    ...verdictOf(measures, lost ? OUT_OF_RANGE : outcome),
    method: outcome.method,
    preconditioner: supply?.type ?? nameOf(recipe),
    reuse: supply?.reuse ?? null,
    reason: notes.join(' '),
    recycled: outcome.recycled,
  };
}

function verdictOf(
  { converged, criterion }: Measures,
  outcome: Omit<Outcome, 'recycled'>,
): { status: Status; message: string } {
  if (!converged) return { status: outcome.status, message: outcome.message ?? MESSAGES[outcome.status] };
  return { status: 'converged', message: criterion === 'discrepancy' ? AT_NOISE_LEVEL : MESSAGES.converged };
}

function nameOf(recipe: Settings['preconditioner']): string {
  return typeof recipe === 'string' ? 'none' : recipe.type === 'own' ? 'custom' : recipe.type;
}

/** The caller's choice, but for the cases in which 'auto' plainly means none. */
function recipeFor(
  { preconditioner, rangeRestricted }: Settings,
  { noiseNorm }: Tolerances,
  operator: Operator,
  notes: string[],
): Settings['preconditioner'] {
  if (preconditioner !== 'auto') return preconditioner;
  if (!operator.matrix) notes.push('No preconditioner: the operator has no entries to build one from.');
  else if (noiseNorm || rangeRestricted)
    notes.push('No preconditioner: in an ill-posed problem it would fit the noise.');
  else return 'auto';
  return 'none';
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

function namedMethod({ method }: Settings, callbacks: Callbacks): Method | undefined {
  if (typeof method !== 'string') return customMethod(method, callbacks);
  return method === 'auto' ? undefined : methods[method];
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
