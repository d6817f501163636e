/**
 * A direct solve on the rows where the smoother fails. Flat elements, as in a thin wall or a sharp edge, have many
 * local modes of low energy, more than any aggregate can carry. These rows are solved for exactly before and after
 * the cycle: a symmetric multiplicative Schwarz method of two subspaces.
 */
import { RekrylovError } from '../../errors';
import { sweepCost } from '../../linalg/sparse/costs';
import type { CsrData } from '../../linalg/sparse/csr-data';
import {
  communicatorOf,
  diagonalBlock,
  onAllRanks,
  type RankRows,
  summedAtOwners,
  sumOverRanks,
  totalColumns,
  withGhostRows,
  withGhosts,
} from '../../linalg/distributed/rank-rows';
import { consecutive, Halo, startsOf } from '../../linalg/distributed/halo';
import { agglomerated } from './kernels/aggregates';
import { injection, markUnsmoothedRows, submatrix, withScaledDiagonal } from './kernels/auxiliary';
import { randomError, transposed } from './kernels/levels';
import { readDiagonal } from './kernels/nodes';
import { addProduct, relax } from './kernels/sweeps';
import type { LinearMap } from '../../linalg/operators';
import { rowBlockOf } from '../../linalg/distributed/row-blocks';
import { Space } from '../../linalg/space';
import type { Workspace } from '../../linalg/workspace';
import { estimateLu, luKind } from '../lu';
import { readSettings } from '../settings';
import type { Level, Subdomain } from './levels';

/** The polynomial of this degree keeps the eigenvalues of W·A under about 0.003. */
const DEGREE = 12;

/** A row belongs to the subdomain if so much of a random error stays around it. */
const THRESHOLD = 0.02;

/** The most work of the factorisation and of the two solves with it, per entry of A. */
const MAX_BUILD = 100;
const MAX_APPLY = 1.5;

/** Ranks join their parts of K until each has this many rows. What couples two such blocks is left to the cycle. */
const FEWEST_ROWS = 20_000;

/** Keeps K regular where it holds the whole of a floating body. */
const SHIFT = 1e-12;

/** For a real, symmetric, definite level. Undefined if the smoother works everywhere, or fails too widely. */
export function findSubdomain(level: Level, threads: number): Subdomain | undefined {
  const { matrix } = level;
  const error = withGhosts(matrix, smoothedError(level, threads));
  const { roots } = readDiagonal(matrix, threads);
  for (let threshold = THRESHOLD; threshold < 1; threshold *= 2) {
    const marked = markUnsmoothedRows(matrix, roots, error, threshold, threads);
    const count = sumOverRanks(communicatorOf(matrix), marked.count);
    if (count === 0) break;
    const subdomain =
      count <= totalColumns(matrix) / 4 &&
      subdomainOf(matrix, spread(injection(marked, true), matrix), threads);
    if (subdomain) return subdomain;
  }
  return undefined;
}

/** Gives the columns of E their owners. */
function spread(E: CsrData, { halo: rows }: RankRows): RankRows {
  if (!rows) return E;
  const { communicator } = rows;
  const starts = startsOf(communicator, E.cols);
  const colIdx = consecutive(E.cols, starts[communicator.rank]);
  const halo = Halo.localising(communicator, agglomerated(starts, FEWEST_ROWS), colIdx);
  return { ...E, colIdx, cols: halo.length, halo };
}

/** pₖ(W·A)·x for a random x and the Chebyshev polynomial of the fourth kind, with pₖ(0) = 1. */
function smoothedError(level: Level, threads: number): Float64Array {
  const space = new Space(level.matrix.cols, false, threads);
  const [zero, swept] = [space.allocate(1), space.allocate(1)];
  let [x, previous] = [space.allocate(1), space.allocate(1)];
  randomError(level.matrix, 0, x, threads);
  space.mix(x, [-1], previous);
  for (let k = 0; k < DEGREE; k++) {
    level.matrix.halo?.fill(x);
    relax(space, level, 2, zero, x, swept);
    space.mix([swept, previous], [2, -1], previous); // xₖ₊₁ = 2·(I − 2·W·A)·xₖ − xₖ₋₁
    [x, previous] = [previous, x];
  }
  space.mix(x, [1 / (2 * DEGREE + 1)], x);
  return x;
}

