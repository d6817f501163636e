/**
 * Iterative refinement around solveSystem, for rows that differ greatly in scale. Each pass solves
 * W·A·d = W·(b − A·x) for a diagonal W, with the preconditioner of A, and adds d to x. Other systems pass through.
 */
import { type Equilibration, type RowWeights, weighting } from '../linalg/sparse/equilibration';
import { defaultThreads } from '../system/machine';
import type { Space } from '../linalg/space';
import { type Accuracy, isAccurate, limitFor, MeasuredSystem, SLACK, unitRatio } from './accuracy';
import type { Decision } from './decisions';
import { type Invocation, type Request, withProgress } from './invocation';
import { equilibrationOf, weightedOperator } from './operator';
import type { Policy, Problem } from './plan';
import { MESSAGES } from './scaled-system';
import { DEFAULT_RTOL, defaultMaxIterations, isIllPosed } from './settings';
import { solveSystem, spaceOf } from './solve';
import type { Result, Tolerances } from './types';

export interface Pass {
  /** W is the identity, the inverse of each row's largest entry, or the inverse of |b| + |A|·|x|. */
  readonly weights: 'none' | 'rows' | 'componentwise';
  /** Whether the unknowns of the dominant rows are set first. */
  readonly relaxes?: boolean;
}

/** What the choice of a pass may depend on. See Equilibration. */
export interface Scales {
  readonly spread: number;
  readonly otherSpread: number;
  readonly columnShare: number;
  readonly dominantShare: number;
  hermitian(): boolean;
}

export type DonePass = Pass & Pick<Result, 'status'>;

export interface PassChooser {
  policy(problem: Problem): Policy;
  firstPass(scales: Scales): Pass;
  /** Asked while x is not accurate. */
  nextPass(scales: Scales, done: readonly DonePass[], accuracy: Accuracy): Pass | undefined;
}

/** Of a named method that has converged by the plain residual alone. */
const UNCHECKED: Decision = {
  subject: 'rows',
  action: 'skipped',
  name: 'the test of each row',
  why: "the rows differ greatly in scale, and x satisfies only the largest, so it may be wrong. The method 'auto' checks all rows",
};

const used = (name: string, why: string): Decision => ({ subject: 'rows', action: 'used', name, why });

const DECISIONS = {
  relaxes: used('relaxation', 'the penalty rows hold nearly all of b'),
  none: used('refinement', 'the rows differ greatly in scale'),
  rows: used('row weights', 'the rows differ greatly in scale'),
  componentwise: used('componentwise refinement', 'rows and columns differ greatly in scale'),
};

const FAILURES = {
  excess:
    'The residual meets the tolerance only in the largest rows, so x may be wrong. Scale the rows and columns alike, or try a stronger preconditioner.',
  tolerance:
    'x satisfies each row in its own scale, but the residual of the largest rows stays over the tolerance. Scale the rows alike, or raise rtol.',
};

/** One pass is not asked for more than this, as its rounding errors are the next one's to correct. */
const MAX_PASS_REDUCTION = 1e-12;

/** A guess with a larger equilibrated residual would cost more passes than it saves. */
const USELESS_GUESS = 1e8;

/** Solves one system of a sequence. The same code runs on the caller's thread, on a worker and on every rank. */
export function solveAndRefine(
  { settings, state, operator, callbacks }: Invocation,
  request: Request,
  chooser: PassChooser,
): Result {
  const started = performance.now();
  const tolerances = { ...settings.tolerances, ...request.tolerances };
  const call = { settings: { ...settings, tolerances }, state, operator, callbacks };
  const rows = equilibrationOf(operator, settings.threads ?? defaultThreads());
  const isUneven = rows && rows.spread > SLACK && !isIllPosed(call.settings);
  const result =
    isUneven && settings.method === 'auto'
      ? new Refinement(call, request, chooser, rows).run()
      : solveSystem(call, request, chooser.policy);
  const warns = isUneven && settings.method !== 'auto' && result.converged && isOverLimit(result, tolerances);
  const decisions = warns ? [...result.decisions, UNCHECKED] : result.decisions;
  return { ...result, decisions, seconds: (performance.now() - started) / 1000 };
}

