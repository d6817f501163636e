/**
 * ILU(k) and IC(k): incomplete factors with k levels of fill (Watts, Soc. Pet. Eng. J. 21, 1981), by the dense blocks
 * of the nodes, in an order that keeps neighbours close and gives each thread a subdomain. For a symmetric or
 * Hermitian matrix the two are the same elimination. IC also insists on positive pivots, and gets them by a shift.
 */
import { RekrylovError } from '../../errors';
import {
  type CsrData,
  HERMITIAN_TOLERANCE,
  isSymmetricMatrix,
  worstAsymmetry,
} from '../../linalg/sparse/csr-data';
import { LARGEST_NODE, nodeLayoutOf } from '../../linalg/sparse/nodes';
import { availableBytes } from '../../system/memory';
import { takesOver } from '../../system/overwriting';
import { cannotBuild, expectFits, rowName } from '../failures';
import type { Hints } from '../hints';
import { type Kind, type Need, PRECISIONS } from '../kind';
import { withOverlap } from '../composite/schwarz';
import { choiceSetting, integerSetting, numberSetting, optionalInteger, type SettingsOf } from '../settings';
import { analysisCost, applyCost, eliminationCost, estimateLevels } from './block-costs';
import {
  analyse,
  type Analysis,
  blankFactors,
  blockFactorMap,
  type BlockFactors,
  blocksOf,
  eliminate,
  ORDERINGS,
  structureOf,
  type Symmetry,
  transposedFactors,
} from './block-factors';
import { type LevelsData, restoreLevels, storeLevels } from './levels-stored';
import { expectPositiveDiagonal, MAX_SHIFT, nextShift, notHermitian } from './positive-pivots';

const SETTINGS = {
  /** Fill that is this many eliminations away from an entry of the matrix is kept. */
  level: integerSetting(0, 0, 50),
  /** The build stops with ERR_TOO_LARGE once the factors have this multiple of the matrix's entries. */
  fill: numberSetting(30, 1),
  /** The unknowns of a node. By default the hint of that name, or what the pattern shows. */
  blockSize: optionalInteger(1, LARGEST_NODE),
  /** The matrix's own order or reverse Cuthill-McKee. 'auto' keeps the first if it is banded. */
  ordering: choiceSetting('auto', ORDERINGS),
  /** Of the factors. The solution is in double precision with each. */
  precision: choiceSetting('auto', PRECISIONS),
  /** Factors A + shift·diag(A). It is raised as far as the factorisation needs. */
  shift: numberSetting(0, 0, MAX_SHIFT),
};

type Settings = SettingsOf<typeof SETTINGS>;
type Type = 'ilu' | 'ic';

/** Smaller factors stay in the cache in double precision. */
const LEAST_IN_SINGLE = 50_000;

function symmetryOf(type: Type, matrix: CsrData, threads: number): Symmetry {
  if (worstAsymmetry(matrix, threads).defect <= HERMITIAN_TOLERANCE) return 'hermitian';
  if (matrix.isComplex && isSymmetricMatrix(matrix, threads)) return 'symmetric';
  if (type === 'ic') throw notHermitian(type, matrix, threads, "Try 'ilu'");
  return 'none';
}

function analysed(
  type: Type,
  matrix: CsrData,
  { level, fill, ordering, blockSize }: Settings,
  isMirrored: boolean,
  threads: number,
  hints: Hints,
): Analysis {
  const layout = nodeLayoutOf(matrix, blockSize ?? hints.blockSize);
  const entries = layout.blockSize ** 2;
  const byFill = (fill * matrix.colIdx.length) / entries;
  // The indices while they are found and in the slices, and the numbers in single precision with U in double.
  const bytesPerBlock = 12 + (matrix.isComplex ? 16 : 8) * entries;
  const byMemory = availableBytes(bytesPerBlock * byFill) / bytesPerBlock;
  const sequence = hints.sequence?.length === matrix.rows / layout.blockSize ? hints.sequence : undefined;
  const request = {
    ...layout,
    ordering,
    sequence,
    level,
    isMirrored,
    mostBlocks: Math.min(byFill, byMemory),
  };
  const analysis = analyse(matrix, request, threads);
  if (analysis) return analysis;
  const cause =
    byMemory < 0.999 * byFill ? 'do not fit in memory' : `have over ${fill} times the entries of the matrix`;
  throw new RekrylovError(
    'ERR_TOO_LARGE',
    `${type}: the factors of level ${level} ${cause}. Try a lower level`,
  );
}