type Parts = Omit<Subdomain, 'factors' | 'costs'>;

/** K, and what makes the other parts once K has been factored. */
function partsOf(matrix: RankRows, given: RankRows, threads: number): [K: CsrData, parts: () => Parts] {
  if (!matrix.halo || !given.halo) {
    const restriction = transposed(given, threads);
    const parts = (): Parts => {
      const rows = submatrix(matrix, restriction, undefined, threads);
      return { injection: given, restriction, rows, columns: transposed(rows, threads) };
    };
    return [submatrix(matrix, restriction, given, threads), parts];
  }
  const E = withGhostRows(matrix.halo, { ...given, halo: given.halo }, threads);
  const injection = { ...rowBlockOf(E, 0, matrix.rows, threads).matrix, halo: E.halo };
  const restriction = transposed(injection, threads);
  const terms = { ...submatrix(matrix, restriction, E, threads), halo: E.halo };
  const parts = (): Parts => {
    const columns = submatrix(matrix, undefined, E, threads);
    return { injection, restriction, rows: transposed(columns, threads), columns };
  };
  return [diagonalBlock(summedAtOwners(E.halo, terms, threads), threads), parts];
}

/** Undefined if there is no room for the work, or a factorisation breaks down. `work` must not communicate. */
function unlessRefused<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof RekrylovError && ['ERR_PRECONDITIONER', 'ERR_TOO_LARGE'].includes(error.code))
      return undefined;
    throw error;
  }
}

/** Undefined if K is too expensive to factor, or is not definite. */
export function subdomainOf(matrix: RankRows, injection: RankRows, threads: number): Subdomain | undefined {
  const communicator = communicatorOf(matrix);
  const [block, makeParts] = partsOf(matrix, injection, threads);
  const K = withScaledDiagonal(block, 1 + SHIFT, threads);
  const entries = sumOverRanks(communicator, matrix.values.length);
  const { build = Infinity, apply = 0 } =
    unlessRefused(() => estimateLu(K, threads, MAX_BUILD * entries)?.costs) ?? {};
  const [allBuild, allApply] = [build, apply].map((cost) =>
    sumOverRanks(communicator, K.rows > 0 ? cost : 0),
  );
  if (allBuild > MAX_BUILD * entries || 2 * allApply > MAX_APPLY * entries) return undefined;
  const factors = unlessRefused(() => luKind.build(K, readSettings(luKind.settings, 'lu'), threads, {}));
  const parts = factors?.definite ? unlessRefused(makeParts) : undefined;
  if (!onAllRanks(communicator, parts !== undefined) || !factors || !parts) return undefined;
  const sweeps = 2 * parts.rows.values.length + sweepCost(matrix.rows, 12, threads);
  const search = (DEGREE + 5) * matrix.values.length;
  return { ...parts, factors, costs: { build: build + search, refresh: build, apply: 2 * apply + sweeps } };
}

/** y = z + E·K⁻¹·Eᵀ·(b − A·z), where z = cycle(b − A·E·K⁻¹·Eᵀ·b). */
export function withSubdomain(cycle: LinearMap, subdomain: Subdomain, workspace: Workspace): LinearMap {
  const { injection, restriction, rows, columns, factors } = subdomain;
  const [{ space }, { halo }] = [workspace, injection];
  const local = new Space(rows.rows, space.isComplex, space.threads);
  const inner = halo ? new Space(halo.own, space.isComplex, space.threads) : local;
  const direct = luKind.bind(factors, workspace.within(inner), {});
  const solve = halo ? atOwners(direct, halo, inner, workspace) : direct;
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

/** A map on the own entries, as one from the ranks' terms of a vector to an extended vector. */
function atOwners(map: LinearMap, halo: Halo, space: Space, workspace: Workspace): LinearMap {
  const [input, output] = [workspace.take(1, space), workspace.take(1, space)];
  const width = space.isComplex ? 2 : 1;
  return {
    apply(terms, y) {
      y.set(terms);
      halo.addAtOwners(y, width);
      input.set(space.entries(y).data);
      map.apply(input, output);
      y.set(space.entries(output).data);
      halo.fill(y, width);
    },
  };
}
