/**
 * A block-triangular preconditioner for a saddle-point matrix, in any numbering:
 *
 *     A = [K G]     M = [K̂ G]     Ŝ⁻¹ = α·diag(L)⁻¹ + β·L̂⁻¹,   L = C − B·diag(K)⁻¹·G.
 *         [B C]         [0 Ŝ]
 *
 * K̂⁻¹ and L̂⁻¹ are its parts, by default cycles of multigrid.
 * For viscous flow diag(L) is like the pressure's mass matrix, to which the
 * Schur complement S = C − B·K⁻¹·G is equivalent. Where K is itself like a mass matrix, as in a short time step or
 * in Darcy flow, S is like L. The sum has the form of Cahouet and Chabard's preconditioner.
 */
import { productCost, sweepCost } from '../../linalg/sparse/costs';
import { analyseCsr, type CsrData } from '../../linalg/sparse/csr-data';
import * as dense from '../../linalg/dense/matrix';
import { diagonalMap, invertDiagonal } from '../../linalg/sparse/diagonal';
import { constraintExtension, findConstraints, submatrix } from '../amg/kernels/auxiliary';
import { galerkinProduct, randomError } from '../amg/kernels/levels';
import { addProduct } from '../amg/kernels/sweeps';
import type { LinearMap } from '../../linalg/operators';
import { type Block, Space } from '../../linalg/space';
import { transposeOf } from '../../linalg/sparse/transpose';
import { expectLength, type VectorData } from '../../linalg/vectors';
import { Workspace } from '../../linalg/workspace';
import { record } from '../../schema';
import { MAX_FILL } from '../amg/coarsening';
import { costsPerEntry } from '../amg/costs';
import { willBeSingle } from '../amg/estimate';
import { AMG_SETTINGS, type AmgSettings } from '../amg/settings';
import { cannotBuild, expectFits, rowName } from '../failures';
import type { Built } from '../kind';
import { matrixSchema } from '../stored-matrix';
import { bindField, type Field, namingRows, type Selection, selection } from './field';
import { type Choice, type Composite, type Parts, partSetting } from './parts';

/** Multigrid with these settings takes the place of a part that is left out. */
interface Settings extends AmgSettings {
  /** For K. */
  readonly main?: Choice;
  /** For L. */
  readonly constraints?: Choice;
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
  /** Gᵀ, for the transposed form. */
  readonly transposedCoupling?: CsrData;
}

function splitIntoBlocks(
  parts: Parts,
  source: CsrData,
  settings: Settings,
  threads: number,
): [Blocks, L: CsrData] {
  const marked = findConstraints(source, threads);
  const [U, P] = [selection(marked, false, threads), selection(marked, true, threads)];
  const extension = constraintExtension(source, marked);
  const L = galerkinProduct(P.restriction, source, extension, 4 * MAX_FILL * source.colIdx.length, threads);
  if (!L) throw cannotBuild('schur', 'the Schur complement would be too full', "Try 'lu'");
  const { inverse, badRow } = invertDiagonal(L, threads);
  if (badRow >= 0) {
    const row = rowName(P.restriction.colIdx[badRow]);
    throw cannotBuild('schur', `${row} is a constraint on no unknown of the main block`, "Try 'lu'");
  }
  const { main, constraints, ...multigrid } = settings;
  const field = (
    rows: Selection,
    matrix: CsrData,
    choice: Choice = { type: 'amg', ...multigrid },
  ): Field => ({
    ...rows,
    part: namingRows(
      (row) => rows.restriction.colIdx[row],
      () => parts.build(choice, matrix, threads),
    ),
  });
  const blocks = {
    source,
    main: field(U, submatrix(source, U.restriction, U.injection, threads), main),
    constraints: field(P, L, constraints),
    coupling: submatrix(source, U.restriction, P.injection, threads),
    inverseDiagonal: inverse,
  };
  return [blocks, L];
}

