/** New values of a coarse matrix R·A·P on its old pattern. */
import { addon } from '../../../system/addon';
import { type CsrData, haveSamePattern, MAX_INDEX, withValues } from '../../../linalg/sparse/csr-data';
import {
  onAllRanks,
  overlappingBlock,
  type RankRows,
  type SpreadRows,
  withGhostRows,
} from '../../../linalg/distributed/rank-rows';
import { consecutive, Halo, startsOf } from '../../../linalg/distributed/halo';
import { sameBytes } from '../../../system/memory';
import { inPlaceOf } from '../../../system/overwriting';
import type { Transfer } from './levels';

const native = addon<{
  multigridGalerkinValues(
    r: CsrData,
    a: CsrData,
    p: CsrData,
    pattern: CsrData,
    values: Float64Array,
    threads: number,
    isHermitian: boolean,
    isGrouped: boolean,
  ): void;
}>();

/** What one rank multiplies with, and into. In one process these are P and the coarse matrix themselves. */
interface SymbolicProduct {
  /** A row for each column of A. */
  readonly prolongator: CsrData;
  /** The rank's own coarse rows, and after them the other ranks' rows that it has terms for. */
  readonly pattern: CsrData;
  /** Of the entries of that pattern. */
  readonly entries?: Halo;
}

/** By the coarse pattern. One is made at the first refresh, so a hierarchy that is only kept has no memory in it. */
const known = new WeakMap<Int32Array, SymbolicProduct | undefined>();

/** Undefined if the entries of all ranks are too many to number. */
function symbolicProduct(
  p: SpreadRows,
  rowHalo: Halo,
  fineHalo: Halo,
  coarse: SpreadRows,
  threads: number,
): SymbolicProduct | undefined {
  const [{ communicator }, own] = [rowHalo, coarse.colIdx.length];
  const starts = startsOf(communicator, own);
  if (starts[communicator.size] > MAX_INDEX) return undefined;
  // With ids for values, each entry of a ghost row tells where its owner has it. Own entries keep their order.
  const values = new Float64Array(consecutive(own, starts[communicator.rank]));
  const pattern = withGhostRows(rowHalo, { ...coarse, isComplex: false, values }, threads);
  return {
    prolongator: overlappingBlock(fineHalo, p, threads, pattern.halo),
    pattern,
    entries: new Halo(communicator, starts, new Int32Array(pattern.values.subarray(own))),
  };
}

function symbolicFor(
  { prolongator, restrictor: { rowHalo } }: Transfer,
  a: RankRows,
  earlier: RankRows,
  coarse: RankRows,
  threads: number,
): SymbolicProduct | undefined {
  const isAlike = haveSamePattern(a, earlier);
  if (!a.halo || !earlier.halo || !rowHalo) return isAlike ? { prolongator, pattern: coarse } : undefined;
  if (!onAllRanks(rowHalo.communicator, isAlike && sameBytes(a.halo.ghosts, earlier.halo.ghosts)))
    return undefined;
  if (!known.has(coarse.colIdx)) {
    const [p, product] = [prolongator, coarse] as SpreadRows[];
    known.set(coarse.colIdx, symbolicProduct(p, rowHalo, a.halo, product, threads));
  }
  return known.get(coarse.colIdx);
}

/** See Refresh in native/kernels/multigrid/galerkin.hpp. Only one process makes use of `isHermitian`. */
export interface RefreshForm {
  readonly isHermitian: boolean;
  readonly isGrouped: boolean;
}

/** Collective. `coarse` is R·earlier·P. Undefined unless A has the pattern of `earlier` on every rank. */
export function refreshedProduct(
  transfer: Transfer,
  a: RankRows,
  earlier: RankRows,
  coarse: RankRows,
  { isHermitian, isGrouped }: RefreshForm,
  threads: number,
): RankRows | undefined {
  const symbolic = symbolicFor(transfer, a, earlier, coarse, threads);
  if (!symbolic) return undefined;
  const [{ prolongator, pattern, entries }, width] = [symbolic, a.isComplex ? 2 : 1];
  const values = inPlaceOf(coarse.values, width * pattern.colIdx.length);
  native.multigridGalerkinValues(
    transfer.restrictor,
    a,
    prolongator,
    pattern,
    values,
    threads,
    isHermitian && !a.halo,
    isGrouped,
  );
  entries?.addAtOwners(values, width);
  return { ...coarse, ...withValues(coarse, values.subarray(0, width * coarse.colIdx.length), threads) };
}
