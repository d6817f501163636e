/** Gives a plain matrix the terms that the sequence has shown it to have, so that it is solved as one of a family. */
import { searchWith } from '../../recycling/term-search';
import { defaultThreads } from '../../system/machine';
import { monitored } from '../../system/monitor';
import type { Invocation, Request } from '../invocation';
import { matrixOperator } from '../operator';
import { exponentOf } from '../scaling';
import type { Result } from '../types';
import { isOpenToFamily } from './solve-family';
import type { SweepChooser } from './sweep';

/** @param solve gets the call, with the terms if there are any */
export function withFoundTerms(
  call: Invocation,
  requests: readonly Request[],
  chooser: SweepChooser,
  solve: (call: Invocation) => Result[],
): Result[] {
  const [{ settings, state, operator, callbacks }, started] = [call, performance.now()];
  // Reading the matrix of a sum would form its entries.
  const matrix = operator.sum || operator.coupling ? undefined : operator.matrix;
  if (!matrix || requests.length === 0 || requests[0].isLast || !isOpenToFamily(settings, requests[0]))
    return solve(call);
  if (state.watch?.key !== matrix.key) {
    const threads = settings.threads ?? defaultThreads();
    const { search: earlier, pause = 0 } = state.watch ?? {};
    const query = { settings, matrix, threads, statistics: state.statistics };
    const looks = pause === 0 && exponentOf(matrix.magnitude) === 0 && chooser.seeksTerms(query, earlier);
    const search = looks
      ? monitored(
          () => callbacks.poll?.(),
          () => searchWith(earlier, matrix, threads),
        )
      : undefined;
    const next = search ? chooser.pauseAfter(query, search) : Math.max(0, pause - 1);
    if (earlier?.factors && !search?.factors) state.sweep = undefined;
    state.watch = { key: matrix.key, pause: next, search: next > 0 ? undefined : search };
  }
  const { terms, factors } = state.watch.search ?? {};
  if (!terms || !factors) return solve(call);

  const seconds = (performance.now() - started) / 1000;
  const timed = (result: Result, column: number): Result =>
    column === 0 ? { ...result, seconds: result.seconds + seconds } : result;
  const sum = { terms: terms.map(matrixOperator), factors, whole: operator };
  const result = (found: Result, column: number): void => callbacks.result?.(timed(found, column), column);
  return solve({ ...call, operator: { ...operator, sum }, callbacks: { ...callbacks, result } }).map(timed);
}
