/** What the incomplete factorisations share. */
import { RekrylovError } from '../../errors';
import { CALL_COST } from '../../linalg/sparse/costs';
import type { ScaledPermutation } from '../scaled-permutation';
import { incompleteMap, isSound, type IncompleteFactors } from './factors';
import { count, doubles, finite, flag, integers, optional, record } from '../../schema';
import { expectFits } from '../failures';
import { type Built, builtFields, type Costs, type Kind } from '../kind';

export interface IncompleteData extends Built {
  readonly factors: IncompleteFactors;
}

export function entriesOf({ lower, upper }: IncompleteFactors): number {
  return lower.colIdx.length + upper.colIdx.length;
}

/** The costs of applying these factors, and of new numbers on their pattern that take `updates` multiply-adds. */
export function runningCosts(factors: IncompleteFactors, updates: number): Omit<Costs, 'build'> {
  const { size, share, isComplex, permutation } = factors;
  const weight = share * (isComplex ? 2 : 1);
  return {
    refresh: 5 * CALL_COST + weight * (30 * size + 12 * entriesOf(factors) + 1.3 * updates),
    apply: CALL_COST + weight * ((permutation ? 8 : 4) * size + 1.1 * entriesOf(factors)),
  };
}

const triangle = record<IncompleteFactors['lower']>({
  rowPtr: ['rowPtr', integers],
  colIdx: ['colIdx', integers],
  values: ['values', doubles],
});

const permutationSchema = record<ScaledPermutation>({
  rowOrder: ['rowOrder', integers],
  colOrder: ['colOrder', integers],
  rowScale: ['rowScale', doubles],
  colScale: ['colScale', doubles],
});

const factors = record<IncompleteFactors>({
  size: ['size', count],
  isComplex: ['isComplex', flag],
  lower: ['lower', triangle],
  upper: ['upper', triangle],
  inversePivots: ['inversePivots', doubles],
  levelPtr: ['levelPtr', integers],
  chunks: ['chunks', integers],
  share: ['share', finite],
  permutation: ['arrangement', optional(permutationSchema)],
});

const schema = record<IncompleteData>({ factors: ['factors', factors], ...builtFields });

/** Whether the schedule's row ranges [begin, end) hold each row once. A row left out would stay unwritten. */
function coversAllRows({ chunks, size }: IncompleteFactors): boolean {
  const ranges = Array.from({ length: chunks.length / 2 }, (_, i) => chunks.subarray(2 * i, 2 * i + 2));
  ranges.sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  return ranges.reduce((next, [begin, end]) => (begin === next ? end : NaN), 0) === size;
}

export const incompleteKind: Pick<Kind<object, IncompleteData>, 'store' | 'restore' | 'bind'> = {
  store: schema.write,
  restore(path, stored) {
    const data = schema.read(path, stored);
    if (isSound(data.factors) && coversAllRows(data.factors)) return data;
    throw new RekrylovError('ERR_STATE_FILE', 'its indices are out of order or out of range');
  },
  bind({ factors }, workspace, { transposed }) {
    expectFits(workspace.space, factors.size, factors.isComplex);
    return incompleteMap(factors, workspace, transposed);
  },
};
