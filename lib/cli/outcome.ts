/** What is remembered of a solved system. Its size depends neither on n nor on the number of steps. */
import type { Complex } from '../linalg/scalar';
import type { SolveResult } from '../api';
import type { System } from './systems';

export type Scalars = Omit<SolveResult, 'x' | 'history' | 'nullspace'> & {
  /** The null vectors that the solve came across. */
  readonly nullity: number;
};

export type Point = readonly [x: number, y: number];

export interface Outcome extends Pick<System, 'parameter' | 'series'> {
  readonly index: number;
  readonly matrixName: string;
  readonly rhsName: string;
  readonly result: Scalars;
  /** The relative residual at some of the steps. */
  readonly curve: readonly Point[];
  readonly ritzValues: readonly Complex[];
  /** The values of --observe. */
  readonly observed?: readonly Complex[];
  /** Whether an earlier run solved it. */
  readonly resumed?: boolean;
}

const CURVE_STRETCHES = 120;

/** The first and the last step, and the highest and the lowest of each stretch, so that no spike is lost. */
function thinned(history: readonly number[]): number[] {
  const steps = new Set([0]);
  const length = Math.ceil(history.length / CURVE_STRETCHES);
  for (let begin = 0; begin < history.length; begin += length) {
    let [low, high] = [begin, begin];
    for (let step = begin; step < Math.min(begin + length, history.length); step++) {
      if (history[step] < history[low]) low = step;
      if (history[step] > history[high]) high = step;
    }
    steps.add(Math.min(low, high)).add(Math.max(low, high));
  }
  return [...steps.add(history.length - 1)];
}

export function outcomeOf(system: System, solved: SolveResult, ritzValues: readonly Complex[]): Outcome {
  const { index, matrixName, rhsName, parameter, series } = system;
  const scalars = Object.entries(solved).filter(([, value]) => value === null || typeof value !== 'object');
  const { history, residualNorm, relativeResidual } = solved;
  const normOfB = residualNorm / relativeResidual || history[0] || 1;
  const curve = thinned(history).map((step): Point => [step, history[step] / normOfB]);
  return {
    index,
    matrixName,
    rhsName,
    parameter,
    series,
    result: {
      ...(Object.fromEntries(scalars) as Scalars),
      decisions: solved.decisions,
      nullity: solved.nullspace.length,
    },
    curve: curve.filter(([, residual]) => Number.isFinite(residual)),
    ritzValues: ritzValues.filter(({ re, im }) => Number.isFinite(re) && Number.isFinite(im)),
  };
}

export const totalOf = (outcomes: readonly Outcome[], field: 'iterations' | 'matvecs' | 'seconds'): number =>
  outcomes.reduce((sum, { result }) => sum + result[field], 0);
