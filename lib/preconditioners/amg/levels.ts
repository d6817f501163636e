/** A multigrid hierarchy: A₀ = A and Aₗ₊₁ = Rₗ·Aₗ·Pₗ. On several ranks, each has its rows of every matrix. */
import type { CsrData } from '../../linalg/sparse/csr-data';
import type { RankRows } from '../../linalg/distributed/rank-rows';
import type { Halo } from '../../linalg/distributed/halo';
import type { Transfer } from './kernels/levels';
import type { Floats, Numbering, SlicedMatrix } from './kernels/slices';
import type { Built, Costs } from '../kind';
import type { luKind } from '../lu';

export interface Level {
  readonly matrix: RankRows;
  /** The diagonal W of the smoother. */
  readonly weights: Float64Array;
  /** 0 for diffusion and 1 for pure convection. It grows from level to level, as the cells do. */
  readonly skew: number;
}

export interface Hierarchy {
  readonly levels: readonly Level[];
  readonly transfers: readonly Transfer[];
  /** The pseudo-inverse of the last level. On several ranks, one has all of it. Without it, that level has nothing to coarsen and is only smoothed. */
  readonly inverse?: CsrData;
  readonly sweeps: number;
}

/** See subdomain.ts. */
export interface Subdomain {
  /** E, the columns of the identity for its unknowns, and Eᵀ. */
  readonly injection: RankRows;
  readonly restriction: CsrData;
  /** Eᵀ·A and A·E. */
  readonly rows: CsrData;
  readonly columns: CsrData;
  /** Of K = Eᵀ·A·E. */
  readonly factors: ReturnType<typeof luKind.build>;
  readonly costs: Costs;
}

export interface AmgData extends Hierarchy, Built {
  /** Whether it aggregates the nodes of a system. */
  readonly isNodal?: boolean;
  /** Whether each R is Pᵀ, as it is if the hierarchy was built for a Hermitian matrix. */
  readonly isGalerkin?: boolean;
  readonly subdomain?: Subdomain;
}

/** `halo` is that of the columns, or for a restrictor of the rows, in the new numbering. */
export type SlicedRows = SlicedMatrix & { readonly halo?: Halo };

/** The same matrices in single precision. `unit` is the largest scale of the finest level. */
export interface SingleHierarchy {
  readonly numberings: readonly Numbering[];
  readonly matrices: readonly SlicedRows[];
  readonly weights: readonly Floats[];
  readonly prolongators: readonly SlicedRows[];
  readonly restrictors: readonly SlicedRows[];
  readonly unit: number;
}

export interface AppliedAmg extends AmgData {
  /** What cycles use, where it is present. It is not saved, nor is its part of the costs. */
  readonly single?: SingleHierarchy;
  readonly costsInDouble?: Costs;
  /** Made for the first transposed solve. */
  readonly transpose?: AppliedAmg;
}

/** Such a hierarchy is symmetric. */
export const isRealDefinite = ({ definite, levels }: AmgData): boolean =>
  definite && !levels[0].matrix.isComplex;
