/** A complete factorisation, by Eigen: L·D·Lᴴ where that is stable and quicker, and otherwise LU with pivoting. */
import { expectNumber, expectRecord } from '../checks';
import { RekrylovError } from '../errors';
import { isHermitianMatrix } from '../linalg/row-statistics';
import { CALL_COST } from '../linalg/costs';
import { type CsrData, finishCsr } from '../linalg/csr-data';
import { analyseFill, applyOrder, balance, type Arrangement, type Fill } from '../linalg/factors/arrangement';
import { completeMap, factorDirectly, type CompleteFactors } from '../linalg/factors/complete';
import { availableBytes, expectRoomFor, formatBytes, sameBytes } from '../linalg/memory';
import { expectLength } from '../linalg/vectors';
import { record } from '../schema';
import { cannotBuild, expectFits, rowName, structurallySingular } from './failures';
import type { Built, Costs, Kind } from './kind';
import { matrixSchema } from './stored-matrix';

interface Settings {
  readonly pivotThreshold: number;
}

interface LuData extends Built {
  readonly factors: CompleteFactors;
  /** The matrix that was factored. */
  readonly source: CsrData;
}

/** A file holds the matrix alone, so the layout of the factors is free to change between releases. */
const stored = record<Pick<LuData, 'source'>>({ source: ['matrix', matrixSchema(finishCsr)] });

/** What `lu` would take if it could keep its pivots on the diagonal. */
export interface LuEstimate {
  /** Of L and U together. */
  readonly entries: number;
  /** At the peak. */
  readonly bytes: number;
  readonly costs: Costs;
}

/** The ordering for one pattern, which holds as long as balancing puts the rows in the same places. */
interface Analysis {
  readonly rowPtr: Int32Array;
  readonly colIdx: Int32Array;
  readonly rowOrder: Int32Array;
  readonly threads: number;
  readonly fill: Fill;
}

interface Plan {
  readonly arrangement: Arrangement;
  readonly analysis: Analysis;
  readonly isHermitian: boolean;
  readonly tryHermitian: boolean;
  readonly estimate: LuEstimate;
}

/** Rows stay in place unless an entry exceeds this multiple of the diagonal: moving them adds fill. */
const MAX_OFF_DIAGONAL = 100;

/** Eigen's indices are 32-bit, and its arrays hold some padding. */
const MAX_TRIANGLE_ENTRIES = 1e9;

const REMEDY = "Try 'amg' or 'ilut'";

// The analysis says how much Eigen will allocate, so one from a file could not be trusted. It stays here, and
// is repeated, with the same result, for factors that were built elsewhere.
const analysisOfMatrix = new WeakMap<CsrData, Analysis>();
const analysisOfData = new WeakMap<LuData, Analysis>();

function analyse(matrix: CsrData, arrangement: Arrangement, threads: number, known?: Analysis): Analysis {
  const inputs = { rowPtr: matrix.rowPtr, colIdx: matrix.colIdx, rowOrder: arrangement.rowOrder.slice() };
  const holds =
    known?.threads === threads &&
    (['rowPtr', 'colIdx', 'rowOrder'] as const).every((name) => sameBytes(known[name], inputs[name]));
  return { ...inputs, threads, fill: holds ? known.fill : analyseFill(matrix, arrangement, threads) };
}

/** Per entry of one triangle: Eigen's factors, for LU their transpose and the Schur complements, and the panels. */
function bytesPerEntry(isComplex: boolean, tryHermitian: boolean): number {
  const scalar = isComplex ? 16 : 8;
  return tryHermitian ? 2.2 * scalar + 5 : 5 * scalar + 12;
}

