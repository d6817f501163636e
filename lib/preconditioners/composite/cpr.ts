/**
 * The constrained pressure residual method (Wallis, SPE 12265, 1983), for a system with one elliptic field, the
 * pressure, and others that are carried along by the flow. A first stage solves for the pressure, and a second
 * smooths what is left of all fields:
 *
 *     M⁻¹ = C + S⁻¹·(I − A·C),   C = E·P̂⁻¹·W,   P = W·A·E.
 *
 * E has the columns of the identity for the pressures, and W combines the equations of each node into one.
 */
import { invalid } from '../../errors';
import type { RankRows } from '../../linalg/distributed/rank-rows';
import type { LinearMap } from '../../linalg/operators';
import { Space } from '../../linalg/space';
import { productCost, sweepCost } from '../../linalg/sparse/costs';
import { analyseCsr, type CsrData } from '../../linalg/sparse/csr-data';
import { LARGEST_NODE, nodeLayoutOf } from '../../linalg/sparse/nodes';
import { transposeOf } from '../../linalg/sparse/transpose';
import { expectLength } from '../../linalg/vectors';
import type { Workspace } from '../../linalg/workspace';
import { record, type Schema } from '../../schema';
import { addProduct } from '../amg/kernels/sweeps';
import { expectFits } from '../failures';
import type { Hints } from '../hints';
import { addCosts, type Built, type Costs } from '../kind';
import { optionalInteger } from '../settings';
import { matrixSchema } from '../stored-matrix';
import { namingRows } from './field';
import { type Choice, type Composite, type Part, type Parts, partSetting } from './parts';
import { decouplePressure, findPressure, type PressureSystem, refreshPressure } from './pressure';

interface Settings {
  /** For the pressure equation. */
  readonly pressure: Choice;
  /** For the whole system, in the second stage. */
  readonly smoother: Choice;
  /** Which unknown of a node is the pressure, from 0. By default it is found from the matrix. */
  readonly field?: number;
}

type Transfers = Pick<PressureSystem, 'injection' | 'weights' | 'columns'>;

interface Stages extends Transfers {
  readonly first: Part;
  readonly second: Part;
}

interface CprData extends Stages, Built {
  /** A saved file has none, so the first refresh after loading is a build. */
  readonly system?: PressureSystem;
  readonly transposes?: Transfers;
}

/** Of the decoupling and the transfers, where a product with A·E costs `pass` and one with E `copy`. */
const ownCosts = (pass: number, copy: number): Costs => ({
  build: 80 * pass,
  refresh: 12 * pass,
  apply: pass + 2 * copy,
});

function withCosts(stages: Stages, threads: number): CprData {
  const { first, second, injection, columns } = stages;
  const own = ownCosts(productCost(columns, threads), productCost(injection, threads));
  return { ...stages, definite: false, costs: [first.data.costs, second.data.costs].reduce(addCosts, own) };
}

/** The pressure equation has an entry for each block of A. */
function estimate(parts: Parts, matrix: CsrData, settings: Settings, threads: number, hints: Hints): Costs {
  const { blockSize } = nodeLayoutOf(matrix, hints.blockSize);
  const { build, refresh, apply } = parts.estimate(settings.pressure, matrix, threads, { blockSize: 1 });
  const share = 1 / blockSize ** 2;
  return [
    ownCosts(productCost(matrix, threads) / blockSize, sweepCost(matrix.rows, 6, threads)),
    { build: share * build, refresh: share * refresh, apply: share * apply },
    parts.estimate(settings.smoother, matrix, threads, hints),
  ].reduce(addCosts);
}

function setUp(
  parts: Parts,
  matrix: RankRows,
  settings: Settings,
  threads: number,
  hints: Hints,
  old?: CprData,
): CprData {
  const refreshed = old?.system && refreshPressure(old.system, matrix, threads);
  const system =
    refreshed ?? decouplePressure(matrix, findPressure(matrix, hints.blockSize, settings.field), threads);
  const { injection, weights, columns, pressure, layout } = system;
  const stage = (choice: Choice, earlier: Part | undefined, rows: RankRows, blockSize: number): Part =>
    refreshed && earlier
      ? parts.refresh(earlier, rows, threads, { blockSize })
      : parts.build(choice, rows, threads, { blockSize });
  const first = namingRows(
    (row) => system.labels.indexOf(row),
    () => stage(settings.pressure, old?.first, pressure, 1),
  );
  const second = stage(settings.smoother, old?.second, matrix, layout.blockSize);
  return { ...withCosts({ injection, weights, columns, first, second }, threads), system };
}

