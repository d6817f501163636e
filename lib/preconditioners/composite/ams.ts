/**
 * The auxiliary-space method for edge elements (Hiptmair and Xu, SIAM J. Numer. Anal. 45, 2007). What the smoother
 * leaves is a gradient G·p plus an interpolated nodal field Σ Πₖ·uₖ, and each of these nodal problems suits scalar
 * multigrid. They are corrected additively, which makes the method one hierarchy with
 *
 *     P₀ = [G Π₁ Π₂ Π₃]   and   A₁ = diag(GᵀAG, Π₁ᵀAΠ₁, Π₂ᵀAΠ₂, Π₃ᵀAΠ₃).
 *
 * Where nothing conducts, a row of GᵀAG is rounding error, and the hierarchy leaves it out. With the setting `nodal` the
 * hierarchy ends at A₁, and that preconditioner solves there.
 */
import { Space } from '../../linalg/space';
import { inParallel } from '../../linalg/sparse/costs';
import { analyseCsr, type CsrData } from '../../linalg/sparse/csr-data';
import { edgeTransfer, markNonzeros, stacked, submatrix } from '../amg/kernels/auxiliary';
import { galerkinProduct, transposed } from '../amg/kernels/levels';
import { amg } from '../amg';
import { type Coarsening, MAX_FILL } from '../amg/coarsening';
import { costsPerEntry } from '../amg/costs';
import { willBeSingle } from '../amg/estimate';
import { cycleMap } from '../amg/cycle';
import { auxiliaryHierarchy } from '../amg/hierarchy';
import type { AppliedAmg, Level } from '../amg/levels';
import { AMG_SETTINGS, type AmgSettings } from '../amg/settings';
import { applied } from '../amg/single';
import { expectFits } from '../failures';
import type { Hints } from '../hints';
import { addCosts } from '../kind';
import { bindField, type Field, selection } from './field';
import { type Choice, type Composite, type Parts, partSetting } from './parts';

interface Settings extends AmgSettings {
  /** For the nodal problems. By default they are the coarser levels of the same hierarchy. */
  readonly nodal?: Choice;
}

interface AmsData extends AppliedAmg {
  readonly nodal?: Field;
}

/** Undefined if the gradient has nothing to do with the matrix, so that the nodal problems fill in. */
function auxiliarySpaces(
  matrix: CsrData,
  { gradient, coordinates = [] }: Hints,
  threads: number,
): Coarsening | undefined {
  if (!gradient?.cols) return undefined;
  const [restrictors, blocks]: CsrData[][] = [[], []];
  for (const axis of [undefined, ...coordinates]) {
    const p = edgeTransfer(matrix, gradient, axis, threads);
    const r = transposed(p, threads);
    const block = galerkinProduct(r, matrix, p, MAX_FILL * matrix.colIdx.length, threads);
    if (!block) return undefined;
    restrictors.push(r);
    blocks.push(block);
  }
  const restrictor = stacked(restrictors, false);
  return {
    transfer: { prolongator: transposed(restrictor, threads), restrictor },
    matrix: analyseCsr(stacked(blocks, true), threads),
  };
}

/** The rows of a level that are more than rounding error. */
function nodalField(parts: Parts, choice: Choice, { matrix, weights }: Level, threads: number): Field {
  const rows = selection(markNonzeros({ isComplex: matrix.isComplex, data: weights }), true, threads);
  const block = submatrix(matrix, rows.restriction, rows.injection, threads);
  return { ...rows, part: parts.build(choice, block, threads) };
}

/** A hierarchy that ends with a direct solve, or has no nodal level, needs no part. */
function withNodal(parts: Parts, data: AppliedAmg, { nodal: choice }: Settings, threads: number): AmsData {
  if (!choice || data.levels.length !== 2 || data.inverse) return data;
  const nodal = nodalField(parts, choice, data.levels[1], threads);
  return {
    ...data,
    nodal,
    definite: data.definite && nodal.part.data.definite,
    costs: addCosts(data.costs, nodal.part.data.costs),
  };
}

/** The cycle around a part is in double precision. */
const ofCycle = (settings: Settings): Settings =>
  settings.nodal ? { ...settings, precision: 'double' } : settings;

export const ams: Composite<Settings, AmsData> = (parts) => {
  function setUp(
    matrix: CsrData,
    settings: Settings,
    threads: number,
    hints: Hints,
    previous?: AmsData,
  ): AmsData {
    const spaces = (): Coarsening | undefined => auxiliarySpaces(matrix, hints, threads);
    const hierarchy = auxiliaryHierarchy(
      matrix,
      spaces,
      settings,
      threads,
      settings.nodal ? 'none' : previous,
    );
    // A refresh too makes the auxiliary spaces anew.
    const again = inParallel(70 * matrix.values.length, threads);
    const costs = addCosts(hierarchy.costs, { build: 0, refresh: again, apply: 0 });
    return withNodal(parts, applied({ ...hierarchy, costs }, ofCycle(settings), threads), settings, threads);
  }
  return {
    summary: 'auxiliary-space multigrid for edge elements',
    traits: { needs: ['diagonal', 'mesh'], isDefinite: true, isMultilevel: true, hasBlockForm: true },
    traitsWith: ({ nodal }) =>
      nodal ? { isDefinite: parts.traits(nodal).isDefinite, hasBlockForm: false } : {},
    estimate: (matrix, settings, threads) =>
      costsPerEntry(
        matrix,
        { build: 200, refresh: 180, apply: 10 },
        willBeSingle(matrix, ofCycle(settings)),
        threads,
      ),
    settings: { ...AMG_SETTINGS, nodal: partSetting(parts) },
    build: setUp,
    refresh: (previous, matrix, settings, threads, hints) =>
      setUp(matrix, settings, threads, hints, previous),
    store: amg.store,
    restore: (path, stored, settings, threads) =>
      withNodal(parts, amg.restore(path, stored, ofCycle(settings), threads), settings, threads),
    withTranspose: ({ nodal, ...data }, settings, threads) => ({
      ...amg.withTranspose(data, settings, threads),
      nodal: nodal && { ...nodal, part: parts.withTranspose(nodal.part, threads) },
    }),
    bind(data, workspace, form) {
      const { nodal, levels } = data;
      if (!nodal) return amg.bind(data, workspace, form);
      expectFits(workspace.space, levels[0].matrix.rows, levels[0].matrix.isComplex);
      const {
        space,
        solve,
        vectors: [input, output],
      } = bindField(parts, nodal, workspace, form);
      const level = new Space(nodal.injection.rows, space.isComplex, space.threads);
      return cycleMap((form.transposed && data.transpose) || data, workspace, {
        apply(b, x) {
          space.multiply(nodal.restriction, b, input);
          solve.apply(input, output);
          level.multiply(nodal.injection, output, x);
        },
      });
    },
  };
};
