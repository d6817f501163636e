/** Matrices that are spread over ranks by rows. See native/kernels/distributed.hpp. Most functions are collective. */
import { addon } from '../../system/addon';
import {
  allocateCsr,
  analyseCsr,
  type CsrArrays,
  type CsrData,
  sortRows,
  withoutAnalysis,
} from '../sparse/csr-data';
import { consecutive, Halo, type Share, type Starts } from './halo';
import type { LinearMap } from '../operators';
import { type Communicator, type Numbers, singleProcess, Space } from '../space';

/** This rank's rows, which multiply an extended vector of `halo`. Without a halo they are the whole matrix. */
export interface RankRows extends CsrData {
  readonly halo?: Halo;
  /** Of the whole matrix, where that is known. */
  readonly isHermitian?: boolean;
}

export type SpreadRows = RankRows & { readonly halo: Halo };

/** The entries of this rank's rows in the columns of other ranks, which are the ghosts of `halo`. */
export interface Coupling {
  /** Its row i is this rank's row rows[i]. */
  readonly matrix: CsrData;
  readonly rows: Int32Array;
  readonly halo: Halo;
  /** Both are of the whole matrix. */
  readonly isComplex: boolean;
  isHermitian(threads: number): boolean;
}

/** Row from[i] of the matrix goes to row to[i], and its column j to columns[j]. A target of −1 leaves it out. */
interface Piece {
  readonly matrix: CsrArrays;
  readonly from?: Int32Array;
  readonly to?: Int32Array;
  readonly columns?: Int32Array;
}

const native = addon<{
  addPieces(
    pieces: Piece[],
    rows: number,
    isComplex: boolean,
    allocate: (nnz: number) => CsrArrays,
  ): CsrArrays;
}>();

export const communicatorOf = ({ halo }: RankRows): Communicator => halo?.communicator ?? singleProcess;

/** Over all ranks. */
export const totalColumns = ({ halo, cols }: RankRows): number => halo?.total ?? cols;

/** What the rows multiply, given this rank's entries of it: an extended copy, or in one process x itself. */
export const withGhosts = <T extends Numbers>({ halo }: { halo?: Halo }, x: T, width = 1): T =>
  halo?.extended(x, width) ?? x;

export const onAllRanks = (communicator: Communicator, holds: boolean): boolean =>
  communicator.max(holds ? 0 : 1) === 0;

export function sumOverRanks(communicator: Communicator, value: number): number {
  const total = Float64Array.of(value);
  communicator.sum(total);
  return total[0];
}

export const totalEntries = (matrix: RankRows): number =>
  sumOverRanks(communicatorOf(matrix), matrix.colIdx.length);

/** Of the vectors that a square matrix acts on. */
export const spaceOf = (matrix: RankRows, threads: number): Space =>
  new Space(matrix.rows, matrix.isComplex, threads, communicatorOf(matrix));

/** For a few products: on ranks, each copies its x. */
export const rowsMap = (space: Space, matrix: RankRows): LinearMap => ({
  apply: (x, y) => space.multiply(matrix, withGhosts(matrix, x, space.isComplex ? 2 : 1), y),
});

/** The entries of the pieces, with unsorted rows. By default a piece gives all its rows, to the first of the sum. */
function collected(pieces: readonly Piece[], rows: number, cols: number, isComplex: boolean): CsrArrays {
  const complete = pieces.map(({ matrix, from = consecutive(matrix.rows), to, columns }) => ({
    matrix: withoutAnalysis(matrix),
    from,
    to: to ?? consecutive(from.length),
    columns,
  }));
  return native.addPieces(complete, rows, isComplex, (nnz) => allocateCsr(rows, cols, nnz, isComplex));
}

/** It does not communicate. */
export const sumOfPieces = (
  pieces: readonly Piece[],
  rows: number,
  cols: number,
  isComplex: boolean,
  threads: number,
): CsrData => analyseCsr(sortRows(collected(pieces, rows, cols, isComplex), threads), threads);

/** The sum of pieces whose target columns are ids, of which the ranks hold `starts`. It has no SpMV analysis. */
function spreadSum(
  pieces: readonly Piece[],
  rows: number,
  { communicator, starts }: { communicator: Communicator; starts: Starts },
  threads: number,
): SpreadRows {
  const arrays = collected(pieces, rows, 0, pieces[0].matrix.isComplex);
  const halo = Halo.localising(communicator, starts, arrays.colIdx);
  return { ...withoutAnalysis(sortRows({ ...arrays, cols: halo.length }, threads)), halo };
}

/** Sends each share of the listed rows to its peer, with ids for columns. Returns the rows that came, in order. */
function exchangeRows(
  matrix: SpreadRows,
  listed: Int32Array,
  outgoing: readonly Share[],
  incoming: readonly Share[],
): CsrArrays {
  const { isComplex, halo } = matrix;
  const piece = { matrix, from: listed, columns: halo.ids() };
  return exchangePiece(halo.communicator, piece, { cols: halo.total, isComplex }, outgoing, incoming);
}

/** V8 compiles the whole of a function that has a hot loop, and a rank has no spare core for that. So this is apart. */
function accumulate(counts: Int32Array): void {
  for (let at = 1; at < counts.length; at++) counts[at] += counts[at - 1];
}

