/** What 'auto' would start with, and what it has to choose from, without building or solving anything. */
import { matrixOperator } from '../engine/operator';
import { PreconditionerCache } from '../engine/preconditioner-cache';
import type { Settings } from '../engine/settings';
import { freshState } from '../engine/state';
import type { CsrData } from '../linalg/sparse/csr-data';
import { Space } from '../linalg/space';
import type { MethodName } from '../methods';
import type { PreconditionerOptions } from '../preconditioners';
import { hintsFor } from '../preconditioners/hints';
import { NONE, optionsOf } from './candidates';
import { bestChange } from './change';
import type { Context, Iteration } from './context';
import { bestIteration } from './method';
import { contextOf } from './policy';

export interface Preview {
  readonly method: string;
  readonly preconditioner: string;
  readonly reason: string;
}

/** For a square matrix at the start of a sequence. */
function contextFor(matrix: CsrData, settings: Settings): Context {
  const [operator, space] = [
    matrixOperator(matrix),
    new Space(matrix.rows, matrix.isComplex, settings.threads),
  ];
  const [state, together] = [freshState(), { count: 1, isLast: false }];
  const cache = new PreconditionerCache(state, operator, space.threads, Infinity);
  cache.hints = hintsFor(settings.hints, matrix.rows, false);
  return contextOf({ settings, operator, space, state, isLast: false, together, decisions: [] }, cache);
}

export interface FixedChoice {
  readonly preconditioner: PreconditionerOptions;
  readonly methods: readonly MethodName[];
}

/** The preconditioners that suit a matrix, each with the methods that suit both. */
export function fixedChoices(matrix: CsrData, settings: Settings): FixedChoice[] {
  const { candidates } = contextFor(matrix, settings);
  return candidates().flatMap(({ name, definite, isExact }) => {
    const [options, short] = [
      optionsOf(name),
      definite ? (['cg', 'deflated-cg'] as const) : (['bicgstab', 'gmres-sdr'] as const),
    ];
    const methods = ['gmres', ...short, ...(definite ? [] : (['gcrodr'] as const))] as const;
    // As a caller would name it, its factors are in double precision.
    return [options, ...(isExact ? [{ type: options.type } as PreconditionerOptions] : [])].map(
      (preconditioner) => ({ preconditioner, methods }),
    );
  });
}

export function previewChoice(matrix: CsrData, settings: Settings): Preview {
  const context = contextFor(matrix, settings);
  const candidate = bestChange(context, { moment: 'start', share: 1 }) ?? NONE;
  return {
    method: (bestIteration(context, candidate) as Iteration).method.name,
    preconditioner: candidate.recipe?.type ?? NONE.name,
    reason: candidate.isExact
      ? 'the factors cost less than a trial of anything else'
      : 'it is tried first, and its rate decides whether it stays',
  };
}
