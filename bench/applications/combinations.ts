/** Other ways to give the generated sequences to rekrylov: as a sweep of another length, or as shifts. */
import { type ComplexVector, CsrMatrix } from '../../dist';

/** A is a file, or the factors (re, im) of the terms of a sweep. */
export interface Step {
  A: string | [number, number][];
  B: string;
}

/** The same band in `count` even steps, for a sweep with one right-hand side and factors that are quadratic in it. */
export function resample(steps: readonly Step[], count: number): Step[] {
  const nodes = [0, steps.length >> 1, steps.length - 1];
  const known = nodes.map((node) => steps[node].A as [number, number][]);
  return Array.from({ length: count }, (_, index) => {
    const at = (index * nodes[2]) / (count - 1);
    // Lagrange's weights. They are applied to differences, so that a constant factor stays exact.
    const weights = nodes.map((node) =>
      nodes.reduce((w, other) => (other === node ? w : (w * (at - other)) / (node - other)), 1),
    );
    const part = (term: number, which: number): number =>
      known.reduce(
        (sum, factors, i) => sum + weights[i] * (factors[term][which] - known[0][term][which]),
        known[0][term][which],
      );
    return { A: known[0].map((_, term) => [part(term, 0), part(term, 1)]), B: steps[0].B };
  });
}

/** For matrices H + σI with one real H: what forms each from its terms. H is taken from the first. */
export function asShifts(): (A: CsrMatrix) => () => CsrMatrix {
  let terms: CsrMatrix<Float64Array>[] | undefined;
  return (A) => {
    const [H, I] = (terms ??= [
      A.withValues((A.toCsr().values as ComplexVector).re),
      CsrMatrix.identity(A.rows),
    ]);
    const [re, im] = (A.diagonal() as ComplexVector).data;
    const shift = { re: re - H.diagonal()[0], im };
    return () => CsrMatrix.combine([H, I], [1, shift]);
  };
}
