/**
 * ILU(0) and IC(0): L·D·U with the pattern of A, in A's own order (Meijerink and van der Vorst, Math. Comp. 31,
 * 1977). For a Hermitian matrix the two are the same elimination. IC(0) also insists on positive pivots, and
 * gets them by a shift.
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
import { expectPositiveDiagonal, MAX_SHIFT, nextShift, notHermitian } from './positive-pivots';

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
  if (worstAsymmetry(matrix, threads).defect > HERMITIAN_TOLERANCE)
    throw notHermitian('ic0', matrix, threads, "Try 'ilu0' or 'ilut'");
  const count = expectPositiveDiagonal('ic0', matrix);
  const factors = old ? withStructureOf(old.factors) : withPatternOf(matrix, count, true, threads);
  let { shift } = settings;
  for (let attempts = 1; ; attempts++) {
    const outcome = factorOnPattern(matrix, factors, { shift, needPositive: true }, threads);
    if (outcome.badRow < 0) return finish(factors, outcome, attempts, true);
    shift = nextShift(shift);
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
