/** What a preconditioner will cost, from the sizes of the matrix and a sample of its rows. */
import { CALL_COST, sweepCost } from '../linalg/sparse/costs';
import type { CsrData } from '../linalg/sparse/csr-data';
import type { Hints } from './hints';
import type { Costs } from './kind';

type Estimate<Settings = object> = (
  matrix: CsrData,
  settings: Settings,
  threads: number,
  hints: Hints,
) => Costs;

const costsOf = (build: number, apply: number): Costs => ({ build, refresh: build, apply });

const doublesOf = ({ rows, isComplex }: CsrData): number => rows * (isComplex ? 2 : 1);

/** For a kind that gives no estimate: that of ILU(0). */
export const estimateZeroFill: Estimate = (matrix) =>
  costsOf(
    30 * CALL_COST + 30 * matrix.values.length,
    CALL_COST + 6 * doublesOf(matrix) + 1.2 * matrix.values.length,
  );

export const estimateJacobi: Estimate = (matrix, _, threads) =>
  costsOf(5 * CALL_COST + matrix.values.length, sweepCost(doublesOf(matrix), 3, threads));

/** Each entry of a row of L subtracts a row of U, so long rows cost more for each entry. Dropping leaves about half of `fill`. */
export const estimateIlut: Estimate<{ fill: number }> = (matrix, { fill }) => {
  const [entries, doubles] = [matrix.values.length, doublesOf(matrix)];
  const kept = (fill / 2) * entries;
  return costsOf(60 * CALL_COST + 150 * Math.max(1, entries / doubles / 8) * kept, 12 * doubles + kept);
};
