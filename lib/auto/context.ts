/** All that the choices in this folder depend on. It holds no vector, so a test can write one down. */
import type { MatrixProperties } from '../engine/matrix-properties';
import type { Problem } from '../engine/plan';
import type { PreconditionerCache } from '../engine/preconditioner-cache';
import type { Settings } from '../engine/settings';
import type { Statistics } from '../engine/state';
import type { Candidate } from './candidates';

export interface Context {
  readonly settings: Settings;
  readonly properties: MatrixProperties;
  readonly statistics: Statistics;
  /** Of the matrix. */
  readonly key: string;
  readonly cache: Readonly<Pick<PreconditionerCache, 'entry' | 'reuse' | 'isCurrent' | 'canRefresh'>>;
  /** Whether no system follows. */
  readonly isLast: boolean;
  readonly together: Problem['together'];
  /** Whether the caller named CG or MINRES, which need a definite preconditioner. */
  readonly needsDefinite: boolean;
  /** Empty unless the preconditioner is to be chosen. */
  candidates(): readonly Candidate[];
  /** The candidates tried on this system. One that was left as 'slow' may be taken up once more, as 'resumed'. */
  readonly tried: Map<string, 'used' | 'slow' | 'resumed'>;
  /** Those of them that were given up as too weak. */
  readonly weak: Set<string>;
}