/** Raises the shift until the elimination succeeds, and leaves single precision if its range is too small. */
function factored(
  type: Type,
  matrix: CsrData,
  room: BlockFactors,
  { symmetry, shift }: Pick<LevelsData, 'symmetry' | 'shift'>,
  threads: number,
): LevelsData {
  const needPositive = type === 'ic' && symmetry === 'hermitian';
  let factors = room;
  for (let work = 0, attempt = 0; ; attempt++) {
    const { badRow, positive, fitsSingle, updates } = eliminate(
      matrix,
      factors,
      { symmetry, shift, needPositive },
      threads,
    );
    const refresh = eliminationCost(matrix, factors, updates);
    work += refresh;
    if (badRow >= 0) {
      if (needPositive && attempt === 0) expectPositiveDiagonal(type, matrix);
      shift = nextShift(shift);
      if (shift <= MAX_SHIFT) continue;
      const fault = needPositive
        ? 'positive, so the matrix is not positive definite'
        : 'small enough for the factors to be finite';
      throw cannotBuild(
        type,
        `no shift makes the pivot of ${rowName(badRow)} ${fault}`,
        "Try 'ilut' or 'lu'",
      );
    }
    if (fitsSingle || !factors.isSingle)
      return {
        factors,
        symmetry,
        shift,
        definite: positive,
        costs: { build: work, refresh, apply: applyCost(factors) },
      };
    factors = blankFactors(room, { isComplex: matrix.isComplex, isSingle: false });
  }
}

function build(type: Type, matrix: CsrData, settings: Settings, threads: number, hints: Hints): LevelsData {
  const symmetry = symmetryOf(type, matrix, threads);
  const analysis = analysed(type, matrix, settings, symmetry !== 'none', threads, hints);
  // Rounding is small beside what is dropped, unless nothing is.
  const gains = !analysis.isComplete && blocksOf(analysis) * analysis.blockSize ** 2 >= LEAST_IN_SINGLE;
  const isSingle = settings.precision === 'auto' ? gains : settings.precision === 'single';
  const room = blankFactors(structureOf(analysis, threads), { isComplex: matrix.isComplex, isSingle });
  const data = factored(type, matrix, room, { symmetry, shift: settings.shift }, threads);
  return {
    ...data,
    costs: { ...data.costs, build: data.costs.build + analysisCost(matrix, data.factors, analysis) },
  };
}

const kindOf = (type: Type, summary: string, needs: Need[]): Kind<Settings, LevelsData> => ({
  summary,
  traits: { needs, isDefinite: true, refreshesFully: true },
  traitsWith: ({ ordering, blockSize = 1 }) => ({ keepsOrder: ordering === 'natural' || blockSize > 1 }),
  settings: SETTINGS,
  estimate: (matrix, { level, blockSize }, threads, hints) =>
    estimateLevels(matrix, nodeLayoutOf(matrix, blockSize ?? hints.blockSize), level, threads),
  build: (...given) => build(type, ...given),
  refresh(old, matrix, settings, threads, hints) {
    const symmetry = symmetryOf(type, matrix, threads);
    // Only a symmetric matrix has a mirrored pattern, which may lack entries of another.
    if ((symmetry === 'none') !== (old.symmetry === 'none'))
      return build(type, matrix, settings, threads, hints);
    // Starting a step below the last shift spares the failed attempts, and lets it fall along a sequence.
    const shift = old.shift > nextShift(settings.shift) ? old.shift / 2 : settings.shift;
    const room = takesOver(old.factors.values.lower) ? old.factors : blankFactors(old.factors, old.factors);
    const data = factored(type, matrix, room, { symmetry, shift }, threads);
    return { ...data, costs: { ...data.costs, build: old.costs.build } };
  },
  store: storeLevels,
  restore: (path, stored, _, threads) => restoreLevels(path, stored, threads),
  withTranspose(data, _, threads) {
    const { factors, symmetry } = data;
    const isOwnTranspose = symmetry === 'symmetric' || (symmetry === 'hermitian' && !factors.isComplex);
    return data.transposed || isOwnTranspose
      ? data
      : { ...data, transposed: transposedFactors(factors, threads) };
  },
  bind({ factors, transposed = factors }, workspace, form) {
    expectFits(workspace.space, factors.pattern.nodes * factors.pattern.blockSize, factors.isComplex);
    return blockFactorMap(form.transposed ? transposed : factors, workspace);
  },
});

export const ilu = withOverlap(kindOf('ilu', 'LU with levels of fill, by node blocks', []));
export const ic = withOverlap(
  kindOf('ic', 'Cholesky with levels of fill, by node blocks', ['diagonal', 'hermitian']),
);
