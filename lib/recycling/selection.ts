/** Which of the approximate eigenvectors to keep. */
import { type Complex, complex, modulus } from '../linalg/scalar';

/** Returns indices into `values`, the most wanted first. At most `count` of them are used. */
export type Ranking = (values: Complex[], count: number) => readonly number[];

function ascending(measure: (value: Complex) => number): Ranking {
  return (values) => {
    const sizes = values.map(measure);
    return values.map((_, i) => i).sort((a, b) => sizes[a] - sizes[b] || a - b);
  };
}

export const smallest = ascending(modulus);
export const largest = ascending((value) => -modulus(value));
export const nearest = ({ re, im }: Complex): Ranking =>
  ascending((value) => modulus(complex(value.re - re, value.im - im)));

/**
 * The indices to keep, among those that are `usable`. In real arithmetic a conjugate pair, which is adjacent
 * in `values`, stays whole, so there can be count + 1.
 */
export function select(
  values: readonly Complex[],
  usable: (value: Complex) => boolean,
  ranking: Ranking,
  count: number,
  paired: boolean,
): number[] {
  const partner = values.map((_, i) => i);
  for (let i = 0; paired && i < values.length; i++) {
    if (values[i].im === 0) continue;
    partner[i] = i + 1;
    partner[i + 1] = i;
    i++;
  }
  const candidates = [...values.keys()].filter((i) => usable(values[Math.min(i, partner[i])]));
  const chosen = new Set<number>();
  for (const rank of ranking(
    candidates.map((i) => complex(values[i].re, values[i].im)),
    count,
  )) {
    if (chosen.size >= count) break;
    chosen.add(candidates[rank]).add(partner[candidates[rank]]);
  }
  return [...chosen];
}