function isOverLimit(result: Result, { rtol = DEFAULT_RTOL, atol = 0 }: Tolerances): boolean {
  const { equilibratedResidual, relativeResidual, residualNorm } = result;
  return (
    (equilibratedResidual ?? 0) > limitFor(Math.max(rtol, (atol / residualNorm) * relativeResidual || 0))
  );
}

/** The factor by which a pass is to reduce its residual. The other norms fall only about as fast, hence the margins. */
function reductionFor(before: Accuracy, isFirst: boolean): number {
  if (isAccurate(before)) return 1;
  // An x that is only just over the limit is not taken all the way to the tolerance.
  const nearMiss = before.meetsTolerance && !isFirst ? before.excess ** -2 : 0;
  return Math.max(
    MAX_PASS_REDUCTION,
    (isFirst ? 0.5 : 0.1) * Math.min(1, Math.max(before.reduction, nearMiss)),
  );
}

class Refinement {
  readonly #results: Result[] = [];
  readonly #passes: DonePass[] = [];
  readonly #history: number[] = [];
  readonly #space: Space;
  #measured?: MeasuredSystem;
  /** Before the first step. */
  #initialNorm = 0;

  constructor(
    readonly call: Invocation,
    readonly request: Request,
    readonly chooser: PassChooser,
    readonly rows: Equilibration,
  ) {
    this.#space = spaceOf(call, request);
  }

