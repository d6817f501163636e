/**
 * All that a solver carries between systems: plain data over shared memory, which a solve changes in place.
 * checkpoint/state-schema.ts says how it is saved. Work is in the unit of linalg/sparse/costs.ts, and steps are those
 * of a standard solve (convergence-rate.ts).
 */
import type { RowSizes } from '../linalg/sampled-scales';
import type { CsrData } from '../linalg/sparse/csr-data';
import type { Permutation } from '../linalg/sparse/permutation';
import type { Preconditioner } from '../preconditioners';
import type { Hints } from '../preconditioners/hints';
import type { Costs } from '../preconditioners/kind';
import type { EarlierSolutions } from '../recycling/earlier-solutions';
import type { InheritedFamily, Sweep, TermWatch } from './sweeps/sweep-state';
import type { RecycledSpace } from '../recycling/subspace';
import type { Statistics } from './statistics';

export interface State {
  recycling: RecycledSpace;
  earlierSolutions?: EarlierSolutions;
  cached?: CachedPreconditioner;
  statistics?: Statistics;
  /** The operator for which the option `subspace` was last loaded. */
  seededFor?: string;
  /** Where it is set, all vectors and matrices here are in that numbering. See renumbering.ts. */
  renumbering?: Permutation;
  /** The subspace and the earlier solutions of the solves with Aᵀ. See transposed.ts. */
  transposed?: State;
  /** For the latest set of terms. Its vectors are in the caller's numbering. */
  sweep?: Sweep;
  watch?: TermWatch;
  inherited?: InheritedFamily;
  /** These are not saved, as a solve finds them again. The sizes are of a matrix-free operator. */
  rowSizes?: RowSizes & { readonly key: string };
  calibration?: Calibration;
  nullVectors?: NullVectors;
  inheritedHints?: Hints;
}

export const freshState = (): State => ({ recycling: {} });

/** What the error estimate has learnt of one preconditioner. See error-estimate.ts. */
export interface Calibration {
  readonly key: string;
  /** The middle and the largest size of a row, in the matrix that it was computed from. */
  readonly sizes?: readonly number[];
  /** How often the preconditioner has been applied for an estimate. */
  applications: number;
  /** The columns M⁻ᴴ·g, for random vectors g. */
  probes?: Float64Array;
  /** The error over ‖M⁻¹r‖, as last observed. */
  amplification: number;
}

/** Orthonormal vectors v with A·v = 0, and w with Aᴴ·w = 0, as columns of a Space. See nullspace.ts. */
export interface NullVectors {
  readonly size: number;
  readonly isComplex: boolean;
  /** Of the operator, and of the preconditioner whose own null vectors have been tried. */
  readonly key: string;
  triedKey?: string;
  readonly right: Float64Array[];
  readonly left: Float64Array[];
}

export interface CachedPreconditioner {
  /** The first transposed solve adds to it what that form needs. */
  preconditioner: Preconditioner;
  /** Its type, or its name among the candidates of 'auto'. */
  readonly name: string;
  /** The key and the pattern of the matrix that it was computed from. */
  readonly key: string;
  readonly pattern: Pick<CsrData, 'rows' | 'isComplex' | 'rowPtr' | 'colIdx'>;
  /** Over all ranks. */
  readonly costs: Costs;
  readonly definite: boolean;
  readonly usage: Usage;
  /** The recycled vectors that multigrid carries besides its own near-nullspace. */
  readonly fedBack?: readonly Float64Array[];
}

/** How a cached preconditioner has performed. auto/ writes and reads it. */
export interface Usage {
  /** Steps right after the last build, and right after the last build or refresh. */
  builtSteps?: number;
  freshSteps?: number;
  /** Systems solved since the last build or refresh. */
  solves: number;
  /** The different matrices among them. */
  matrices?: number;
  /** The work of the last solve, and the part of it that a refresh would have saved. */
  work: number;
  excess: number;
  /** The sum of `excess` since the last build or refresh. */
  totalExcess: number;
  /** The work that rebuilding in place of refreshing would have saved, since the last build. */
  refreshExcess: number;
  /** The `excess` to expect of the first matrix after a renewal, by the last time that one was tried. */
  firstExcess?: number;
  /** Of the last matrix that it served. */
  lastKey?: string;
}
