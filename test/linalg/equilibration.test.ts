import { expect, it } from 'vitest';
import { csrDataOf } from '../../lib/linalg/sparse/csr-matrix';
import { Equilibration } from '../../lib/linalg/sparse/equilibration';
import { singleProcess, Space } from '../../lib/linalg/space';
import { fromEntries, random } from '../support/systems';

const n = 1500;

/** Rows of 20 to 26 entries, long enough for several threads. The columns' units differ, and no row has a diagonal entry. */
function entriesOf(seed, isComplex) {
  const next = random(seed);
  const units = Array.from({ length: n }, () => 10 ** (4 * next()));
  return units.flatMap((_, row) =>
    Array.from({ length: 20 + (row % 7) }, (_, k) => {
      const col = (row + 1 + 53 * k) % n;
      return [row, col, units[col] * next(), ...(isComplex ? [units[col] * next()] : [])];
    }),
  );
}

const sizeOf = (...parts) => Math.max(...parts.map(Math.abs));

const cases = [1, 2, 5].flatMap((threads) => [false, true].map((isComplex) => [threads, isComplex]));

it.each(cases)(
  'column maxima and |A|·|x| are those of plain loops (%i threads, complex: %s)',
  (threads, isComplex) => {
    const entries = entriesOf(threads, isComplex);
    const matrix = csrDataOf(fromEntries(n, entries));
    const rows = Equilibration.of({ matrix, communicator: singleProcess }, threads);
    const space = new Space(n, isComplex, threads);
    const [x, next] = [space.allocate(1), random(7)];
    const width = isComplex ? 2 : 1;
    for (let at = 0; at < width * n; at++) x[at] = next();

    const [rowMaxima, columnMaxima, sums] = [0, 1, 2].map(() => new Float64Array(n));
    for (const [row, , ...parts] of entries) rowMaxima[row] = Math.max(rowMaxima[row], sizeOf(...parts));
    for (const [row, col, ...parts] of entries) {
      columnMaxima[col] = Math.max(columnMaxima[col], sizeOf(...parts) / rowMaxima[row]);
      sums[row] += sizeOf(...parts) * sizeOf(...x.subarray(width * col, width * (col + 1)));
    }

    expect(rows.details.columnShare / Math.min(...columnMaxima)).toBeCloseTo(1, 12);
    const terms = new Float64Array(n);
    rows.absoluteProduct(space, x, terms);
    expect(Math.max(...terms.map((term, i) => Math.abs(term / sums[i] - 1)))).toBeLessThan(1e-14);
  },
);
