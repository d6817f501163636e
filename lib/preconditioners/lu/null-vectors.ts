/**
 * Null vectors from negligible pivots. If the pivot in row r was null, the factors are those of M = A + e_r·e_cᵀ, up
 * to scale, and A·M⁻¹e_r = 0. If it was tiny, M⁻¹e_r is a step of inverse iteration.
 */
import type { Block, Space } from '../../linalg/space';
import { completeMap, type Factorisation } from './multifrontal';

export const nullityOf = ({ pivots }: Factorisation): number => pivots.negligible.length / 2;

/** Up to `most` independent vectors z of unit length with A·z ≈ 0, or on the left side with Aᴴ·z ≈ 0. */
export function nullVectorsOf(
  factorisation: Factorisation,
  space: Space,
  side: 'right' | 'left',
  most = Infinity,
): Block {
  const { factors, pivots } = factorisation;
  const count = Math.min(most, nullityOf(factorisation));
  const [units, vectors] = [space.allocate(count), space.allocate(count)];
  for (let j = 0; j < count; j++) {
    const unknown = pivots.negligible[2 * j + (side === 'left' ? 1 : 0)];
    space.column(units, j)[space.isComplex ? 2 * unknown : unknown] = 1;
  }
  completeMap(factors, space, side === 'left' && 'conjugate').apply(units, vectors);
  for (const vector of space.split(vectors)) space.normalise(vector);
  return vectors;
}
