/** A solver's options once they have been checked. */
import type { VectorFunction } from '../linalg/operators';
import type { Space } from '../linalg/space';
import type { VectorData } from '../linalg/vectors';
import type { MethodName } from '../methods';
import type { CustomMethod, MethodCallbacks } from '../methods/custom';
import type { Recipe } from '../preconditioners';
import type { Hints } from '../preconditioners/hints';
import type { Tolerances } from './types';

export const DEFAULT_RTOL = 1e-8;

export const defaultMaxIterations = ({ globalSize }: Space): number => Math.max(10_000, 10 * globalSize);

/** What becomes of a preconditioner when the matrix changes. */
export type Reuse = 'keep' | 'refresh' | 'rebuild';

/** Plain data, which moves between threads. What the caller left open is undefined. */
export interface Settings {
  readonly method: 'auto' | MethodName | CustomMethod;
  /** The function of an 'own' preconditioner is among the OptionCallbacks. */
  readonly preconditioner:
    | 'auto'
    | 'none'
    | Recipe
    | { readonly type: 'own'; readonly isComplex?: boolean; readonly hasTranspose?: boolean };
  readonly reuse: 'auto' | Reuse;
  readonly flexible: boolean;
  readonly restart?: number;
  readonly recycle?: number;
  readonly subspace?: readonly VectorData[];
  readonly updateSubspace: boolean;
  readonly rangeRestricted: boolean;
  readonly seed: number;
  readonly warmStart?: number | 'auto';
  readonly maxMemory?: number;
  readonly threads?: number;
  readonly hints: Hints;
  readonly tolerances: Tolerances;
}

/** The functions among a solver's options. They stay on the caller's thread. */
export interface OptionCallbacks extends MethodCallbacks {
  preconditioner?: VectorFunction;
}

/** The built-in preconditioner that the caller named, if any. */
export function namedRecipe({ preconditioner }: Settings): Recipe | undefined {
  return typeof preconditioner === 'string' || preconditioner.type === 'own' ? undefined : preconditioner;
}

/** The caller's preconditioner, as results name it. */
export function preconditionerName({ preconditioner }: Settings): string {
  if (typeof preconditioner === 'string') return 'none';
  return preconditioner.type === 'own' ? 'custom' : preconditioner.type;
}

/** In an ill-posed problem, nothing may speed up the fit to the noise or change the norm that measures it. */
export const isIllPosed = ({ tolerances, rangeRestricted }: Settings): boolean =>
  !!tolerances.noiseNorm || rangeRestricted;

/** Whether the residual alone decides. */
export const isTextbook = (settings: Settings): boolean =>
  settings.tolerances.criterion === 'residual' || isIllPosed(settings);
