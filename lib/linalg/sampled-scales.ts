/**
 * The row scales of a matrix-free operator. For a random vector g, entry i of A·(g∘x) has about the size of the terms
 * aᵢⱼ·xⱼ, so a few products give |A|·|x| to within a small factor.
 */
import { sharedCopy, sharedDoubles } from '../system/memory';
import { addSizes, fillRandom } from './entries';
import type { LinearMap } from './operators';
import { type Details, extremesOf, RowScales, weighting } from './row-scales';
import type { Block, Space } from './space';
import type { VectorData } from './vectors';
import type { Workspace } from './workspace';

/** With three samples, the inverse of a row's size has a finite variance. Weights for a Krylov method need more. */
const FEW_SAMPLES = 3;
const MANY_SAMPLES = 16;

/** Few samples of equal rows spread by up to this much. */
const NOISE = 1e3;

/** Rows whose neighbours are within the first factor raise no doubt. Rounding would keep the second from being met. */
const SMOOTH = 100;
const MOST_DOUBT = 1e6;

/** sums += factor·|A·(g∘x)|, as the mean of `count` samples. Without x, it is the vector of ones. */
function addSamples(
  workspace: Workspace,
  map: LinearMap,
  x: Block | undefined,
  count: number,
  sums: Float64Array,
  factor: number,
): void {
  const [{ space }, mark] = [workspace, workspace.mark()];
  const [input, output] = [workspace.take(1), workspace.take(1)];
  for (let seed = 0; seed < count; seed++) {
    const random = x ? output.subarray(0, space.size) : space.entries(input).data;
    fillRandom(space, seed, random);
    if (x) weighting(space, random).apply(x, input);
    map.apply(input, output);
    addSizes(space, output, factor / count, sums);
  }
  workspace.releaseSince(mark);
}

/** Plain data. */
export interface RowSizes {
  readonly sizes: Float64Array;
  /** Whether they differ by no more than the noise of the samples. */
  readonly isEven: boolean;
}

export function sampleRowSizes(workspace: Workspace, map: LinearMap): RowSizes {
  const { size, communicator } = workspace.space;
  const sizes = sharedDoubles(size);
  addSamples(workspace, map, undefined, FEW_SAMPLES, sizes, 1);
  const { least, greatest } = extremesOf(communicator, sizes);
  const isEven = !(greatest > NOISE * least && greatest < Infinity);
  if (!isEven) addSamples(workspace, map, undefined, MANY_SAMPLES, sizes.fill(0), 1);
  return { sizes, isEven };
}

export class SampledScales extends RowScales {
  override readonly spread: number;
  override readonly doubt: number;
  #details?: Details;

  /** They are good for as long as the workspace is. */
  constructor(
    readonly workspace: Workspace,
    readonly map: LinearMap,
    { sizes, isEven }: RowSizes,
  ) {
    super(sharedCopy(sizes), workspace.space.communicator, workspace.space.threads);
    this.spread = isEven ? 1 : (this.magnitude / this.unit) ** 2;
    this.doubt = isEven ? 1 : Math.min(MOST_DOUBT, this.#roughness());
  }

  /**
   * About the largest ratio of a row to a neighbour. Rows jump so where the columns have units of their own, and not at
   * a penalty. It is the largest entry of |A|·D·1.
   */
  #roughness(): number {
    const { workspace, weights, communicator } = this;
    const [{ space }, mark] = [workspace, workspace.mark()];
    const terms = workspace.take(1).subarray(0, space.size);
    this.absoluteProduct(space, workspace.load({ isComplex: false, data: weights }), terms);
    const ratio = extremesOf(communicator, terms).greatest / this.unit;
    workspace.releaseSince(mark);
    return ratio > SMOOTH ? ratio : 1;
  }

  /** Products tell nothing of the diagonal or the columns. */
  get details(): Details {
    const dominant = (): VectorData => ({ isComplex: false, data: sharedDoubles(this.weights.length) });
    return (this.#details ??= { dominant: dominant(), otherSpread: this.spread, columnShare: 1 });
  }

  override inverseScale(space: Space): LinearMap {
    return weighting(space, this.weights);
  }

  absoluteProduct(_space: Space, x: Block, terms: Float64Array): void {
    // Terms of random sign add up to about half the sum of their sizes, in rows of usual length.
    addSamples(this.workspace, this.map, x, FEW_SAMPLES, terms.fill(0), 2);
  }
}
