/**
 * Iterative refinement, until x passes the test of accuracy.ts or cannot be improved. Each pass solves
 * W·A·d = W·(b − A·x) for a diagonal W, with the preconditioner of A, and adds d to x. Where A is singular, the
 * residual is first projected onto its range, which makes x a least-squares solution. Most systems pass at once.
 */
import type { Status } from '../framework/task';
import type { RowWeights } from '../linalg/row-scales';
import { largestMagnitude } from '../linalg/vectors';
import {
  type Accuracy,
  errorLimit,
  hasGained,
  isAtFloor,
  MeasuredSystem,
  passes,
  PENALTY_SHARE,
  ROUNDING_LIMIT,
} from './accuracy';
import { correctionFor, firstPassFor, isBeyondTolerance, nextAim } from './aim';
import type { Decision } from './decisions';
import { ErrorEstimator } from './error-estimate';
import { solveDamped } from './least-squares';
import type { Request, SystemObserver } from './invocation';
import { OUT_OF_RANGE } from './messages';
import { Nullspace } from './nullspace';
import { Passes, type Weights } from './passes';
import { errorAfter, isFinal } from './plain-pass';
import type { Diagnosis, Pass, Runner } from './runner';
import { SCALE_FIRST_OVER, scalingFor, startsWeighted } from './row-weights';
import { ATTAINABLE, type Measured } from './scaled-system';
import { isTextbook } from './settings';
import { type Solution, solutionOf } from './solution';

const used = (name: string, why: string): Decision => ({ subject: 'rows', action: 'used', name, why });

const DECISIONS = {
  relaxation: used('relaxation', 'the penalty rows hold nearly all of b'),
  none: used('refinement', 'x was not yet accurate'),
  rows: used('row weights', 'the rows differ greatly in scale'),
  componentwise: used('componentwise refinement', 'rows and columns differ greatly in scale'),
  damping: used('damped least squares', 'the matrix is singular to working precision'),
  projection: used('a projection', 'the matrix is singular'),
};

/** A pass on a residual of rounding errors is asked for this, which is enough to measure the error. */
const POLISHING = 1e-2;

/** At the rounding floor, an error or a growth of x over these may come from a null vector. */
const SUSPECT_ERROR = 1e-6;
const SUSPECT_GROWTH = 1e5;

/** An x with an error over this has no correct digit. */
const NO_DIGIT = 0.3;

export class Refinement {
  readonly #nullspace: Nullspace;
  readonly #estimator: ErrorEstimator;
  readonly #diagnose: Diagnosis = (...given) => this.#nullspace.explains(...given);
  readonly #passes: Passes;
  #measuredSystem?: MeasuredSystem;
  #nextAim?: number;
  /** The null vectors that x has been cleared of. */
  #deflated = 0;
  /** Whether the last pass was to measure the error at the rounding floor, and did not get that far. */
  #isUnmeasured = false;
  /** What the last steps of the last pass showed of the error. */
  #delayedError = Infinity;

  constructor(
    readonly runner: Runner,
    readonly request: Request,
  ) {
    this.#passes = new Passes(runner);
    this.#nullspace = new Nullspace(runner);
    this.#estimator = new ErrorEstimator(runner, this.#nullspace);
  }

  solve(): Solution {
    const solution = this.#solve();
    const { statistics } = this.runner.problem.state;
    if (statistics && solution.status === 'converged') statistics.aim = this.#nextAim ?? statistics.aim;
    return solution;
  }

  #solve(): Solution {
    const { runner, request } = this;
    const { settings, operator, space, state } = runner.problem;
    const isZero = (): boolean =>
      space.communicator.max(largestMagnitude(request.b.data, space.threads)) === 0;
    const isGuarded = !isTextbook(settings);
    const aim = request.x0 ? undefined : state.statistics?.aim;
    if (
      isGuarded &&
      settings.method === 'auto' &&
      (runner.scales.isUneven || isBeyondTolerance(aim)) &&
      !isZero()
    ) {
      const relaxes = runner.scales.isUneven && runner.scales.dominantShare(request.b) > PENALTY_SHARE;
      const weights = startsWeighted(runner, relaxes) ? 'rows' : 'none';
      const isPrepared = relaxes || weights === 'rows' || isBeyondTolerance(aim);
      const accuracy = isPrepared ? this.#firstPass(weights, relaxes, aim) : undefined;
      if (accuracy) return this.#refine(accuracy);
    }