/** The α and β with sᴴ·Ŝ⁻¹·s = sᴴ·p for s = S·p, both for a rough p and for a smooth one. */
function calibrate(parts: Parts, blocks: Blocks, L: CsrData, threads: number): number[] {
  const { source, main, constraints, coupling, inverseDiagonal } = blocks;
  const workspace = new Workspace(new Space(source.rows, source.isComplex, threads));
  const [U, P] = [main, constraints].map((field) => bindField(parts, field, workspace, {}));
  const [[force, u], [p, s, z]] = [U.vectors, P.vectors];
  const [whole, lifted] = [workspace.take(1), workspace.take(1)];
  const scale = diagonalMap(P.space, inverseDiagonal);
  const withS = (x: Block): number => dense.realAt(P.space.gram(s, x), 0);
  /** What each term of Ŝ⁻¹ gives, as a share of what both should. */
  const probe = (): number[] => {
    // s = [B C]·[−K̂⁻¹·G·p; p]
    U.space.multiply(coupling, p, force);
    U.solve.apply(force, u);
    workspace.space.multiply(constraints.injection, p, whole);
    addProduct(workspace.space, whole, -1, main.injection, u, lifted);
    workspace.space.multiply(source, lifted, whole);
    P.space.multiply(constraints.restriction, whole, s);
    return [scale, P.solve].map((term) => (term.apply(s, z), withS(z) / withS(p)));
  };
  P.space.clear(p);
  randomError(L, 0, p, P.space.threads);
  const [a, b] = probe();
  for (const [from, to] of [
    [p, z],
    [z, p],
  ]) {
    P.solve.apply(from, to);
    P.space.normalise(to);
  }
  const [c, d] = probe();
  const [alpha, beta] = [(d - b) / (a * d - b * c), (a - c) / (a * d - b * c)];
  const choices = [[alpha, beta], alpha > 0 ? [1 / a, 0] : [0, 1 / b]];
  return choices.find((factors) => factors.every((factor) => factor >= 0 && factor < Infinity)) ?? [1, 0];
}

function build(parts: Parts, source: CsrData, settings: Settings, threads: number): SchurData {
  const [blocks, complement] = splitIntoBlocks(parts, source, settings, threads);
  const [K, L] = [blocks.main.part.data.costs, blocks.constraints.part.data.costs];
  const apply =
    K.apply + L.apply + productCost(blocks.coupling, threads) + sweepCost(source.rows, 20, threads);
  const setUp = 1.5 * (K.build + L.build + 45 * productCost(source, threads) + 2 * apply);
  const costs = { build: setUp, refresh: setUp, apply };
  const factors = calibrate(parts, blocks, complement, threads);
  return { ...blocks, factors, definite: false, costs };
}

const storedSchema = record<Pick<SchurData, 'source'>>({ source: ['source', matrixSchema(analyseCsr)] });

/** M⁻ᵀ is the same with the two solves in the other order, and Gᵀ between them. */
function schurMap(parts: Parts, data: SchurData, workspace: Workspace, transposed = false): LinearMap {
  const { source, main, constraints, coupling, transposedCoupling, inverseDiagonal, factors } = data;
  const { space } = workspace;
  expectFits(space, source.rows, source.isComplex);
  const [U, P] = [main, constraints].map((field) => bindField(parts, field, workspace, { transposed }));
  const [[f, force, u], [g, p, smooth]] = [U.vectors, P.vectors];
  const scale = diagonalMap(P.space, inverseDiagonal);
  const [part, rest] = [workspace.take(1), workspace.take(1, P.space)];
  /** p = Ŝ⁻¹·s */
  const solveConstraints = (s: Block): void => {
    scale.apply(s, p);
    P.solve.apply(s, smooth);
    P.space.mix([p, smooth], factors, p);
  };
  return {
    apply(b, y) {
      U.space.multiply(main.restriction, b, f);
      P.space.multiply(constraints.restriction, b, g);
      if (transposed && transposedCoupling) {
        U.solve.apply(f, u);
        addProduct(P.space, g, -1, transposedCoupling, u, rest);
        solveConstraints(rest);
      } else {
        solveConstraints(g);
        // u = K̂⁻¹·(f − G·p)
        addProduct(U.space, f, -1, coupling, p, force);
        U.solve.apply(force, u);
      }
      space.multiply(main.injection, u, part);
      addProduct(space, part, 1, constraints.injection, p, y);
    },
  };
}

export const schur: Composite<Settings, SchurData> = (parts) => ({
  summary: 'block triangular, for saddle points',
  traits: { needs: ['constraints'], isMultilevel: true, refreshesFully: true },
  estimate: (matrix, settings, threads) =>
    costsPerEntry(matrix, { build: 180, refresh: 180, apply: 5 }, willBeSingle(matrix, settings), threads),
  settings: { ...AMG_SETTINGS, main: partSetting(parts), constraints: partSetting(parts) },
  build: (matrix, settings, threads) => build(parts, matrix, settings, threads),
  refresh: (_previous, matrix, settings, threads) => build(parts, matrix, settings, threads),
  store: storedSchema.write,
  restore(path, stored, settings, threads) {
    const { source } = storedSchema.read(path, stored);
    expectLength(`${path}.source.cols`, source.cols, source.rows);
    return build(parts, source, settings, threads);
  },
  withTranspose(data, _settings, threads) {
    if (data.transposedCoupling) return data;
    const [main, constraints] = [data.main, data.constraints].map((field) => ({
      ...field,
      part: parts.withTranspose(field.part, threads),
    }));
    return { ...data, main, constraints, transposedCoupling: transposeOf(data.coupling, threads) };
  },
  bind: (data, workspace, { transposed }) => schurMap(parts, data, workspace, transposed),
});
