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
      const [row, col] = [values[at], values[at + 1]];
      const i = lowerBound(split.boundary, col - first);
      const isBoundary = split.boundary[i] === col - first;
      const [re, im] = isBoundary ? couplingAt(split, i, row) : [0, 0];
      const gap = Math.abs(values[at + 2] - re) + Math.abs(values[at + 3] + im);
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

function valueAt({ isComplex, values }: CsrData, at: number): [re: number, im: number] {
  return isComplex ? [values[2 * at], values[2 * at + 1]] : [values[at], 0];
}

/** The entry of boundary row `i` in column `col` of the whole matrix. */
function couplingAt({ coupling, ghosts }: Split, i: number, col: number): [re: number, im: number] {
  const ghost = lowerBound(ghosts, col);
  const at = ghosts[ghost] === col ? findEntry(coupling, i, ghost) : -1;
  return at < 0 ? [0, 0] : valueAt(coupling, at);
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
      const entry = [first + row, ghosts[ghost], ...valueAt(coupling, at), scales[i]];
      messages[owners[ghost]].values.set(entry, FIELDS * --filled[owners[ghost]]);
    }
  });
  return messages;
}