    const { b, x0 } = request;
    const isScaled = isGuarded && settings.method === 'auto' && runner.scales.spread > SCALE_FIRST_OVER;
    const pass = { b, x0, tolerances: settings.tolerances, isScaled, progress: runner.callbacks.progress };
    const ended = runner.solve(pass, this.#diagnose);
    const error = errorAfter(ended, this.#estimator);
    const result = ended.system.result(operator.matrix && runner.scales);
    const estimate = error === undefined ? undefined : Math.max(error, result.equilibratedResidual ?? 0);
    if (isFinal(ended, this.#estimator, result, { error: estimate, hasGuess: !!x0 })) {
      const status = result.isOutOfRange ? 'non-finite' : result.meets ? 'converged' : ended.status;
      const message = result.isOutOfRange ? OUT_OF_RANGE : ended.message;
      return solutionOf(this.#nullspace, result, status, {
        message,
        error: status === 'converged' ? estimate : undefined,
      });
    }
    space.write(result.x, this.#system.x);
    this.#passes.record(ended, result, 'none');
    const accuracy = this.#measure(error && error / this.#estimator.amplification);
    this.#takeAim(accuracy, 1);
    return this.#refine(accuracy);
  }

  /** Made when first needed: a solve that passes at once needs none of its vectors. */
  get #system(): MeasuredSystem {
    const { tolerances } = this.runner.problem.settings;
    return (this.#measuredSystem ??= new MeasuredSystem(this.#estimator, this.request.b, tolerances));
  }

  /** From x₀, with the unknowns of the penalty rows set if it `relaxes`. Undefined if weights put b out of range. */
  #firstPass(weights: Weights, relaxes: boolean, aim?: number): Accuracy | undefined {
    const [system, { x0 }, { runner }] = [this.#system, this.request, this];
    const { space, decisions } = runner.problem;
    if (!system.start(x0)) return undefined;
    this.#passes.history.push(space.norm(system.r));
    if (x0) {
      runner.findPreconditioner(system.relativeSize() <= ATTAINABLE);
      const accuracy = this.#measure();
      if (passes(accuracy)) return accuracy;
    }
    if (relaxes) {
      system.relaxDominantRows();
      decisions.push(DECISIONS.relaxation);
    }
    const excess = system.relativeSize() / system.tolerance;
    const rtol = firstPassFor(excess, aim);
    const accuracy = this.#pass(undefined, weights, rtol, false);
    this.#takeAim(accuracy, rtol * excess);
    return accuracy;
  }

  /** After the first pass, whose target was `asked` times the tolerance. */
  #takeAim(accuracy: Accuracy, asked: number): void {
    const [{ runner }, [{ status, share }]] = [this, this.#passes.made];
    if (status === 'converged' && !this.request.x0)
      this.#nextAim = nextAim(accuracy, asked * share, runner.isWeak, runner.problem.state.statistics?.aim);
  }

  /** Measures x, after taking off any null vectors that are new. */
  #measure(knownError?: number): Accuracy {
    const [system, nullspace] = [this.#system, this.#nullspace];
    const { space, decisions } = this.runner.problem;
    nullspace.collect();
    if (this.#deflated === nullspace.right.length) return system.measure(knownError);
    this.#deflated = nullspace.right.length;
    decisions.push(DECISIONS.projection);
    nullspace.findLeft(this.#passes.budget);
    nullspace.removeFrom(system.x);
    const accuracy = system.measure();
    // The rounding errors of a huge null vector may be all that is left of x.
    if (accuracy.error < 1) return accuracy;
    space.clear(system.x);
    return system.measure();
  }

  #refine(reached: Accuracy): Solution {
    let accuracy = reached;
    let [idle, isPolished, hasSearched] = [0, false, false];
    while (!passes(accuracy) && Number.isFinite(accuracy.residualNorm)) {
      if (!hasSearched && this.#isSuspect(accuracy)) {
        hasSearched = !this.#search(accuracy);
        if (!hasSearched) [accuracy, idle, isPolished] = [this.#measure(), 0, false];
        continue;
      }
      const polishes = isAtFloor(accuracy);
      const isSpent = this.#passes.isSpent(this.#deflated);
      const weights =
        (polishes && isPolished) || idle >= 2 || isSpent ? undefined : this.#passes.nextWeights(accuracy);
      if (!weights) break;
      const [before, deflated] = [accuracy, this.#deflated];
      accuracy = this.#pass(
        before,
        weights,
        polishes ? POLISHING : correctionFor(before, this.runner.isWeak),
        polishes,
      );
      isPolished = polishes;
      idle = hasGained(before, accuracy) || this.#deflated > deflated ? 0 : idle + 1;
    }
    const [norm, rows] = accuracy.excess;
    const status = this.#passes.made.at(-1)?.status ?? 'converged';
    // A stall shows the factors to be of no use, whether or not the residual has happened to pass.
    const isUseless = isAtFloor(accuracy)
      ? norm > 1 && accuracy.error > NO_DIGIT
      : (Math.max(norm, rows) > 1 || status === 'stagnated') && accuracy.error > ROUNDING_LIMIT;
    const mayDamp =
      this.runner.cache.isExact &&
      this.#passes.remaining > 0 &&
      (status === 'converged' || status === 'singular' || status === 'stagnated');
    return (isUseless && mayDamp && this.#damp(accuracy)) || this.#verdict(accuracy);
  }

  /** The damped least-squares solution, unless it is no better. The matrix is then singular to working precision. */
  #damp(before: Accuracy): Solution | undefined {
    const [system, { runner }] = [this.#system, this];
    const { space, decisions } = runner.problem;
    const old = runner.workspace.load(space.entries(system.x));
    let accuracy = before;
    const ending = solveDamped(runner, system.b, system.x, (norm) => {
      this.#passes.history.push(norm);
      accuracy = system.measure();
      return (
        (norm <= system.tolerance * system.bNorm && accuracy.excess[1] <= 1) || this.#passes.remaining <= 0
      );
    });
    if (ending === 'refused') return undefined;
    const isSolved = accuracy.excess[0] <= 1 && accuracy.excess[1] <= 1 && !accuracy.isInconsistent;
    if (!isSolved && !isAtFloor(before) && !(accuracy.residualNorm < before.residualNorm)) {
      space.copy(old, system.x);
      accuracy = before;
    }
    decisions.push(DECISIONS.damping);
    this.#nullspace.removeFrom(system.x);
    const isOutside = accuracy.isInconsistent || (ending === 'least' && !accuracy.isRounding);
    const status = isSolved ? 'converged' : isOutside ? 'singular' : 'stagnated';
    return solutionOf(this.#nullspace, this.#measured(system.measure()), status, { isRankDeficient: true });
  }

  /** Whether x may be at the rounding floor through a null vector. Only a complete factorisation would show its error. */
  #isSuspect({ isRounding, error, excess: [norm], growth }: Accuracy): boolean {
    return (
      isRounding &&
      (error > SUSPECT_ERROR || (!this.runner.cache.isExact && norm > 1 && growth > SUSPECT_GROWTH))
    );
  }

  #search({ growth }: Accuracy): boolean {
    const [{ x, r }, nullspace] = [this.#system, this.#nullspace];
    const isHuge = growth > SUSPECT_GROWTH && !this.runner.cache.isExact;
    return isHuge ? nullspace.searchIn(x, this.#passes.budget) : nullspace.searchFrom(r, this.#passes.budget);
  }

  #scaling(weights: Weights): Pick<Pass, 'weights' | 'isScaled'> {
    const { scales } = this.runner;
    const W: RowWeights | undefined = {
      none: () => undefined,
      rows: () => scales.byRows(),
      componentwise: () => this.#system.componentwiseWeights(),
    }[weights]();
    return scalingFor(scales, W);
  }

  /** One pass, from the x that was last measured. If it `polishes`, it takes the rounding errors in r along. */
  #pass(before: Accuracy | undefined, weights: Weights, rtol: number, polishes: boolean): Accuracy {
    const [system, { runner }] = [this.#system, this];
    const { workspace, problem } = runner;
    const { space } = problem;
    const isFirst = this.#passes.made.length === 0;
    if (before || weights !== 'none') problem.decisions.push(DECISIONS[weights]);
    const scaling = this.#scaling(weights);
    const r = polishes ? system.r : system.cleared;
    const b = system.weighted(r, scaling.weights);
    // A weighted norm is reported as if the residual fell alike in all rows.
    const unit = scaling.weights ? space.norm(r) / space.norm(b) || 0 : 1;
    const tolerances = { rtol, maxIterations: this.#passes.remaining };
    const inWhole = (norm: number): number => Math.hypot(unit * norm, before?.outsideNorm ?? 0);
    const { left, right } = this.#nullspace;
    const deflation = before && left.length > 0 ? { left: [...left], right: [...right] } : undefined;
    const pass = {
      ...scaling,
      b: space.entries(b),
      tolerances,
      deflation,
      progress: this.#progress(inWhole),
    };

    const mark = workspace.mark();
    const ended =
      isFirst && !polishes
        ? runner.solve(pass, this.#diagnose)
        : polishes
          ? runner.attempt(pass, Math.min(this.#passes.remaining, this.#passes.budget))
          : runner.correct(pass, this.#diagnose);
    const { gain, residualNorm, history } = ended.system.iterate;
    const late = gain && (gain * residualNorm) / space.norm(ended.system.iterate.x);
    const result = ended.system.result();
    this.#isUnmeasured = polishes && runner.isWeak && ended.status !== 'converged';
    this.#passes.record(polishes ? { ...ended, status: 'converged' } : ended, result, weights, inWhole);
    const old = workspace.take(1);
    space.copy(system.x, old);
    const change = system.add(result.x);
    if (before && ended.status === 'converged' && before.error < 1 && history.length > 1)
      this.#estimator.calibrate(change, before.plainErrors[polishes ? 0 : 1]);
    let after = this.#measure();
    this.#delayedError = late && !polishes ? late * change : Infinity;
    if (late && late * change > after.error) {
      this.#estimator.calibrate(late * change, after.plainErrors[0]);
      after = system.measure();
    }
    const isBetter =
      !before ||
      ended.status === 'singular' ||
      after.plainErrors[0] < before.plainErrors[0] ||
      (ended.status === 'converged' && (hasGained(before, after) || after.excess[2] <= 1));
    if (!isBetter || !Number.isFinite(after.residualNorm)) {
      space.copy(old, system.x);
      this.#nullspace.removeFrom(system.x);
      after = system.measure();
    }
    workspace.releaseSince(mark);
    // Of two errors at the rounding floor, the smaller may be so by chance.
    return polishes && !passes(after) ? { ...after, error: Math.max(after.error, change) } : after;
  }

  #progress(inWhole: (norm: number) => number): SystemObserver['progress'] {
    const [{ progress }, { bNorm }, steps] = [
      this.runner.callbacks,
      this.#system,
      this.#passes.history.length - 1,
    ];
    return (
      progress &&
      (({ iteration, residualNorm: norm }) =>
        progress({
          iteration: steps + iteration,
          residualNorm: inWhole(norm),
          relativeResidual: inWhole(norm) / bNorm,
        }))
    );
  }

  #verdict(accuracy: Accuracy): Solution {
    const [{ isInconsistent, excess, error }, last] = [accuracy, this.#passes.made.at(-1)];
    const isGuarded = !isTextbook(this.runner.problem.settings);
    const atFloor = isGuarded && isAtFloor(accuracy);
    const isSmall = error <= Math.max(ROUNDING_LIMIT, errorLimit(this.#system.tolerance));
    const isAccurate = isGuarded
      ? passes(accuracy) || (atFloor && (excess[0] <= 1 || isSmall))
      : excess[0] <= 1;
    // A pass that was cut short has not shown how far its preconditioner is from A⁻¹.
    const isTrusted =
      !this.#nullspace.isGuessed &&
      !(this.#isUnmeasured && excess[2] > 1) &&
      (last?.status !== 'max-iterations' || this.runner.cache.isExact || !isGuarded);
    let status: Status = 'stagnated';
    if (isInconsistent) status = 'singular';
    else if (isAccurate && isTrusted) status = 'converged';
    else if ((!atFloor || !isTrusted) && this.#passes.remaining <= 0) status = 'max-iterations';
    else if (!atFloor && last && last.status !== 'converged' && last.status !== 'singular')
      ({ status } = last);
    return solutionOf(this.#nullspace, this.#measured(accuracy), status, {
      message: status === last?.status ? last.message : undefined,
      error: isGuarded && (isAccurate || atFloor) && isTrusted ? this.#likelyError(accuracy) : undefined,
      isAtFloor: atFloor,
    });
  }

  /** The test takes the larger of two estimates, and the result reports their geometric mean. */
  #likelyError(accuracy: Accuracy): number {
    const { error, plainErrors } = accuracy;
    if (!passes(accuracy) || error <= this.#delayedError) return error;
    return Math.max(plainErrors[0], Math.sqrt(error * this.#delayedError));
  }

  #measured({ residualNorm, equilibratedResidual }: Accuracy): Omit<Measured, 'isOutOfRange'> {
    const [{ x, bNorm, tolerance }, history, { space, operator }] = [
      this.#system,
      this.#passes.history,
      this.runner.problem,
    ];
    const initial = this.#passes.initialNorm;
    history[history.length - 1] = residualNorm;
    return {
      x: space.read(x),
      residualNorm,
      relativeResidual: residualNorm / bNorm,
      equilibratedResidual: operator.matrix ? equilibratedResidual : null,
      initialRelativeResidual: initial / bNorm || 0,
      history,
      meets: residualNorm <= tolerance * bNorm ? 'tolerance' : undefined,
    };
  }
}
