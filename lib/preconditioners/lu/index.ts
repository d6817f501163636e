/** A complete factorisation by the multifrontal method: L·D·Lᴴ, L·D·Lᵀ or L·D·U, as the matrix allows. */
import { analyseCsr, type CsrData } from '../../linalg/sparse/csr-data';
import { type CompleteFactors, completeMap, factorise, FORMS, type Pivots } from './multifrontal';
import { expectRoomFor } from '../../system/memory';
import { expectLength } from '../../linalg/vectors';
import { flag, record } from '../../schema';
import { cannotBuild, expectFits } from '../failures';
import { type Built, type Kind, PRECISIONS } from '../kind';
import { guessLu } from '../estimates';
import { withOverlap } from '../composite/schwarz';
import { choiceSetting, numberSetting, type SettingsOf } from '../settings';
import { matrixSchema } from '../stored-matrix';
import { analyse, analyseWithin, type Analysis, REMEDY, type Symbolic } from './analysis';
import { estimateFrom, type LuEstimate, multiplyAddCost } from './costs';
import { hasWorked, isWorthTrying } from './precision';

const SETTINGS = {
  /** A diagonal pivot is taken if it is at least this share of the largest candidate. */
  pivotThreshold: numberSetting(1e-3, 0, 1),
  /** Of the factors. The solution is in double precision with each. */
  precision: choiceSetting('double', PRECISIONS),
};

type Settings = SettingsOf<typeof SETTINGS>;

export interface LuData extends Built {
  readonly factors: CompleteFactors;
  readonly pivots: Pivots;
  readonly symbolic: Symbolic;
  /** The matrix that was factored. A saved file holds this alone, as it is far smaller than the factors. */
  readonly source: CsrData;
  /** Whether single precision has failed on it, or on an earlier matrix of its pattern. */
  readonly needsDouble: boolean;
}

const storedSchema = record<Pick<LuData, 'source' | 'needsDouble'>>({
  source: ['matrix', matrixSchema(analyseCsr)],
  needsDouble: ['needsDouble', flag],
});

const triesSingle = (matrix: CsrData, analysis: Analysis): boolean =>
  isWorthTrying(estimateFrom(matrix, analysis, false), estimateFrom(matrix, analysis, true));

/**
 * For `precision: 'auto'`. It orders the matrix, which a build of the same matrix then need not repeat. Undefined if
 * the factorisation would plainly take over `mostWork`.
 */
export function estimateLu(matrix: CsrData, threads: number, mostWork = Infinity): LuEstimate | undefined {
  const analysis = analyseWithin(
    matrix,
    threads,
    (threads * mostWork) / multiplyAddCost(matrix.isComplex, true),
  );
  return analysis && estimateFrom(matrix, analysis, triesSingle(matrix, analysis));
}

function factor(source: CsrData, settings: Settings, threads: number, earlier?: Partial<LuData>): LuData {
  const analysis = analyse(source, threads, earlier?.symbolic);
  const { form, permutation, symbolic, counts } = analysis;
  const needsDouble = earlier?.needsDouble ?? false;
  const isTrial = settings.precision === 'auto' && !needsDouble && triesSingle(source, analysis);
  const isSingle = isTrial || settings.precision === 'single';
  const { entries, bytes, costs } = estimateFrom(source, analysis, isSingle);
  expectRoomFor(`lu: a factorisation with ${entries.toPrecision(3)} entries`, bytes, REMEDY);
  const numeric = { form, isSingle, threshold: settings.pivotThreshold, threads };
  const result = factorise(source, permutation, symbolic.tree, counts, numeric);
  if (isTrial && !(result && hasWorked(source, result, threads)))
    return factor(source, settings, threads, { symbolic, needsDouble: true });
  if (!result)
    throw cannotBuild('lu', 'the factors overflow', "Raise pivotThreshold, with precision 'double'");
  const definite = form === FORMS.hermitian && result.pivots.isPositive;
  return { ...result, symbolic, source, needsDouble, definite, costs };
}

export const luKind: Kind<Settings, LuData> = {
  summary: 'a complete factorisation',
  estimate: guessLu,
  traits: {
    needs: [],
    isExact: true,
    isDefinite: true,
    hasBlockForm: true,
    pivots: true,
    refreshesFully: true,
  },
  settings: SETTINGS,
  build: (matrix, settings, threads) => factor(matrix, settings, threads),
  refresh: (previous, matrix, settings, threads) => factor(matrix, settings, threads, previous),
  store: storedSchema.write,
  restore(path, stored, settings, threads) {
    const { source, needsDouble } = storedSchema.read(path, stored);
    expectLength(`${path}.matrix.cols`, source.cols, source.rows);
    return factor(source, settings, threads, { needsDouble });
  },
  bind({ factors }, { space }, { transposed }) {
    expectFits(space, factors.size, factors.isComplex);
    return completeMap(factors, space, transposed);
  },
};

export const lu = withOverlap(luKind);
