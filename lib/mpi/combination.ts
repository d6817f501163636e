/** Linear combinations on the ranks. Terms that come again are distributed once, and their sums on demand. */
import { lazyOperator } from '../engine/combination';
import { onAllRanks } from '../linalg/distributed/rank-rows';
import type { CsrData } from '../linalg/sparse/csr-data';
import { evaluate, isCombination, type Operand } from '../linalg/sparse/linear-combination';
import { communicator, isCommon } from './communicator';
import { digestOf } from './lockstep';
import { distribute, type DistributedOperator } from './operator';
import { threadsPerRank } from './threads';

/** How the last sum of some terms was laid out. */
interface Earlier extends Pick<
  DistributedOperator,
  'size' | 'partition' | 'redistribution' | 'originalRows' | 'nnz'
> {
  readonly terms: readonly CsrData[];
  readonly options: string;
  distributed?: readonly DistributedOperator[];
}

/** By the first term, which keeps it alive. */
const earlierSums = new WeakMap<CsrData, Earlier>();

/**
 * Collective. `place` distributes a matrix as `options` ask. A combination keeps its terms if every rank has given the
 * terms of an earlier one, and the same factors as the other ranks.
 */
export function distributeOperand(
  rows: Operand,
  options: object,
  place: (rows: CsrData) => DistributedOperator,
): DistributedOperator {
  const { terms, factors } = isCombination(rows) ? rows : { terms: [], factors: [] };
  const [earlier, asked] = [earlierSums.get(terms[0]), JSON.stringify(options)];
  const isKnown =
    earlier?.options === asked &&
    earlier.terms.length === terms.length &&
    terms.every((term, i) => term === earlier.terms[i]);
  if (!onAllRanks(communicator, isKnown) || !earlier || !isCommon(digestOf(JSON.stringify(factors)))) {
    const operator = place(evaluate(rows, threadsPerRank));
    const { size, partition, redistribution, originalRows, nnz } = operator;
    if (terms.length > 0)
      earlierSums.set(terms[0], {
        terms,
        options: asked,
        size,
        partition,
        redistribution,
        originalRows,
        nnz,
      });
    return operator;
  }

  const { size, partition, redistribution, originalRows, nnz } = earlier;
  const moved = (matrix: CsrData): DistributedOperator =>
    distribute(redistribution?.forwardRows(matrix) ?? matrix, redistribution);
  const sum = { terms: (earlier.distributed ??= terms.map(moved)), factors };
  const key = `ranks ${digestOf(JSON.stringify([sum.terms.map((term) => term.key), factors]))}`;
  const isComplex = communicator.max(Number(rows.isComplex)) > 0;
  const known = { size, isComplex, communicator, sum, key, partition, redistribution, originalRows, nnz };
  return lazyOperator(known, () => moved(evaluate(rows, threadsPerRank))) as DistributedOperator;
}
