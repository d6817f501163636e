/**
 * ILUT: an LU that drops small entries (Saad, Numer. Linear Algebra Appl. 1, 1994). Large entries are first
 * brought to the diagonal and scaled to 1, which is what makes it work on hard matrices (Benzi, Haws and Tůma,
 * SISC 22, 2000).
 */
import type { CsrData } from '../../linalg/sparse/csr-data';
import { balance, reorder } from '../scaled-permutation';
import { factorByThreshold, factorOnPattern, withStructureOf } from './factors';
import { cannotBuild, rowName, structurallySingular } from '../failures';
import { entriesOf, incompleteKind, runningCosts, type IncompleteData } from './common';
import type { Kind } from '../kind';
import { estimateIlut } from '../estimates';
import { withOverlap } from '../composite/schwarz';
import { choiceSetting, numberSetting, type SettingsOf } from '../settings';

const SETTINGS = {
  /** Entries below this, relative to the diagonal, are dropped. */
  dropTolerance: numberSetting(1e-3, 0, 1),
  /** The most entries in the factors, as a multiple of the matrix's. */
  fill: numberSetting(10, 1),
  /** The matrix's own order, reverse Cuthill-McKee, or approximate minimum degree. */
  ordering: choiceSetting('amd', ['natural', 'rcm', 'amd']),
};

type Settings = SettingsOf<typeof SETTINGS>;

/** Rows stay in place unless an entry exceeds this multiple of the diagonal. */
const MAX_OFF_DIAGONAL = 4;

/** Per entry of the matrix. */
const ORDERING_COSTS = { natural: 0, rcm: 25, amd: 80 };

function build(
  matrix: CsrData,
  { dropTolerance, fill, ordering }: Settings,
  threads: number,
): IncompleteData {
  const nnz = matrix.colIdx.length;
  const { permutation, matched, badRow } = balance(matrix, MAX_OFF_DIAGONAL);
  if (badRow >= 0) throw structurallySingular('ilut', matrix, badRow);
  if (ordering !== 'natural') reorder(matrix, permutation, ordering);
  const limits = { tolerance: dropTolerance, entries: fill * nnz };
  const { factors, ...outcome } = factorByThreshold(matrix, permutation, limits, threads);
  if (outcome.badRow >= 0) {
    const cause = `the factors overflow in ${rowName(permutation.rowOrder[outcome.badRow])}`;
    throw cannotBuild('ilut', cause, "Try a smaller dropTolerance with a larger fill, or 'lu'");
  }
  const arranging = (ORDERING_COSTS[ordering] + (matched ? 60 : 5)) * nnz;
  const eliminating = (matrix.isComplex ? 1.3 : 1) * (80 * entriesOf(factors) + 3 * outcome.updates);
  const { refresh, apply } = runningCosts(factors, outcome.updates);
  const costs = { build: arranging + eliminating + refresh, refresh, apply };
  return { factors, definite: false, costs };
}

const ilutKind: Kind<Settings, IncompleteData> = {
  ...incompleteKind,
  summary: 'LU without its small entries',
  estimate: estimateIlut,
  traits: { needs: [], pivots: true },
  settings: SETTINGS,
  build,
  refresh(previous, matrix, settings, threads) {
    const factors = withStructureOf(previous.factors);
    const { badRow } = factorOnPattern(matrix, factors, {}, threads);
    return badRow < 0 ? { ...previous, factors } : build(matrix, settings, threads);
  },
};

export const ilut = withOverlap(ilutKind);
