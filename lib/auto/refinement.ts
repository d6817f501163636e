/** The passes of iterative refinement for a system whose rows differ greatly in scale. */
import type { Accuracy } from '../engine/accuracy';
import type { DonePass, Pass, Scales } from '../engine/refinement';
import { TUNING } from './constants';

/**
 * Weights make a Hermitian matrix unfit for CG, whose iterates do not depend on the scaling anyway. And rows that
 * differ only through the units of the columns are best left as they are.
 */
export function firstPass({ spread, otherSpread, columnShare, dominantShare, hermitian }: Scales): Pass {
  const relaxes = dominantShare > TUNING.penaltyShareOver;
  const isUneven = (relaxes ? spread : otherSpread) * columnShare > TUNING.weightRowsOver;
  return { weights: isUneven && !hermitian() ? 'rows' : 'none', relaxes };
}

export function nextPass(
  scales: Scales,
  done: readonly DonePass[],
  { normwiseExcess, excess }: Accuracy,
): Pass | undefined {
  const failed = done.filter(({ status }) => status !== 'converged');
  // With rows this close, a failure has another cause, and would only be repeated.
  if (done.length >= TUNING.maxPasses || (failed.length > 0 && scales.spread < TUNING.retryFailureOver))
    return undefined;
  const staysPlain = failed.length === 0 && done.length < TUNING.plainPasses && scales.hermitian();
  const isComponentwise = scales.columnShare < 1 || (normwiseExcess <= 1 && excess > 1);
  const weights = isComponentwise ? 'componentwise' : staysPlain ? 'none' : 'rows';
  // Componentwise weights are new in each pass.
  const failures = failed.filter((pass) => pass.weights === weights).length;
  return failures < (weights === 'componentwise' ? 2 : 1) ? { weights } : undefined;
}
