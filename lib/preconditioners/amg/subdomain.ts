/**
 * A direct solve on the rows where the smoother fails. Flat elements, as in a thin wall or a sharp edge, have many
 * local modes of low energy, more than any aggregate can carry. These rows are solved for exactly before and after
 * the cycle: a symmetric multiplicative Schwarz method of two subspaces.
 */
import { RekrylovError } from '../../errors';
import { sweepCost } from '../../linalg/costs';
import type { CsrData } from '../../linalg/csr-data';
import {
  injection,
  markUnsmoothedRows,
  submatrix,
  withScaledDiagonal,
} from '../../linalg/multigrid/auxiliary';
import { randomError, transposed } from '../../linalg/multigrid/levels';
import { addProduct, relax } from '../../linalg/multigrid/sweeps';
import type { LinearMap } from '../../linalg/operators';
import { Space } from '../../linalg/space';
import type { Workspace } from '../../linalg/workspace';
import type { Costs } from '../kind';
import { estimateLu, luKind } from '../lu';
import type { Level } from './levels';

export interface Subdomain {
  /** E, the columns of the identity for its unknowns, and Eᵀ. */
  readonly injection: CsrData;
  readonly restriction: CsrData;
  /** Eᵀ·A and A·E. */
  readonly rows: CsrData;
  readonly columns: CsrData;
  /** Of K = Eᵀ·A·E. */
  readonly factors: ReturnType<typeof luKind.build>;
  readonly costs: Costs;
}

/** The polynomial of this degree keeps the eigenvalues of W·A under about 0.003. */
const DEGREE = 12;

/** A row belongs to the subdomain if so much of a random error stays around it. */
const THRESHOLD = 0.02;

/** The most work of the factorisation and of the two solves with it, per entry of A. */
const MAX_BUILD = 100;
const MAX_APPLY = 1.5;

/** Keeps K regular where it holds the whole of a floating body. */
const SHIFT = 1e-12;

/** For a real, symmetric, definite level. Undefined if the smoother works everywhere, or fails too widely. */
export function findSubdomain(level: Level, threads: number): Subdomain | undefined {
  const { matrix } = level;
  const error = smoothedError(level, threads);
  for (let threshold = THRESHOLD; threshold < 1; threshold *= 2) {
    const marked = markUnsmoothedRows(matrix, error, threshold, threads);
    if (marked.count === 0) break;
    const subdomain =
      marked.count <= matrix.rows / 4 && subdomainOf(matrix, injection(marked, true), threads);
    if (subdomain) return subdomain;
  }
  return undefined;
}

/** pₖ(W·A)·x for a random x and the Chebyshev polynomial of the fourth kind, with pₖ(0) = 1. */
function smoothedError(level: Level, threads: number): Float64Array {
  const space = new Space(level.matrix.rows, level.matrix.isComplex, threads);
  const [zero, swept] = [space.allocate(1), space.allocate(1)];
  let [x, previous] = [space.allocate(1), space.allocate(1)];
  randomError(level.matrix, 0, x);
  space.mix(x, [-1], previous);
  for (let k = 0; k < DEGREE; k++) {
    relax(space, level, 2, zero, x, swept);
    space.mix([swept, previous], [2, -1], previous); // xₖ₊₁ = 2·(I − 2·W·A)·xₖ − xₖ₋₁
    [x, previous] = [previous, x];
  }
  space.mix(x, [1 / (2 * DEGREE + 1)], x);
  return x;
}

/** Undefined if K is too expensive to factor, or is not definite. */
export function subdomainOf(matrix: CsrData, injection: CsrData, threads: number): Subdomain | undefined {
  const restriction = transposed(injection, threads);
  const K = withScaledDiagonal(submatrix(matrix, restriction, injection, threads), 1 + SHIFT, threads);
  const entries = matrix.values.length;
  try {
    const { build = Infinity, apply = 0 } = estimateLu(K, threads, MAX_BUILD * entries)?.costs ?? {};
    if (build > MAX_BUILD * entries || 2 * apply > MAX_APPLY * entries) return undefined;
    const factors = luKind.build(K, luKind.readSettings('lu', {}), threads, {});
    if (!factors.definite) return undefined;
    const rows = submatrix(matrix, restriction, undefined, threads);
    const sweeps = 2 * rows.values.length + sweepCost(matrix.rows, 12, threads);
    const costs = { build: build + (DEGREE + 5) * entries, refresh: build, apply: 2 * apply + sweeps };
    return { injection, restriction, rows, columns: transposed(rows, threads), factors, costs };
  } catch (error) {
    if (error instanceof RekrylovError && ['ERR_PRECONDITIONER', 'ERR_TOO_LARGE'].includes(error.code))
      return undefined;
    throw error;
  }
}

/** y = z + E·K⁻¹·Eᵀ·(b − A·z), where z = cycle(b − A·E·K⁻¹·Eᵀ·b). */
export function withSubdomain(cycle: LinearMap, subdomain: Subdomain, workspace: Workspace): LinearMap {
  const { injection, restriction, rows, columns, factors } = subdomain;
  const { space } = workspace;
  const local = new Space(rows.rows, space.isComplex, space.threads);
  const solve = luKind.bind(factors, workspace.within(local));
  const [own, residual, correction] = [0, 1, 2].map(() => workspace.take(1, local));
  const z = workspace.take(1);
  return {
    apply(b, y) {
      local.multiply(restriction, b, own);
      solve.apply(own, correction);
      addProduct(space, b, -1, columns, correction, y);
      cycle.apply(y, z);
      addProduct(local, own, -1, rows, z, residual);
      solve.apply(residual, correction);
      addProduct(space, z, 1, injection, correction, y);
    },
  };
}