function plan(matrix: CsrData, threads: number, known = analysisOfMatrix.get(matrix)): Plan {
  const { rows, isComplex } = matrix;
  const nnz = matrix.colIdx.length;
  expectRoomFor('lu: ordering the matrix', 200 * rows + 40 * nnz, REMEDY);
  const { arrangement, matched, badRow } = balance(matrix, MAX_OFF_DIAGONAL);
  if (badRow >= 0) throw structurallySingular('lu', matrix, badRow);
  const analysis = analyse(matrix, arrangement, threads, known);
  analysisOfMatrix.set(matrix, analysis);

  const { entries, updates, span } = analysis.fill;
  const isHermitian = !matched && isHermitianMatrix(matrix, threads);
  const weight = isComplex ? 2.5 : 1;
  const share = entries > 0 ? span / entries : 1;
  // The top of the tree, which one thread factors, holds more of the work than of the entries.
  const byLu = (0.5 + 0.5 * share) * (500 * rows + 65 * entries + 0.18 * weight * updates);
  const byLdl = 150 * rows + 22 * entries + 0.45 * weight * updates;
  const tryHermitian = isHermitian && byLdl < byLu;
  const refresh = 20 * CALL_COST + (matched ? 70 : 15) * nnz + (tryHermitian ? byLdl : byLu);
  const apply = CALL_COST + weight * share * (10 * rows + 0.75 * entries);
  const costs = { build: refresh + 300 * rows + 40 * nnz, refresh, apply };
  const bytes = bytesPerEntry(isComplex, tryHermitian) * (entries + nnz) + 1000 * rows;
  return {
    arrangement,
    analysis,
    isHermitian,
    tryHermitian,
    estimate: { entries: 2 * entries + rows, bytes, costs },
  };
}

/**
 * Orders the matrix and counts the fill, which a build of the same matrix then need not repeat. Throws
 * ERR_PRECONDITIONER if the matrix is singular by its pattern.
 */
export function estimateLu(matrix: CsrData, threads: number): LuEstimate {
  return plan(matrix, threads).estimate;
}

function factor(matrix: CsrData, planned: Plan, { pivotThreshold }: Settings, threads: number): LuData {
  const { arrangement, analysis, isHermitian, tryHermitian, estimate } = planned;
  const what = `lu: a factorisation with ${estimate.entries.toPrecision(3)} entries`;
  expectRoomFor(what, estimate.bytes, REMEDY);
  if (analysis.fill.entries > MAX_TRIANGLE_ENTRIES) {
    throw new RekrylovError(
      'ERR_TOO_LARGE',
      `${what} is over the limit of ${2 * MAX_TRIANGLE_ENTRIES}. ${REMEDY}`,
    );
  }
  applyOrder(arrangement, analysis.fill.order);
  const available = availableBytes();
  const limit = available / bytesPerEntry(matrix.isComplex, false);
  const settings = { ...analysis.fill, isHermitian, tryHermitian, threshold: pivotThreshold, limit };
  const outcome = factorDirectly(matrix, arrangement, settings, threads);
  if (outcome.status === 'too-large') {
    throw new RekrylovError(
      'ERR_TOO_LARGE',
      `lu: with pivoting the factors outgrow the ${formatBytes(available)} of memory that is available. ${REMEDY}`,
    );
  }
  if (outcome.status === 'singular') {
    throw cannotBuild(
      'lu',
      `the matrix is singular: the pivot of ${rowName(outcome.row)} is zero`,
      "If the system is consistent, try 'ilut'",
    );
  }
  const { factors, positive } = outcome;
  const data = { factors, source: matrix, definite: positive && !factors.lower, costs: estimate.costs };
  analysisOfData.set(data, analysis);
  return data;
}

export const luKind: Kind<Settings, LuData> = {
  readSettings(name, given) {
    const { pivotThreshold = 1e-3 } = expectRecord(name, given, ['type', 'pivotThreshold']);
    return { pivotThreshold: expectNumber(`${name}.pivotThreshold`, pivotThreshold, 0, 1) };
  },
  build: (matrix, settings, threads) => factor(matrix, plan(matrix, threads), settings, threads),
  refresh: (previous, matrix, settings, threads) =>
    factor(matrix, plan(matrix, threads, analysisOfData.get(previous)), settings, threads),
  store: stored.write,
  restore(path, fields, settings, threads) {
    const { source } = stored.read(path, fields);
    expectLength(`${path}.matrix.cols`, source.cols, source.rows);
    return factor(source, plan(source, threads), settings, threads);
  },
  bind({ factors }, workspace) {
    expectFits(workspace.space, factors.size, factors.isComplex);
    return completeMap(factors, workspace);
  },
};
