import { expectInteger, expectNumber, expectOneOf, expectRecord } from '../../checks';
import { type Precision, PRECISIONS } from '../kind';

export interface AmgSettings {
  /** A coupling counts as strong from this share of the strongest in its row. Default 0.3. */
  strength: number;
  /** Smoothing steps before and after each coarse correction. Default 2. */
  sweeps: number;
  /** A level with at most this many rows is solved directly. Default 100. */
  coarseSize: number;
  /** Of the cycle. The solution is in double precision with each. Default 'auto'. */
  precision: Precision;
}

/** The steps are applied one after another, which loses accuracy in a polynomial of high degree. */
export const MAX_SWEEPS = 8;

export function readSettings(name: string, given: Record<string, unknown>): AmgSettings {
  expectRecord(name, given, ['type', 'strength', 'sweeps', 'coarseSize', 'precision']);
  const { strength = 0.3, sweeps = 2, coarseSize = 100, precision = 'auto' } = given;
  return {
    strength: expectNumber(`${name}.strength`, strength, 0, 1),
    sweeps: expectInteger(`${name}.sweeps`, sweeps, 1, MAX_SWEEPS),
    coarseSize: expectInteger(`${name}.coarseSize`, coarseSize, 1, 2000),
    precision: expectOneOf(`${name}.precision`, precision, PRECISIONS),
  };
}
