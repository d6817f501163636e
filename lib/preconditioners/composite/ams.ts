/**
 * The auxiliary-space method for edge elements (Hiptmair and Xu, SIAM J. Numer. Anal. 45, 2007). What the smoother
 * leaves is a gradient G·p plus an interpolated nodal field Σ Πₖ·uₖ, and each of these nodal problems suits scalar
 * multigrid. They are corrected additively, which makes the method one hierarchy with
 *
 *     P₀ = [G Π₁ Π₂ Π₃]   and   A₁ = diag(GᵀAG, Π₁ᵀAΠ₁, Π₂ᵀAΠ₂, Π₃ᵀAΠ₃).
 *
 * Where nothing conducts, a row of GᵀAG is rounding error, and the hierarchy leaves it out.
 */
import { analyseCsr, type CsrData } from '../../linalg/sparse/csr-data';
import { edgeTransfer, stacked } from '../amg/kernels/auxiliary';
import { galerkinProduct, transposed } from '../amg/kernels/levels';
import { amg } from '../amg';
import { type Coarsening, MAX_FILL } from '../amg/coarsening';
import { auxiliaryHierarchy } from '../amg/hierarchy';
import type { AmgData } from '../amg/levels';
import type { AmgSettings } from '../amg/settings';
import { applied } from '../amg/single';
import type { Hints } from '../hints';
import type { Kind } from '../kind';
import { estimateAms } from '../estimates';

/** Undefined if the gradient has nothing to do with the matrix, so that the nodal problems fill in. */
function auxiliarySpaces(
  matrix: CsrData,
  { gradient, coordinates = [] }: Hints,
  threads: number,
): Coarsening | undefined {
  if (!gradient?.cols) return undefined;
  const [restrictors, blocks]: CsrData[][] = [[], []];
  for (const axis of [undefined, ...coordinates]) {
    const p = edgeTransfer(matrix, gradient, axis, threads);
    const r = transposed(p, threads);
    const block = galerkinProduct(r, matrix, p, MAX_FILL * matrix.colIdx.length, threads);
    if (!block) return undefined;
    restrictors.push(r);
    blocks.push(block);
  }
  const restrictor = stacked(restrictors, false);
  return {
    transfer: { prolongator: transposed(restrictor, threads), restrictor },
    matrix: analyseCsr(stacked(blocks, true), threads),
  };
}

function setUp(
  matrix: CsrData,
  settings: AmgSettings,
  threads: number,
  hints: Hints,
  previous?: AmgData,
): AmgData {
  const spaces = (): Coarsening | undefined => auxiliarySpaces(matrix, hints, threads);
  return applied(auxiliaryHierarchy(matrix, spaces, settings, threads, previous), settings, threads);
}

export const ams: Kind<AmgSettings, AmgData> = {
  ...amg,
  summary: 'auxiliary-space multigrid for edge elements',
  estimate: estimateAms,
  traits: { needs: ['diagonal', 'mesh'], isDefinite: true, isMultilevel: true, hasBlockForm: true },
  build: setUp,
  refresh: (previous, matrix, settings, threads, hints) => setUp(matrix, settings, threads, hints, previous),
};
