/** Whether a matrix that is spread over ranks is Hermitian. The names are those of split.ts. */
import { type Asymmetry, type CsrData, worstAsymmetry } from '../linalg/csr-data';
import { findEntry, lowerBound } from '../linalg/search';
import { communicator, deliver, firstRankWhere, type Message, rank } from './communicator';
import { ownerOf, type Partition, rangeOf } from './partition';
import type { Split } from './split';

/** An entry of E travels to the rank of its mirror image as row, column, re, im and its row's scale. */
const FIELDS = 5;

/** Collective: worstAsymmetry for the whole matrix. */
export function worstAsymmetryOverRanks(split: Split, partition: Partition, threads: number): Asymmetry {
  const first = rangeOf(partition).begin;
  const scales = Float64Array.from(split.boundary, (row, i) =>
    Math.sqrt(Math.max(largestInRow(split.diagonal, row), largestInRow(split.coupling, i))),
  );
  const inside = worstAsymmetry(split.diagonal, threads);
  let worst = { defect: inside.defect, row: first + inside.row, col: first + inside.col };

  for (const { values } of deliver(couplingByOwner(split, partition, scales))) {
    for (let at = 0; at < values.length; at += FIELDS) {
      const row = values[at];
      const col = values[at + 1];
      const i = lowerBound(split.boundary, col - first);
      const isBoundary = split.boundary[i] === col - first;
      const mirror = isBoundary ? findCoupling(split, i, row) : -1;
      const gap =
        Math.abs(values[at + 2] - partAt(split.coupling, mirror, 0)) +
        Math.abs(values[at + 3] + partAt(split.coupling, mirror, 1));
      const scale = isBoundary ? scales[i] : Math.sqrt(largestInRow(split.diagonal, col - first));
      const defect = gap === 0 ? 0 : gap / values[at + 4] / scale;
      if (defect > worst.defect) worst = { defect, row, col };
    }
  }

  const defect = communicator.max(worst.defect);
  const place = firstRankWhere(worst.defect === defect) === rank ? [worst.row, worst.col] : [0, 0];
  const shared = Float64Array.from(place);
  communicator.sum(shared);
  return { defect, row: shared[0], col: shared[1] };
}

function largestInRow({ isComplex, rowPtr, values }: CsrData, row: number): number {
  const width = isComplex ? 2 : 1;
  let largest = 0;
  for (let at = width * rowPtr[row]; at < width * rowPtr[row + 1]; at++)
    largest = Math.max(largest, Math.abs(values[at]));
  return largest;
}

/** The real part (0) or the imaginary part (1) of an entry, which is zero at −1. */
function partAt({ isComplex, values }: CsrData, at: number, part: number): number {
  return at < 0 || (part > 0 && !isComplex) ? 0 : values[isComplex ? 2 * at + part : at];
}

/** Where boundary row `i` has column `col` of the whole matrix, or −1. */
function findCoupling({ coupling, ghosts }: Split, i: number, col: number): number {
  const ghost = lowerBound(ghosts, col);
  return ghosts[ghost] === col ? findEntry(coupling, i, ghost) : -1;
}

function couplingByOwner(
  { coupling, boundary, ghosts }: Split,
  partition: Partition,
  scales: Float64Array,
): Message[] {
  const first = rangeOf(partition).begin;
  const owners = ghosts.map((col) => ownerOf(partition, col));
  const filled = new Int32Array(communicator.size);
  for (const ghost of coupling.colIdx) filled[owners[ghost]]++;
  const messages = Array.from(filled, (count, peer) => ({ peer, values: new Float64Array(FIELDS * count) }));
  boundary.forEach((row, i) => {
    for (let at = coupling.rowPtr[i]; at < coupling.rowPtr[i + 1]; at++) {
      const ghost = coupling.colIdx[at];
      const { values } = messages[owners[ghost]];
      const to = FIELDS * --filled[owners[ghost]];
      values[to] = first + row;
      values[to + 1] = ghosts[ghost];
      values[to + 2] = partAt(coupling, at, 0);
      values[to + 3] = partAt(coupling, at, 1);
      values[to + 4] = scales[i];
    }
  });
  return messages;
}
