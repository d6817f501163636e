/** Whether a pass weights the rows. */
import type { RowScales, RowWeights } from '../linalg/row-scales';
import type { Pass, Runner } from './runner';

/** Rows that spread over more than this are scaled from the start, by 'auto' and in a search for null vectors. */
export const SCALE_FIRST_OVER = 1e3;

/** Whether A is known to be Hermitian, or is taken to be by the method that the caller named. */
export function isHermitian({ problem: { operator, space, method } }: Runner): boolean {
  if (operator.matrix) return !operator.asymmetry(space.threads);
  return operator.hermitian ?? (method !== undefined && method.needs !== 'any');
}

/**
 * Weights make a Hermitian matrix unfit for CG, whose iterates do not depend on the scaling anyway. And rows that
 * differ only through the units of the columns are best left as they are.
 */
export function startsWeighted(runner: Runner, isRelaxed: boolean): boolean {
  const { scales } = runner;
  if (!scales.isUneven) return false;
  const { otherSpread, columnShare } = scales.details;
  return (isRelaxed ? scales.spread : otherSpread) * columnShare > SCALE_FIRST_OVER && !isHermitian(runner);
}

/** Without a preconditioner, the scales make up for the units that the weights leave. */
export const scalingFor = (scales: RowScales, weights?: RowWeights): Pick<Pass, 'weights' | 'isScaled'> => ({
  weights,
  isScaled: (scales.isUneven && !weights) || scales.details.columnWeights !== undefined,
});
