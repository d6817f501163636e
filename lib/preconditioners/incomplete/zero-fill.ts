/**
 * ILU(0) and IC(0): L·D·U with the pattern of A, in A's own order (Meijerink and van der Vorst, Math. Comp. 31,
 * 1977). For a Hermitian matrix the two are the same elimination. IC(0) also insists on positive pivots, and
 * gets them by factoring A + shift·diag(A) (Manteuffel, Math. Comp. 34, 1980).
 */
import { HERMITIAN_TOLERANCE, worstAsymmetry, type CsrData } from '../../linalg/sparse/csr-data';
import {
  countPattern,
  factorOnPattern,
  withPatternOf,
  withStructureOf,
  type IncompleteFactors,
  type Outcome,
} from './factors';
import { badDiagonal, cannotBuild, rowName } from '../failures';
import { entriesOf, incompleteKind, runningCosts, type IncompleteData } from './common';
import type { Kind, Need } from '../kind';
import { withOverlap } from '../composite/schwarz';
import { numberSetting, type SettingsOf } from '../settings';

const FIRST_SHIFT = 1e-3;

/** A definite matrix is diagonally dominant long before its diagonal has grown by this factor. */
const MAX_SHIFT = 1e6;

const SETTINGS = {
  /** Factors A + shift·diag(A). `ic0` raises it until all pivots are positive. */
  shift: numberSetting(0, 0, MAX_SHIFT),
};

type Settings = SettingsOf<typeof SETTINGS>;

function finish(
  factors: IncompleteFactors,
  { updates }: Outcome,
  attempts: number,
  definite: boolean,
): IncompleteData {
  const { refresh, apply } = runningCosts(factors, updates);
  const structure = 20 * factors.size + 8 * entriesOf(factors);
  return {
    factors,
    definite,
    costs: { build: structure + attempts * refresh, refresh: attempts * refresh, apply },
  };
}

function factorLu(
  matrix: CsrData,
  settings: Settings,
  threads: number,
  old?: IncompleteData,
): IncompleteData {
  let factors = old && withStructureOf(old.factors);
  if (!factors) {
    const count = countPattern(matrix, false);
    if (count.badRow >= 0) throw badDiagonal('ilu0', matrix, count.badRow);
    factors = withPatternOf(matrix, count, false, threads);
  }
  const outcome = factorOnPattern(matrix, factors, settings, threads);
  if (outcome.badRow >= 0) {
    throw cannotBuild(
      'ilu0',
      `the pivot of ${rowName(outcome.badRow)} is zero, or too small to divide by`,
      "Try 'ilut' or 'lu', which pivot",
    );
  }
  const isMirrored = factors.lower.colIdx.length === factors.upper.colIdx.length;
  const definite =
    outcome.positive && isMirrored && worstAsymmetry(matrix, threads).defect <= HERMITIAN_TOLERANCE;
  return finish(factors, outcome, 1, definite);
}

function factorCholesky(
  matrix: CsrData,
  settings: Settings,
  threads: number,
  old?: IncompleteData,
): IncompleteData {
  const { defect, row, col } = worstAsymmetry(matrix, threads);
  if (defect > HERMITIAN_TOLERANCE) {
    const kind = matrix.isComplex ? 'Hermitian' : 'symmetric';
    const cause = `the matrix is not ${kind}: the entry in ${rowName(row)}, column ${col} does not match its mirror image`;
    throw cannotBuild('ic0', cause, "Try 'ilu0' or 'ilut'");
  }
  const count = countPattern(matrix, true);
  if (count.badRow >= 0)
    throw badDiagonal('ic0', matrix, count.badRow, 'negative, so the matrix is not positive definite');
  const factors = old ? withStructureOf(old.factors) : withPatternOf(matrix, count, true, threads);
  let { shift } = settings;
  for (let attempts = 1; ; attempts++) {
    const outcome = factorOnPattern(matrix, factors, { shift, needPositive: true }, threads);
    if (outcome.badRow < 0) return finish(factors, outcome, attempts, true);
    shift = Math.max(2 * shift, FIRST_SHIFT);
    if (shift > MAX_SHIFT) {
      const cause = `no shift makes the pivot of ${rowName(outcome.badRow)} positive, so the matrix is not positive definite`;
      throw cannotBuild('ic0', cause, "Try 'ilut' or 'lu'");
    }
  }
}

const kindOf = (summary: string, needs: Need[], factor: typeof factorLu): Kind<Settings, IncompleteData> => ({
  ...incompleteKind,
  summary,
  traits: { needs, isDefinite: true, refreshesFully: true, keepsOrder: true },
  settings: SETTINGS,
  build: (matrix, settings, threads) => factor(matrix, settings, threads),
  refresh: (old, matrix, settings, threads) => factor(matrix, settings, threads, old),
});

export const ilu0 = withOverlap(kindOf('LU on the pattern of A', ['diagonal'], factorLu));
export const ic0 = withOverlap(
  kindOf('Cholesky on the pattern of A', ['diagonal', 'hermitian'], factorCholesky),
);
