/** A complete factorisation: L·D·Lᴴ, L·D·Lᵀ or L·D·U by the multifrontal method, or L·U by the left-looking one. */
import { Space } from '../../linalg/space';
import { analyseCsr, type CsrData } from '../../linalg/sparse/csr-data';
import { expectLength } from '../../linalg/vectors';
import { flag, record } from '../../schema';
import { withOverlap } from '../composite/schwarz';
import { expectFits } from '../failures';
import type { Hints } from '../hints';
import { type Built, type Kind, PRECISIONS } from '../kind';
import { choiceSetting, numberSetting, type SettingsOf } from '../settings';
import { matrixSchema } from '../stored-matrix';
import { analyseWithin, formOf } from './analysis';
import { DISSECTION_COST, estimateFrom, guessLu, type LuEstimate, multiplyAddCost } from './costs';
import { factor, type Factored, NO_SETBACKS, refactor } from './factor';
import { completeMap } from './factors';
import { hasPositiveDiagonal } from './left-looking';
import { FORMS } from './multifrontal';
import { solveForNullPivots } from './null-space';
import { triesSingle } from './trials';

const SETTINGS = {
  /** A diagonal pivot is taken if it is at least this share of the largest candidate. */
  pivotThreshold: numberSetting(1e-3, 0, 1),
  /** Of the factors. The solution is in double precision with each. */
  precision: choiceSetting('double', PRECISIONS),
};

type Settings = SettingsOf<typeof SETTINGS>;

export interface LuData extends Built, Factored {
  /** The pivots that are null. */
  readonly nullity: number;
}

/** A saved file holds the matrix that was factored, as that is far smaller than the factors. */
const storedSchema = record<{ source: CsrData; needsDouble: boolean }>({
  source: ['matrix', matrixSchema(analyseCsr)],
  needsDouble: ['needsDouble', flag],
});

/**
 * For `precision: 'auto'`. It orders the matrix, which a build of the same matrix then need not repeat. Undefined if
 * the factorisation would plainly take over `mostWork`, or its ordering over `mostOrdering`.
 */
export function estimateLu(
  matrix: CsrData,
  threads: number,
  mostWork = Infinity,
  { fillOrder, columns }: Hints = {},
  mostOrdering = Infinity,
): LuEstimate | undefined {
  const analysis = analyseWithin(
    matrix,
    { threads, fillOrder },
    (threads * mostWork) / multiplyAddCost(matrix.isComplex, true),
    mostOrdering / DISSECTION_COST,
  );
  return analysis && estimateFrom(matrix, analysis, triesSingle(matrix, analysis, columns));
}

function finish(factored: Factored, threads: number): LuData {
  const { factors, pivots, source, analysis, costs, leastPivot, setbacks } = factored;
  const definite =
    factors.path === 'fronts'
      ? factors.form === FORMS.hermitian && pivots.isPositive
      : analysis.form === FORMS.hermitian &&
        hasPositiveDiagonal(factors) &&
        formOf(source, threads) === FORMS.hermitian;
  return {
    factors,
    pivots,
    source,
    analysis,
    costs,
    leastPivot,
    setbacks,
    definite,
    nullity: pivots.nulls.length / 2,
  };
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
  build: (matrix, settings, threads, { fillOrder, columns }) =>
    finish(factor(matrix, { ...settings, fillOrder, columns }, threads), threads),
  costsInDouble({ factors, source, analysis }) {
    if (factors.path !== 'fronts' || !factors.isSingle) return undefined;
    const { costs } = estimateFrom(source, analysis, false);
    return { ...costs, build: costs.refresh };
  },
  hintsFrom: ({ analysis }) => ({ fillOrder: analysis.symbolic.fillOrder }),
  refresh: (previous, matrix, settings, threads, { columns }) =>
    finish(refactor(previous, matrix, { ...settings, columns }, threads), threads),
  store: ({ source, setbacks }) => storedSchema.write({ source, needsDouble: setbacks.needsDouble }),
  restore(path, stored, settings, threads) {
    const { source, needsDouble } = storedSchema.read(path, stored);
    expectLength(`${path}.matrix.cols`, source.cols, source.rows);
    return finish(factor(source, settings, threads, { ...NO_SETBACKS, needsDouble }), threads);
  },
  bind({ factors }, { space }, { transposed }) {
    expectFits(space, factors.size, factors.isComplex);
    return completeMap(factors, space, transposed);
  },
  nullVectors(data, threads, transposed, most) {
    if (data.nullity === 0) return [];
    const space = new Space(data.source.rows, data.source.isComplex, threads);
    const block = space.allocate(Math.min(most, data.nullity));
    solveForNullPivots(data, space, block, transposed);
    return space.split(block).map((vector) => space.entries(vector));
  },
};

export const lu = withOverlap(luKind);
