/** The options `coordinates`, `nearNullspace` and `gradient` in a file. */
import { finishCsr } from '../linalg/sparse/csr-data';
import { type CsrMatrix, wrapCsr } from '../linalg/sparse/csr-matrix';
import type { Hints } from '../preconditioners/hints';
import { arraysSchema } from '../preconditioners/stored-matrix';
import { doubles, list, optional, record } from '../schema';

const schema = record<Omit<Hints, 'blockSize' | 'fedBack' | 'fillOrder' | 'columns' | 'sequence'>>({
  coordinates: ['coordinates', optional(list(doubles))],
  nearNullspace: ['nearNullspace', optional(list(doubles))],
  gradient: ['gradient', optional(arraysSchema)],
});

/** Undefined if there are none. */
export function storeHints(hints: Hints): unknown {
  return (hints.coordinates ?? hints.nearNullspace) && schema.write(hints);
}

/** As a caller would give them, and not yet checked against each other. */
export function restoreHints(stored: unknown): Omit<Hints, 'gradient'> & { gradient?: CsrMatrix } {
  const { gradient, ...vectors } = schema.read('hints', stored);
  return { ...vectors, gradient: gradient && wrapCsr(finishCsr(gradient)) };
}
