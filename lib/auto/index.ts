/** What 'auto' would start with, without building or solving anything. */
import type { CsrData } from '../linalg/csr-data';
import { Space } from '../linalg/space';
import { matrixOperator } from '../engine/operator';
import { readSolverOptions } from '../api/options';
import { Ladder } from './preconditioner';
import { lessonsFor } from './statistics';
import { chooseMethod } from './method';
import { MatrixProperties } from './matrix-properties';
import { type Rung, rungsFor } from './candidates';

export interface Preview {
  readonly method: string;
  readonly preconditioner: string;
  readonly reason: string;
}

/** For a square matrix at the start of a sequence, with no options. */
export function previewChoice(matrix: CsrData): Preview {
  const profile = new MatrixProperties(matrixOperator(matrix), new Space(matrix.rows, matrix.isComplex));
  const lessons = lessonsFor({}, matrix.rows);
  const ladder = new Ladder(rungsFor(profile, matrix, Infinity), profile, lessons);
  const rung = (ladder.cheapest(ladder.firstWish(false)) ?? ladder.cheapest({ solves: 1 })) as Rung;
  const aid = { ...rung, apply: rung.costs.apply };
  const { method, reason } = chooseMethod(readSolverOptions().settings, {
    profile,
    aid,
    lessons,
    isLast: false,
  });
  return { method, preconditioner: rung.options?.type ?? 'none', reason: `${rung.merit}; ${reason}` };
}
