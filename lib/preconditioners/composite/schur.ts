/**
 * A block-triangular preconditioner for a saddle-point matrix, in any numbering:
 *
 *     A = [K G]     M = [K̂ G]     Ŝ⁻¹ = α·diag(L)⁻¹ + β·L̂⁻¹,   L = C − B·diag(K)⁻¹·G.
 *         [B C]         [0 Ŝ]
 *
 * K̂⁻¹ and L̂⁻¹ are cycles of multigrid. For viscous flow diag(L) is like the pressure's mass matrix, to which the
 * Schur complement S = C − B·K⁻¹·G is equivalent. Where K is itself like a mass matrix, as in a short time step or
 * in Darcy flow, S is like L. The sum has the form of Cahouet and Chabard's preconditioner.
 */
import { productCost, sweepCost } from '../../linalg/sparse/costs';
import { analyseCsr, type CsrData } from '../../linalg/sparse/csr-data';
import * as dense from '../../linalg/dense/matrix';
import { diagonalMap, invertDiagonal } from '../../linalg/sparse/diagonal';
import { constraintExtension, findConstraints, injection, submatrix } from '../amg/kernels/auxiliary';
import { galerkinProduct, randomError, transposed } from '../amg/kernels/levels';
import { addProduct } from '../amg/kernels/sweeps';
import type { LinearMap } from '../../linalg/operators';
import { type Block, Space } from '../../linalg/space';
import { expectLength, type VectorData } from '../../linalg/vectors';
import { Workspace } from '../../linalg/workspace';
import { record } from '../../schema';
import { amg } from '../amg';
import { MAX_FILL } from '../amg/coarsening';
import type { AmgData } from '../amg/levels';
import type { AmgSettings } from '../amg/settings';
import { cannotBuild, expectFits, rowName } from '../failures';
import type { Built, Kind } from '../kind';
import { estimateSchur } from '../estimates';
import { matrixSchema } from '../stored-matrix';

/** The main unknowns or the constraints: their columns of the identity, the transpose, and the cycle for K or L. */
interface Field {
  readonly injection: CsrData;
  readonly restriction: CsrData;
  readonly cycle: AmgData;
}

interface Blocks {
  /** A. A saved file holds this alone. */
  readonly source: CsrData;
  readonly main: Field;
  readonly constraints: Field;
  /** G, and diag(L)⁻¹. */
  readonly coupling: CsrData;
  readonly inverseDiagonal: VectorData;
}

interface SchurData extends Blocks, Built {
  /** α and β. */
  readonly factors: readonly number[];
}

function splitIntoBlocks(source: CsrData, settings: AmgSettings, threads: number): Blocks {
  const marked = findConstraints(source, threads);
  const [toMain, toConstraints] = [injection(marked, false), injection(marked, true)];
  const [fromMain, fromConstraints] = [transposed(toMain, threads), transposed(toConstraints, threads)];
  const extension = constraintExtension(source, marked);
  const L = galerkinProduct(fromConstraints, source, extension, 4 * MAX_FILL * source.colIdx.length, threads);
  if (!L) throw cannotBuild('schur', 'the Schur complement would be too full', "Try 'lu'");
  const { inverse, badRow } = invertDiagonal(L, threads);
  if (badRow >= 0) {
    const row = rowName(fromConstraints.colIdx[badRow]);
    throw cannotBuild('schur', `${row} is a constraint on no unknown of the main block`, "Try 'lu'");
  }
  const K = submatrix(source, fromMain, toMain, threads);
  const cycleFor = (matrix: CsrData): AmgData => amg.build(matrix, settings, threads, {});
  return {
    source,
    main: { injection: toMain, restriction: fromMain, cycle: cycleFor(K) },
    constraints: { injection: toConstraints, restriction: fromConstraints, cycle: cycleFor(L) },
    coupling: submatrix(source, fromMain, toConstraints, threads),
    inverseDiagonal: inverse,
  };
}

/** The space of a field, its cycle, and three vectors. */
function bindField(
  { restriction, cycle }: Field,
  workspace: Workspace,
): { space: Space; cycle: LinearMap; vectors: Block[] } {
  const space = new Space(restriction.rows, workspace.space.isComplex, workspace.space.threads);
  const vectors = [0, 1, 2].map(() => workspace.take(1, space));
  return { space, cycle: amg.bind(cycle, workspace.within(space), {}), vectors };
}

