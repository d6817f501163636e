/** The passes that one solve has made: their joint history, the steps that they leave, and the weights for the next. */
import type { Status } from '../framework/task';
import { type Accuracy, unitRatio } from './accuracy';
import { OUT_OF_RANGE } from './messages';
import type { Ended, Runner } from './runner';
import type { Measured } from './scaled-system';
import { defaultMaxIterations } from './settings';

/** W is the identity, the inverse of each row's largest entry, or the inverse of |b| + |A|·|x|. */
export type Weights = 'none' | 'rows' | 'componentwise';

interface Made extends Pick<Ended, 'status' | 'message'> {
  readonly weights: Weights;
  /** The residual that it has left, as a share of its target. */
  readonly share: number;
}

/** The most passes, besides one for each null vector, and those after which 'auto' weights a Hermitian matrix too. */
const MOST_PASSES = 12;
const PLAIN_PASSES = 3;

const LEAST_BUDGET = 20;

/** Whether other weights may cure this failure. */
export const mayRetry = ({ problem }: Runner, status: Status): boolean =>
  status === 'stagnated' || (status === 'breakdown' && !problem.method);

export class Passes {
  readonly history: number[] = [];
  readonly made: Made[] = [];
  #initialNorm?: number;

  constructor(readonly runner: Runner) {}

  get initialNorm(): number {
    return this.#initialNorm ?? this.history[0];
  }

  /** The steps that maxIterations leaves. */
  get remaining(): number {
    const { settings, space } = this.runner.problem;
    const { maxIterations = defaultMaxIterations(space) } = settings.tolerances;
    return maxIterations - Math.max(0, this.history.length - 1);
  }

  /** The steps for a pass that only measures or searches. */
  get budget(): number {
    return Math.max(LEAST_BUDGET, 2 * this.history.length);
  }

  isSpent(nullVectors: number): boolean {
    return this.remaining <= 0 || this.made.length >= MOST_PASSES + nullVectors;
  }

  /** @param inWhole takes a norm of the pass to one of the whole residual */
  record(
    { status, message, system: { iterate } }: Ended,
    { history, isOutOfRange }: Measured,
    weights: Weights,
    inWhole = (norm: number): number => norm,
  ): void {
    for (const norm of history.slice(Math.min(1, this.history.length))) this.history.push(inWhole(norm));
    this.#initialNorm ??= inWhole(history[0]);
    const ending = isOutOfRange
      ? ({ status: 'non-finite', message: OUT_OF_RANGE } as const)
      : { status, message };
    this.made.push({ ...ending, weights, share: iterate.residualNorm / iterate.target });
  }

  /** Undefined if the last pass failed, and would only fail again. */
  nextWeights({ excess: [, rows] }: Accuracy): Weights | undefined {
    const { scales, problem, needsHermitian } = this.runner;
    const failed = this.made.filter(({ status }) => status !== 'converged' && status !== 'singular');
    if (failed.some(({ status }) => !mayRetry(this.runner, status))) return undefined;
    const staysHermitian =
      problem.method !== undefined || (failed.length === 0 && this.made.length < PLAIN_PASSES);
    const isComponentwise = (): boolean => rows > 1 && unitRatio(scales, problem.space.globalSize) < 1;
    const weights =
      !scales.isUneven || (needsHermitian && staysHermitian)
        ? 'none'
        : isComponentwise()
          ? 'componentwise'
          : 'rows';
    // Componentwise weights are new in each pass.
    const failures = failed.filter((pass) => pass.weights === weights).length;
    return failures < (weights === 'componentwise' ? 2 : 1) ? weights : undefined;
  }
}
