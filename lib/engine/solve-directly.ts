/**
 * The short path: a small system by its complete factors and iterative refinement, with no Krylov method and no
 * workspace. It only ever reports convergence, by a test at least as strict as that of accuracy.ts. Any other system is
 * left to solveSystem, which finds the factors in the cache.
 */
import { promotedTo } from '../linalg/vectors';
import type { Recipe } from '../preconditioners';
import type { Factored } from '../preconditioners/lu/factor';
import { refineOnce } from '../preconditioners/lu/factors';
import type { CsrData } from '../linalg/sparse/csr-data';
import { defaultThreads } from '../system/machine';
import { errorLimit } from './accuracy';
import type { Decision } from './decisions';
import type { Invocation, Request } from './invocation';
import { CONVERGED } from './messages';
import { PreconditionerCache } from './preconditioner-cache';
import { DEFAULT_RTOL, type Reuse, type Settings } from './settings';
import type { Result } from './types';

/** How to come by the factors: from the entry that has been looked up, or by a first build. */
export type DirectPlan = { readonly why: string } & ({ readonly how: Reuse } | { readonly recipe: Recipe });

export interface DirectChooser {
  /** Undefined if the system is better left to a policy. The recipe, or that of the entry, must be 'lu'. */
  direct(settings: Settings, matrix: CsrData, cache: PreconditionerCache): DirectPlan | undefined;
}

/** The method that takes over if refinement does not do. */
const METHOD = 'gmres';

const NO_ITERATION: Decision = {
  subject: 'run',
  action: 'skipped',
  name: 'the iteration',
  why: 'the factors solved the system',
};

const MOST_STEPS = 6;

/** Beyond this and its inverse, the squares in a norm may be out of range. */
const LARGEST_NORM = 1e100;

let residual = new Float64Array(0);

/** Whether the call asks for nothing that only an iteration can give. */
function isPlain({ settings, state, operator, callbacks }: Invocation, { x0, tolerances }: Request): boolean {
  const {
    method,
    restart,
    recycle,
    subspace,
    warmStart,
    maxMemory,
    rangeRestricted,
    tolerances: usual,
  } = settings;
  return (
    method === 'auto' &&
    (restart ?? recycle ?? subspace ?? maxMemory ?? x0 ?? callbacks.progress ?? state.renumbering) ===
      undefined &&
    typeof warmStart !== 'number' &&
    !rangeRestricted &&
    !(tolerances.noiseNorm ?? usual.noiseNorm) &&
    (tolerances.criterion ?? usual.criterion) !== 'residual' &&
    (tolerances.maxIterations ?? usual.maxIterations ?? MOST_STEPS) >= MOST_STEPS &&
    Object.keys(settings.hints).length === 0 &&
    operator.communicator.size === 1 &&
    !operator.coupling
  );
}

export function solveDirectly(
  call: Invocation,
  request: Request,
  chooser: DirectChooser,
  otherwise: () => Result,
): Result {
  const { settings, state, operator, callbacks } = call;
  const matrix = isPlain(call, request) && operator.matrix;
  // With b = 0 there is nothing to factor for.
  if (!matrix || !request.b.data.some(Boolean)) return otherwise();
  const started = performance.now();
  const threads = settings.threads ?? defaultThreads();
  const cache = new PreconditionerCache(state, operator, threads, Infinity, callbacks);
  const old = cache.lookUp();
  const plan = chooser.direct(settings, matrix, cache);
  if (!plan) return otherwise();
  const error =
    'recipe' in plan ? cache.build(plan.recipe.type, plan.recipe) : old && cache.renew(old, plan.how);
  const { entry, reuse, seconds: setupSeconds } = cache;
  if (error || !entry) return otherwise();

  const decisions: Decision[] = [];
  if (old) decisions.push(cache.describe(plan.why));
  else if (settings.preconditioner === 'auto')
    decisions.push({ subject: 'preconditioner', action: 'chose', name: entry.name, why: plan.why });
  const found = refineUntilAccurate(entry.preconditioner.data as unknown as Factored, call, request, threads);
  if (!found) {
    const result = otherwise();
    if (result.reuse !== 'kept') return result;
    const later = result.decisions.filter(
      ({ subject, action }) => subject !== 'preconditioner' || action !== 'kept',
    );
    const seconds = (performance.now() - started) / 1000;
    return {
      ...result,
      reuse,
      decisions: [...decisions, ...later],
      seconds,
      setupSeconds: setupSeconds + result.setupSeconds,
    };
  }

  const { usage, costs, key } = entry;
  usage.builtSteps ??= 1;
  usage.freshSteps ??= 1;
  usage.solves++;
  usage.matrices = 1;
  usage.lastKey = key;
  usage.work = costs.apply;
  decisions.push(NO_ITERATION);
  const { history } = found;
  const residualNorm = history[history.length - 1];
  return {
    x: found.x,
    converged: true,
    criterion: 'tolerance',
    status: 'converged',
    message: CONVERGED.tolerance,
    iterations: history.length - 1,
    residualNorm,
    relativeResidual: residualNorm / history[0],
    equilibratedResidual: found.equilibratedResidual,
    errorEstimate: found.errorEstimate,
    nullspace: [],
    initialRelativeResidual: 1,
    history,
    method: METHOD,
    preconditioner: entry.preconditioner.recipe.type,
    reuse,
    decisions,
    recycled: 0,
    matvecs: history.length,
    setupSeconds,
    seconds: (performance.now() - started) / 1000,
  };
}

/** The last step measures the error of the one before, and is not counted, although x gains from it. */
function refineUntilAccurate(
  { factors, pivots }: Factored,
  { settings, operator }: Invocation,
  { b: given, tolerances }: Request,
  threads: number,
): Pick<Result, 'x' | 'history' | 'equilibratedResidual' | 'errorEstimate'> | undefined {
  if (pivots.nulls.length > 0) return undefined;
  const isComplex = factors.isComplex || given.isComplex;
  const b = promotedTo(isComplex, given);
  if (residual.length < b.length) residual = new Float64Array(b.length);
  residual.set(b);
  const system = {
    matrix: operator.matrix as CsrData,
    transpose: false,
    threads,
    b,
    x: new Float64Array(b.length),
    r: residual,
  };
  const first = refineOnce(factors, system);
  const bNorm = first.rightHandSide;
  const rtol = tolerances.rtol ?? settings.tolerances.rtol ?? DEFAULT_RTOL;
  const tolerance = Math.max(rtol, (tolerances.atol ?? settings.tolerances.atol ?? 0) / bNorm);
  if (!(tolerance < 1 && first.solution < LARGEST_NORM && first.solution > 1 / LARGEST_NORM))
    return undefined;
  const limit = errorLimit(tolerance);
  const history = [bNorm];
  for (let before = first; history.length <= MOST_STEPS;) {
    const step = refineOnce(factors, system);
    const error = Math.max(step.correction / step.solution, step.equilibrated, Number.EPSILON / 2);
    if (step.residual <= tolerance * bNorm && error <= limit && step.componentwise <= limit) {
      history.push(step.residual);
      return {
        x: { isComplex, data: system.x },
        history,
        equilibratedResidual: step.equilibrated,
        errorEstimate: error,
      };
    }
    if (!(step.correction < before.correction / 4)) break;
    history.push(before.residual);
    before = step;
  }
  return undefined;
}
