/** The verdict on a first pass without weights, from the residual that it has at hand. Most solves end with it. */
import { errorLimit, PENALTY_SHARE, unitRatio } from './accuracy';
import type { ErrorEstimator } from './error-estimate';
import { mayRetry } from './passes';
import type { Ended } from './runner';
import { ATTAINABLE, type Measured } from './scaled-system';
import { isTextbook } from './settings';

/** The estimated error, if the pass has met its tolerance and the error is to be tested. */
export function errorAfter(
  { system: { iterate, operator } }: Ended,
  estimator: ErrorEstimator,
): number | undefined {
  const { runner, nullspace } = estimator;
  const { x, b, r, bNorm, residualNorm, target, space, iterations, gain } = iterate;
  const isGuarded = !isTextbook(runner.problem.settings);
  if (isGuarded && iterate.converged && target < bNorm)
    runner.findPreconditioner(residualNorm <= ATTAINABLE * bNorm);
  nullspace.collect();
  if (!isGuarded || !iterate.meetsTarget) return undefined;
  if (residualNorm === 0) return 0;
  const plain = estimator.plainError({ x, b, r, exponent: operator.exponent }, errorLimit(target / bNorm));
  if (gain !== undefined) estimator.calibrate((gain * residualNorm) / space.norm(x), plain);
  // Without either, the gain on b is all that is known of A⁻¹.
  const isBlind = gain === undefined && !runner.cache.isExact && iterations >= iterate.delayFrom;
  return Math.max(plain * estimator.amplification, isBlind ? residualNorm / bNorm : 0);
}

/** Whether no further pass can change the verdict. */
export function isFinal(
  { system: { iterate }, status }: Ended,
  estimator: ErrorEstimator,
  result: Measured,
  { error, hasGuess }: { error?: number; hasGuess: boolean },
): boolean {
  const { runner } = estimator;
  const { settings, space } = runner.problem;
  if (result.isOutOfRange) return true;
  if (status === 'singular') return false;
  if (isTextbook(settings)) return true;
  if (status === 'stagnated' && runner.cache.isExact) return false;
  const { scales } = runner;
  if (status !== 'converged') return !(scales.isUneven && mayRetry(runner, status));
  const limit = estimator.margin * errorLimit(iterate.target / iterate.bNorm);
  if (iterate.history[0] === 0 && !hasGuess) return true;
  if (error === undefined || !(error <= limit)) return limit === Infinity;
  return (
    !scales.isUneven ||
    (unitRatio(scales, space.globalSize) === 1 &&
      scales.doubt === 1 &&
      scales.dominantShare(result.x) <= PENALTY_SHARE)
  );
}
