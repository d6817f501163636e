/** Gives a plain matrix the terms that the sequence has shown it to have, so that it is solved as one of a family. */
import type { CsrData } from '../../linalg/sparse/csr-data';
import { largestMagnitude } from '../../linalg/vectors';
import { defaultThreads } from '../../system/machine';
import { monitored } from '../../system/monitor';
import type { Invocation, Request } from '../invocation';
import { matrixOperator } from '../operator';
import { exponentOf } from '../scaling';
import type { Result } from '../types';
import { isOpenToFamily } from './solve-family';
import type { SweepChooser } from './sweep';
import type { TermWatch } from './sweep-state';
import { searchWith } from './term-search';

/** @param solve gets the call, with the terms if there are any */
export function withFoundTerms(
  call: Invocation,
  requests: readonly Request[],
  chooser: SweepChooser,
  solve: (call: Invocation) => Result[],
): Result[] {
  const [{ settings, state, operator, callbacks }, [request], started] = [call, requests, performance.now()];
  // Reading the matrix of a sum would form its entries.
  const matrix = operator.sum || operator.coupling ? undefined : operator.matrix;
  if (!matrix || requests.length === 0 || request.isLast || !isOpenToFamily(settings, request))
    return solve(call);
  if (state.watch?.key !== matrix.key) state.watch = watchWith(call, matrix, request, chooser);
  const { search, record } = state.watch;
  if (!search?.factors || search.size !== matrix.rows) {
    const results = solve(call);
    if (results[0].status === 'converged') record.steps = results[0].iterations;
    return results;
  }

  const seconds = (performance.now() - started) / 1000;
  const timed = (result: Result, column: number): Result =>
    column === 0 ? { ...result, seconds: result.seconds + seconds } : result;
  const sum = { terms: search.terms.map(matrixOperator), factors: search.factors, whole: operator };
  const result = (found: Result, column: number): void => callbacks.result?.(timed(found, column), column);
  return solve({ ...call, operator: { ...operator, sum }, callbacks: { ...callbacks, result } }).map(timed);
}

function watchWith(
  { settings, state, callbacks }: Invocation,
  matrix: CsrData,
  { b }: Request,
  chooser: SweepChooser,
): TermWatch {
  const threads = settings.threads ?? defaultThreads();
  const { search: earlier, record = { steps: 0, looks: 0, pause: 0, coldWork: 0, served: 0, work: 0 } } =
    state.watch ?? {};
  const rhsSize = largestMagnitude(b.data, threads);
  const query = {
    settings,
    state,
    matrix,
    threads,
    search: earlier,
    record,
    isSameRhs: rhsSize === state.watch?.rhsSize,
  };
  const wanted = exponentOf(matrix.magnitude) === 0 ? chooser.seeksTerms(query) : undefined;
  const search =
    wanted &&
    monitored(
      () => callbacks.poll?.(),
      () => searchWith(earlier, matrix, threads, wanted),
    );
  if (earlier?.factors && !search?.factors) state.sweep = undefined;
  return { key: matrix.key, rhsSize, search, record };
}