/** The α and β with sᴴ·Ŝ⁻¹·s = sᴴ·p for s = S·p, both for a rough p and for a smooth one. */
function calibrate(blocks: Blocks, threads: number): number[] {
  const { source, main, constraints, coupling, inverseDiagonal } = blocks;
  const workspace = new Workspace(new Space(source.rows, source.isComplex, threads));
  const [U, P] = [bindField(main, workspace), bindField(constraints, workspace)];
  const [[force, u], [p, s, z]] = [U.vectors, P.vectors];
  const [whole, lifted] = [workspace.take(1), workspace.take(1)];
  const scale = diagonalMap(P.space, inverseDiagonal);
  const withS = (x: Block): number => dense.realAt(P.space.gram(s, x), 0);
  /** What each term of Ŝ⁻¹ gives, as a share of what both should. */
  const probe = (): number[] => {
    // s = [B C]·[−K̂⁻¹·G·p; p]
    U.space.multiply(coupling, p, force);
    U.cycle.apply(force, u);
    workspace.space.multiply(constraints.injection, p, whole);
    addProduct(workspace.space, whole, -1, main.injection, u, lifted);
    workspace.space.multiply(source, lifted, whole);
    P.space.multiply(constraints.restriction, whole, s);
    return [scale, P.cycle].map((term) => (term.apply(s, z), withS(z) / withS(p)));
  };
  P.space.clear(p);
  randomError(constraints.cycle.levels[0].matrix, 0, p, P.space.threads);
  const [a, b] = probe();
  for (const [from, to] of [
    [p, z],
    [z, p],
  ]) {
    P.cycle.apply(from, to);
    P.space.normalise(to);
  }
  const [c, d] = probe();
  const [alpha, beta] = [(d - b) / (a * d - b * c), (a - c) / (a * d - b * c)];
  const choices = [[alpha, beta], alpha > 0 ? [1 / a, 0] : [0, 1 / b]];
  return choices.find((factors) => factors.every((factor) => factor >= 0 && factor < Infinity)) ?? [1, 0];
}

function build(source: CsrData, settings: AmgSettings, threads: number): SchurData {
  const blocks = splitIntoBlocks(source, settings, threads);
  const [K, L] = [blocks.main.cycle.costs, blocks.constraints.cycle.costs];
  const apply =
    K.apply + L.apply + productCost(blocks.coupling, threads) + sweepCost(source.rows, 20, threads);
  const setUp = K.build + L.build + 30 * productCost(source, threads) + 2 * apply;
  const costs = { build: setUp, refresh: setUp, apply };
  const factors = calibrate(blocks, threads);
  return { ...blocks, factors, definite: false, costs };
}

const storedSchema = record<Pick<SchurData, 'source'>>({ source: ['source', matrixSchema(analyseCsr)] });

export const schur: Kind<AmgSettings, SchurData> = {
  summary: 'block triangular, for saddle points',
  estimate: estimateSchur,
  traits: { needs: ['constraints'], isMultilevel: true, refreshesFully: true },
  settings: amg.settings,
  build,
  refresh: (_previous, matrix, settings, threads) => build(matrix, settings, threads),
  store: storedSchema.write,
  restore(path, stored, settings, threads) {
    const { source } = storedSchema.read(path, stored);
    expectLength(`${path}.source.cols`, source.cols, source.rows);
    return build(source, settings, threads);
  },
  bind({ source, main, constraints, coupling, inverseDiagonal, factors }, workspace) {
    const { space } = workspace;
    expectFits(space, source.rows, source.isComplex);
    const [U, P] = [bindField(main, workspace), bindField(constraints, workspace)];
    const [[f, force, u], [g, p, smooth]] = [U.vectors, P.vectors];
    const scale = diagonalMap(P.space, inverseDiagonal);
    const part = workspace.take(1);
    return {
      apply(b, y) {
        // p = Ŝ⁻¹·g
        P.space.multiply(constraints.restriction, b, g);
        scale.apply(g, p);
        P.cycle.apply(g, smooth);
        P.space.mix([p, smooth], factors, p);
        // u = K̂⁻¹·(f − G·p)
        U.space.multiply(main.restriction, b, f);
        addProduct(U.space, f, -1, coupling, p, force);
        U.cycle.apply(force, u);
        space.multiply(main.injection, u, part);
        addProduct(space, part, 1, constraints.injection, p, y);
      },
    };
  },
};
