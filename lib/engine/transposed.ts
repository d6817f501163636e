/**
 * Solves with Aᵀ or Aᴴ. Both are solves with Aᵀ, as Aᴴ·x = b is Aᵀ·x̄ = b̄. The preconditioner is the transpose of that
 * for A, and the recycled subspace and the earlier solutions are kept apart from those for A.
 */
import { misuse } from '../errors';
import { conjugatedFunction, type VectorFunction } from '../linalg/operators';
import { conjugateOf } from '../linalg/vectors';
import { defaultThreads } from '../system/machine';
import { monitored } from '../system/monitor';
import type { Invocation, Request, Transpose } from './invocation';
import type { Operator } from './operator';
import { freshState, type State } from './state';
import type { Result } from './types';

type Run = (call: Invocation, requests: readonly Request[]) => Result[];

/** Does `run` for the transpose or the adjoint. */
export function solveTransposed(
  call: Invocation,
  requests: readonly Request[],
  transpose: Transpose,
  run: Run,
): Result[] {
  const { operator: given, state, callbacks } = call;
  const started = performance.now();
  const transposed = transposedCall(call);
  if (typeof transposed === 'string') throw misuse(`transpose: ${transposed}`);
  const { operator } = transposed;
  const seconds = (performance.now() - started) / 1000;
  const conjugates = transpose === 'conjugate' && given.isComplex;
  const forward = (request: Request): Request =>
    conjugates
      ? { ...request, b: conjugateOf(request.b), x0: request.x0 && conjugateOf(request.x0) }
      : request;
  const results: Result[] = [];
  const restore = (result: Result, column: number): Result =>
    (results[column] ??= {
      ...result,
      ...(conjugates && { x: conjugateOf(result.x), nullspace: result.nullspace.map(conjugateOf) }),
      seconds: result.seconds + (column === 0 ? seconds : 0),
    });
  const result = (own: Result, column: number): void => callbacks.result?.(restore(own, column), column);

  // A symmetric matrix is its own transpose, and has the same slow eigenvectors in both directions.
  const isSymmetric = !given.coupling && given.matrix !== undefined && operator.matrix === given.matrix;
  const shared = ({ cached, statistics, renumbering, recycling }: State): Partial<State> => ({
    cached,
    statistics,
    renumbering,
    ...(isSymmetric && { recycling }),
  });
  const own: State = { ...(state.transposed ?? freshState()), ...shared(state) };
  try {
    const all = { ...transposed.callbacks, result };
    return run({ ...call, operator, state: own, callbacks: all }, requests.map(forward)).map(restore);
  } finally {
    Object.assign(state, shared(own));
    state.transposed = { ...own, ...shared(freshState()) };
  }
}

/**
 * The operator and the caller's own preconditioner of the other direction, or else what is missing. The operator keeps
 * the key of A, by which the built-in preconditioner is known to be current.
 */
export function transposedCall({
  operator,
  settings,
  callbacks,
}: Omit<Invocation, 'state'>): Pick<Invocation, 'operator' | 'callbacks'> | string {
  const [{ transposed, key, callersRows, originalRows, asymmetry }, { preconditioner: apply }] = [
    operator,
    callbacks,
  ];
  const { preconditioner: given, threads = defaultThreads() } = settings;
  if (!transposed) return 'the operator needs a function applyTranspose(x, y), or hermitian: true';
  let preconditioner: VectorFunction | undefined;
  if (typeof given !== 'string' && given.type === 'own' && apply) {
    // That of a Hermitian matrix is taken to be Hermitian, unless it has `applyTranspose`.
    if (given.hasTranspose) preconditioner = (x, y, isComplex, flipped) => apply(x, y, isComplex, !flipped);
    else if (operator.matrix ? !asymmetry(threads) : operator.hermitian)
      preconditioner = conjugatedFunction(apply);
    else return 'the preconditioner needs a function applyTranspose(x, y)';
  }
  const made = (): Operator =>
    monitored(
      () => callbacks.poll?.(),
      () => transposed(threads),
    );
  return {
    operator: operator.original ?? {
      ...made(),
      key,
      callersRows,
      originalRows,
      asymmetry,
      original: operator,
      transposed: () => operator,
    },
    callbacks: { ...callbacks, preconditioner },
  };
}