/** M⁻ᵀ = S⁻ᵀ + Wᵀ·P̂⁻ᵀ·(Eᵀ − (A·E)ᵀ·S⁻ᵀ). */
function cprMap(parts: Parts, data: CprData, workspace: Workspace, transposed = false): LinearMap {
  const { space } = workspace;
  expectFits(space, data.columns.rows, data.columns.isComplex);
  const [own, extended] = [data.weights.rows, data.columns.cols].map(
    (size) => new Space(size, space.isComplex, space.threads),
  );
  const [halo, width] = [data.system?.pressure.halo, space.isComplex ? 2 : 1];
  const first = parts.bind(data.first, workspace.within(own), { transposed });
  const second = parts.bind(data.second, workspace, { transposed });
  const [g, p] = [workspace.take(1, own), workspace.take(1, own)];
  const [wide, z] = [workspace.take(1, extended), workspace.take(1)];
  if (transposed && data.transposes) {
    const { injection, weights, columns } = data.transposes;
    return {
      apply(b, y) {
        second.apply(b, z);
        extended.multiply(columns, z, wide);
        halo?.addAtOwners(wide, width);
        own.multiply(injection, b, g);
        p.set(own.entries(wide).data);
        own.mix([g, p], [1, -1], g);
        first.apply(g, p);
        addProduct(space, z, 1, weights, p, y);
      },
    };
  }
  const { injection, weights, columns } = data;
  return {
    apply(b, y) {
      own.multiply(weights, b, g);
      first.apply(g, p);
      if (halo) {
        wide.set(own.entries(p).data);
        halo.fill(wide, width);
      }
      addProduct(space, b, -1, columns, halo ? wide : p, y);
      second.apply(y, z);
      addProduct(space, z, 1, injection, p, y);
    },
  };
}

export const cpr: Composite<Settings, CprData> = (parts) => {
  const schema = (threads = 1): Schema<Stages> => {
    const matrix = matrixSchema((arrays) => analyseCsr(arrays, threads));
    const part: Schema<Part> = {
      write: parts.store,
      read: (path, stored) => parts.restore(path, stored, threads),
    };
    return record<Stages>({
      injection: ['injection', matrix],
      weights: ['weights', matrix],
      columns: ['columns', matrix],
      first: ['pressure', part],
      second: ['smoother', part],
    });
  };
  return {
    summary: 'multigrid on the pressure, then an incomplete factorisation of all fields',
    traits: { needs: ['diagonal', 'nodes'], isMultilevel: true, spansRanks: true },
    settings: {
      pressure: partSetting(parts, { type: 'amg', precision: 'single' }),
      smoother: partSetting(parts, 'ilu'),
      field: optionalInteger(0, LARGEST_NODE - 1),
    },
    estimate: (...given) => estimate(parts, ...given),
    build: (...given) => setUp(parts, ...given),
    refresh: (old, ...given) => setUp(parts, ...given, old),
    store: schema().write,
    restore(path, stored, _settings, threads) {
      const stages = schema(threads).read(path, stored);
      const { injection, weights, columns } = stages;
      for (const size of [injection.rows, weights.cols]) expectLength(`${path}.rows`, size, columns.rows);
      for (const size of [injection.cols, weights.rows]) expectLength(`${path}.cols`, size, columns.cols);
      if (injection.isComplex || weights.isComplex)
        throw invalid(`${path}.weights`, 'real numbers', 'complex ones');
      return withCosts(stages, threads);
    },
    withTranspose(data, _settings, threads) {
      if (data.transposes) return data;
      const [first, second] = [data.first, data.second].map((part) => parts.withTranspose(part, threads));
      const [injection, weights, columns] = [data.injection, data.weights, data.columns].map((matrix) =>
        transposeOf(matrix, threads),
      );
      return { ...data, first, second, transposes: { injection, weights, columns } };
    },
    bind: (data, workspace, { transposed }) => cprMap(parts, data, workspace, transposed),
  };
};