  run(): Result {
    const { call, request, chooser, rows } = this;
    const { otherSpread, columnShare } = rows.details;
    const scales = {
      spread: rows.spread,
      otherSpread,
      columnShare,
      dominantShare: rows.dominantShare(request.b),
      hermitian: () => !call.operator.asymmetry(this.#space.threads),
    };
    const first = chooser.firstPass(scales);
    const start = first.weights === 'none' && !first.relaxes ? undefined : this.#start();
    if (start) return this.#refine(scales, this.#correct(first, start));

    const result = solveSystem(call, request, chooser.policy);
    const needsNoTest =
      unitRatio(rows, this.#space.globalSize) === 1 &&
      !isOverLimit(result, call.settings.tolerances) &&
      rows.dominantShare(result.x) <= SLACK;
    if (needsNoTest || this.#system.bNorm === 0) return result;
    this.#space.write(result.x, this.#system.x);
    const accuracy = this.#system.measure();
    if (!(accuracy.excess > 1)) return { ...result, matvecs: result.matvecs + this.#system.products };
    this.#record({ weights: 'none' }, result, 1);
    return this.#refine(scales, accuracy);
  }

  /** Made when first needed: a solve that passes at once needs none of its vectors. */
  get #system(): MeasuredSystem {
    if (this.#measured) return this.#measured;
    const [space, { call, rows, request }] = [this.#space, this];
    const map = call.operator.bind(space);
    return (this.#measured = new MeasuredSystem(space, map, rows, request.b, call.settings.tolerances));
  }

  get #remaining(): number {
    const { maxIterations = defaultMaxIterations(this.#space) } = this.call.settings.tolerances;
    return maxIterations - Math.max(0, this.#history.length - 1);
  }

  /** Measures x₀. Undefined if b is zero, or out of range once weighted. */
  #start(): Accuracy | undefined {
    const [system, { x0 }] = [this.#system, this.request];
    if (x0) system.space.write(x0, system.x);
    let accuracy = system.measure();
    if (x0 && !(accuracy.reduction * USELESS_GUESS >= system.tolerance)) {
      system.space.clear(system.x);
      accuracy = system.measure();
    }
    if (!Number.isFinite(accuracy.excess)) return undefined;
    this.#history.push(accuracy.residualNorm);
    return accuracy;
  }

  #refine(scales: Scales, reached: Accuracy): Result {
    let accuracy = reached;
    while (!isAccurate(accuracy) && accuracy.reduction < 1 && this.#remaining > 0) {
      const pass = this.chooser.nextPass(scales, this.#passes, accuracy);
      if (!pass) break;
      accuracy = this.#correct(pass, accuracy);
    }
    return this.#result(accuracy);
  }

  /** One pass, from the x that was last measured. */
  #correct(pass: Pass, measured: Accuracy): Accuracy {
    const [system, { rows }] = [this.#system, this];
    const { space, x } = system;
    let before = measured;
    if (pass.relaxes && !isAccurate(before)) {
      system.relaxDominantRows();
      before = system.measure();
    }
    const W = {
      none: () => undefined,
      rows: () => rows.byRows(),
      componentwise: () => system.componentwiseWeights(),
    }[pass.weights]();
    const isFirst = this.#passes.length === 0;
    const rtol = reductionFor(before, isFirst);
    const result = this.#solveDefect(pass, W, { rtol, atol: 0, maxIterations: this.#remaining });

    const old = space.read(x);
    system.add(result.x);
    const after = system.measure();
    // What a failed pass gains in its own norm it may lose in the caller's, as on a system without a solution.
    const isGain = result.converged || isFirst || after.excess < before.excess / 10;
    if (isGain && Number.isFinite(after.excess + after.residualNorm)) return after;
    space.write(old, x);
    return system.measure();
  }

  #solveDefect(pass: Pass, W: RowWeights | undefined, tolerances: Tolerances): Result {
    const { settings, state, operator, callbacks } = this.call;
    const { space, bNorm } = this.#system;
    const b = this.#system.defect(W && weighting(space, W.weights));
    // A weighted norm is reported as if the residual fell alike in all rows.
    const unit = W ? space.norm(this.#system.defect()) / space.norm(b) || 0 : 1;
    const steps = this.#history.length - 1;
    const isCorrection = this.#passes.length > 0;
    const call = {
      settings: isCorrection ? { ...settings, warmStart: undefined } : settings,
      state,
      operator: W ? weightedOperator(operator, W) : operator,
      callbacks: withProgress(callbacks, ({ iteration, residualNorm: norm }) => ({
        iteration: steps + iteration,
        residualNorm: unit * norm,
        relativeResidual: (unit * norm) / bNorm,
      })),
    };
    const request = { ...this.request, b: space.entries(b), x0: undefined, tolerances, isCorrection };
    const result = solveSystem(call, request, this.chooser.policy);
    this.#record(pass, result, unit);
    return result;
  }

  #record(pass: Pass, result: Result, unit: number): void {
    for (const norm of result.history.slice(Math.min(1, this.#history.length)))
      this.#history.push(unit * norm);
    if (this.#passes.length === 0) this.#initialNorm = unit * result.history[0];
    this.#passes.push({ ...pass, status: result.status });
    this.#results.push(result);
  }

  #result(accuracy: Accuracy): Result {
    const { residualNorm, relativeResidual, equilibratedResidual, meetsTolerance, excess } = accuracy;
    const [{ space, x, products }, results, history] = [this.#system, this.#results, this.#history];
    const [first, last] = [results[0], results[results.length - 1]];
    const converged = isAccurate(accuracy);
    const failure = this.#remaining <= 0 ? 'max-iterations' : last.converged ? 'stagnated' : last.status;
    const cause = failure === last.status ? last.message : MESSAGES[failure];
    const ofScale = meetsTolerance
      ? FAILURES.excess
      : excess <= 1 && failure === 'stagnated'
        ? FAILURES.tolerance
        : cause;
    history[history.length - 1] = residualNorm;
    return {
      ...last,
      x: space.read(x),
      converged,
      criterion: converged ? 'tolerance' : null,
      status: converged ? 'converged' : failure,
      message: converged ? MESSAGES.converged : ofScale,
      iterations: history.length - 1,
      matvecs: results.reduce((sum, { matvecs }) => sum + matvecs, products),
      residualNorm,
      relativeResidual,
      equilibratedResidual,
      initialRelativeResidual: this.#initialNorm / this.#system.bNorm || 0,
      history,
      reuse: (results.find(({ reuse }) => reuse === 'built' || reuse === 'refreshed') ?? last).reuse,
      decisions: this.#decisions(),
      setupSeconds: results.reduce((sum, { setupSeconds }) => sum + setupSeconds, 0),
      recycled: first.recycled,
    };
  }

  /** Those of a later pass are left out unless it changed the method or the preconditioner. */
  #decisions(): Decision[] {
    return this.#passes.flatMap(({ weights, relaxes }, at) => {
      const [{ method, preconditioner, decisions }, previous] = [this.#results[at], this.#results[at - 1]];
      const isSame = at > 0 && method === previous.method && preconditioner === previous.preconditioner;
      const own = [relaxes && DECISIONS.relaxes, (at > 0 || weights !== 'none') && DECISIONS[weights]];
      return [...own.filter((decision) => !!decision), ...(isSame ? [] : decisions)];
    });
  }
}
