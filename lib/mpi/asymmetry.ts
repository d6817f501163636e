/** Whether a matrix that is spread over ranks is Hermitian. The names are those of split.ts. */
import { type Asymmetry, type CsrArrays, type CsrData, worstAsymmetry } from '../linalg/sparse/csr-data';
import { type Coupling, exchangePiece, sumOfPieces } from '../linalg/distributed/rank-rows';
import { rowMaxima } from '../linalg/sparse/equilibration';
import { consecutive, locate } from '../linalg/distributed/halo';
import { gatherEntries } from '../linalg/distributed/row-blocks';
import { communicator, firstRankWhere, rank } from './communicator';

/** Collective: worstAsymmetry for the whole matrix. */
export function worstAsymmetryOverRanks(diagonal: CsrData, coupling: Coupling, threads: number): Asymmetry {
  const { rows: boundary, halo } = coupling;
  const inside = worstAsymmetry(diagonal, threads);
  const across = worstAsymmetry(betweenRanks(diagonal, coupling, threads), threads);
  const idOf = (at: number): number =>
    at < boundary.length ? halo.first + boundary[at] : halo.ghosts[at - boundary.length];
  const worst =
    across.defect > inside.defect
      ? { defect: across.defect, row: idOf(across.row), col: idOf(across.col) }
      : { defect: inside.defect, row: halo.first + inside.row, col: halo.first + inside.col };

  const defect = communicator.max(worst.defect);
  const place = firstRankWhere(worst.defect === defect) === rank ? [worst.row, worst.col] : [0, 0];
  const shared = Float64Array.from(place);
  communicator.sum(shared);
  return { defect, row: shared[0], col: shared[1] };
}

/**
 * E and its mirror image, with a row and a column for each boundary row and then for each ghost. The diagonal holds the
 * largest entry of each whole row, which its defects are measured against.
 */
function betweenRanks(diagonal: CsrData, coupling: Coupling, threads: number): CsrData {
  const { matrix, rows: boundary, halo, isComplex } = coupling;
  const size = boundary.length + halo.ghosts.length;
  const [maxima, values] = [rowMaxima({ matrix: diagonal, coupling }, threads), new Float64Array(size)];
  gatherEntries(1, boundary, maxima, values.subarray(0, boundary.length));
  values.set(halo.fetch(maxima, 1), boundary.length);
  const pattern = { rows: size, cols: size, rowPtr: consecutive(size + 1), colIdx: consecutive(size) };
  const ghosts = consecutive(halo.ghosts.length, boundary.length);
  const pieces = [
    { matrix: { ...pattern, isComplex: false, values } },
    { matrix, columns: ghosts },
    { matrix: mirrorImage(coupling), to: ghosts },
  ];
  return sumOfPieces(pieces, size, size, isComplex, threads);
}

/** The ghosts' rows, in the columns of the boundary rows. An entry in another of this rank's columns is its owner's to test. */
function mirrorImage({ matrix, rows: boundary, halo, isComplex }: Coupling): CsrArrays {
  // A row that another rank wants need not be a boundary row. An empty one stands for it.
  const rowPtr = new Int32Array(matrix.rows + 2).fill(matrix.colIdx.length);
  rowPtr.set(matrix.rowPtr);
  const from = locate(halo.wanted.slice(), boundary).map((at) => (at < 0 ? matrix.rows : at));
  const piece = { matrix: { ...matrix, rows: matrix.rows + 1, rowPtr }, from, columns: halo.ghosts };
  const rows = exchangePiece(
    communicator,
    piece,
    { cols: halo.total, isComplex },
    halo.targets,
    halo.sources,
  );
  locate(
    rows.colIdx,
    boundary.map((row) => halo.first + row),
  );
  return rows;
}
