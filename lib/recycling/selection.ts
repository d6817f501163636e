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
  const candidates: number[][] = [];
  for (let i = 0; i < values.length; i++) {
    const group = paired && values[i].im !== 0 ? [i, ++i] : [i];
    if (usable(values[group[0]])) candidates.push(...group.map((own) => [own, ...group]));
  }
  const chosen = new Set<number>();
  for (const rank of ranking(
    candidates.map(([own]) => ({ ...values[own] })),
    count,
  )) {
    if (chosen.size >= count) break;
    for (const index of candidates[rank]) chosen.add(index);
  }
  return [...chosen];
}