/** exchangeRows for the rows of a piece, which become those of a matrix of the given kind. */
export function exchangePiece(
  communicator: Communicator,
  piece: Piece & { readonly from: Int32Array },
  { cols, isComplex }: Pick<CsrArrays, 'cols' | 'isComplex'>,
  outgoing: readonly Share[],
  incoming: readonly Share[],
): CsrArrays {
  const sent = collected([piece], piece.from.length, cols, isComplex);
  const lengths = sent.rowPtr.subarray(1).map((end, row) => end - sent.rowPtr[row]);
  const rowPtr = new Int32Array((incoming.at(-1)?.end ?? 0) + 1);
  communicator.exchange(
    outgoing.map(({ peer, begin, end }) => ({ peer, values: lengths.subarray(begin, end) })),
    incoming.map(({ peer, begin, end }) => ({ peer, values: rowPtr.subarray(begin + 1, end + 1) })),
  );
  const rows = rowPtr.length - 1;
  accumulate(rowPtr);
  const received = { ...allocateCsr(rows, cols, rowPtr[rows], isComplex), rowPtr };
  const width = isComplex ? 2 : 1;
  const [from, to] = (
    [
      [outgoing, sent],
      [incoming, received],
    ] as const
  ).map(([shares, { rowPtr, colIdx, values }]) =>
    shares.flatMap(({ peer, begin, end }) => [
      { peer, values: colIdx.subarray(rowPtr[begin], rowPtr[end]) },
      { peer, values: values.subarray(width * rowPtr[begin], width * rowPtr[end]) },
    ]),
  );
  communicator.exchange(from, to);
  return received;
}

/** A rank's diagonal block and its coupling, side by side. The rows and columns of the `border` get no coupling. */
export function joinedRows(
  diagonal: CsrData,
  coupling: Coupling,
  threads: number,
  border: Int32Array = new Int32Array(0),
): SpreadRows {
  const { halo, isComplex } = coupling;
  const places = consecutive(halo.length);
  for (const row of border) places[row] = -1;
  halo.fill(places);
  const columns = places.subarray(halo.own).map((place, ghost) => (place < 0 ? -1 : halo.own + ghost));
  const outer = { matrix: coupling.matrix, to: coupling.rows.map((row) => places[row]), columns };
  return {
    ...sumOfPieces([{ matrix: diagonal }, outer], halo.own, halo.length, isComplex, threads),
    halo,
  };
}

/** The rows without their ghost columns. It does not communicate. */
export function diagonalBlock(matrix: RankRows, threads: number): CsrData {
  const { rows, cols, isComplex } = matrix;
  const columns = consecutive(cols).fill(-1, rows);
  return sumOfPieces([{ matrix, columns }], rows, rows, isComplex, threads);
}

/** The listed rows, in their ghost columns alone. It does not communicate. */
export function offDiagonalBlock(matrix: RankRows, from: Int32Array, threads: number): CsrData {
  const { rows, cols, isComplex } = matrix;
  const columns = new Int32Array(cols).fill(-1);
  columns.set(consecutive(cols - rows), rows);
  return sumOfPieces([{ matrix, from, columns }], from.length, cols - rows, isComplex, threads);
}

/** The own rows and those of the ghosts of `wanted`, as two pieces with ids for columns. */
function ownAndGhostRows(wanted: Halo, matrix: SpreadRows): Piece[] {
  const ghostRows = exchangeRows(matrix, wanted.wanted, wanted.targets, wanted.sources);
  return [
    { matrix, columns: matrix.halo.ids() },
    { matrix: ghostRows, to: consecutive(ghostRows.rows, wanted.own) },
  ];
}

/** A row for each entry of an extended vector of `wanted`. */
export function withGhostRows(wanted: Halo, matrix: SpreadRows, threads: number): SpreadRows {
  return spreadSum(ownAndGhostRows(wanted, matrix), wanted.length, matrix.halo, threads);
}

/** A row for each entry of an extended vector of `wanted`, and a column for each of one of `columns`. */
export function overlappingBlock(
  wanted: Halo,
  matrix: SpreadRows,
  threads: number,
  columns = wanted,
): CsrData {
  const [own, ghost] = ownAndGhostRows(wanted, matrix);
  const [ownColumns, ghostColumns] = [matrix.halo.ids(), ghost.matrix.colIdx];
  for (const ids of [ownColumns, ghostColumns]) columns.localise(ids);
  const pieces = [{ ...own, columns: ownColumns }, ghost];
  return sumOfPieces(pieces, wanted.length, columns.length, matrix.isComplex, threads);
}

/** `terms` has a row for each entry of an extended vector of `rows`. Those of the ghosts are added to their owners'. */
export function summedAtOwners(rows: Halo, terms: SpreadRows, threads: number): SpreadRows {
  const received = exchangeRows(terms, consecutive(rows.ghosts.length, rows.own), rows.sources, rows.targets);
  const own = { matrix: terms, from: consecutive(rows.own), columns: terms.halo.ids() };
  return spreadSum([own, { matrix: received, to: rows.wanted }], rows.own, terms.halo, threads);
}
