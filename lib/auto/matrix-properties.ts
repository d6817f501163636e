/** The properties that 'auto' goes by. Each is worked out when first asked for, and is the same on every rank. */
import { type RowStatistics, rowStatisticsOf, isPlainlySkew } from '../linalg/row-statistics';
import { productCost } from '../linalg/costs';
import { invertDiagonal } from '../linalg/factors/diagonal';
import type { Space } from '../linalg/space';
import type { Operator } from '../engine/operator';

/** A function of the caller's is taken to cost this much per entry: a short loop in JavaScript, and two copies. */
export const CALLBACK_COST = 20;

const DIAGONALS = ['positive', 'nonzero', 'zero'] as const;

export class MatrixProperties {
  /** The numbers in a vector and in the matrix, on the rank that has most. A complex entry is two. */
  readonly doubles: number;
  readonly entries: number;
  readonly threads: number;
  /** The work of one product. */
  readonly product: number;
  #rowStatistics?: RowStatistics;
  #hermitian?: boolean;
  #diagonal?: (typeof DIAGONALS)[number];

  constructor(
    readonly operator: Operator,
    readonly space: Space,
  ) {
    const { matrix, communicator } = operator;
    this.doubles = communicator.max(space.stride);
    this.entries = communicator.max(matrix?.values.length ?? 0);
    this.threads = -communicator.max(-space.threads);
    this.product = communicator.max(
      matrix ? productCost(matrix, space.threads) : CALLBACK_COST * space.stride,
    );
  }

  get rowStatistics(): RowStatistics {
    const { matrix, communicator } = this.operator;
    if (this.#rowStatistics) return this.#rowStatistics;
    const { skew, positive, offDiagonal } = matrix
      ? rowStatisticsOf(matrix)
      : { skew: 0, positive: 0, offDiagonal: 0 };
    const [a, b, c] = [skew, positive, offDiagonal].map((value) => communicator.max(value));
    return (this.#rowStatistics = { skew: a, positive: b, offDiagonal: c });
  }

  get hermitian(): boolean {
    const { operator, space } = this;
    if (!operator.matrix) return operator.hermitian === true;
    return (this.#hermitian ??= !isPlainlySkew(this.rowStatistics) && !operator.asymmetry(space.threads));
  }

  /** 'zero' if any entry is zero or missing. A matrix-free operator is taken to have a positive one. */
  get diagonal(): (typeof DIAGONALS)[number] {
    const { matrix, communicator } = this.operator;
    if (this.#diagonal || !matrix) return this.#diagonal ?? 'positive';
    const { badRow, positive } = invertDiagonal(matrix, this.space.threads);
    return (this.#diagonal = DIAGONALS[communicator.max(badRow >= 0 ? 2 : positive ? 0 : 1)]);
  }

  /** Whether all that is cheap to see fits a Hermitian positive definite matrix. */
  get looksDefinite(): boolean {
    return this.hermitian && this.diagonal === 'positive';
  }
}
