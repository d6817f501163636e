/**
 * Fits the counted costs that `auto` decides by: the nanoseconds that each kernel takes for a unit of its count. The
 * counts are right where all kernels have the same figure, and a formula's factors are to be scaled by its excess.
 */
import { basename } from 'node:path';
import { type CsrMatrix, gallery, readMatrix, Solver } from '../dist';
import { readSolverOptions } from '../dist/api/options';
import { workPerProduct } from '../dist/auto/costs';
import { fixedChoices } from '../dist/auto/preview';
import type { MatrixProperties } from '../dist/engine/matrix-properties';
import { Space } from '../dist/linalg/space';
import { productCost } from '../dist/linalg/sparse/costs';
import { Workspace } from '../dist/linalg/workspace';
import { methods } from '../dist/methods';
import {
  bindPreconditioner,
  buildPreconditioner,
  estimateCosts,
  readRecipe,
  refreshPreconditioner,
} from '../dist/preconditioners';
import { csrDataOf } from './harness/internals';
import type { Cell, Section, Settings } from './harness/section';

/** None of them is among the applications. */
const MATRICES: Record<string, () => CsrMatrix> = {
  'a cube': () => gallery.poisson3d(40),
  'a square with wind': () => gallery.convdiff(300, 200),
  'a squared stencil': () => gallery.poisson3d(30).multiply(gallery.poisson3d(30)),
};

const STEPS = 80;

/** A factorisation that would take over this many products is left out. */
const MOST_PRODUCTS = 1500;

function nanoseconds(repeats: number, work: () => unknown): number {
  const times = Array.from({ length: repeats }, () => {
    const started = performance.now();
    work();
    return performance.now() - started;
  });
  return 1e6 * Math.min(...times);
}

function rowsFor(name: string, A: CsrMatrix, { threads }: Settings): Cell[][] {
  const matrix = csrDataOf(A);
  const workspace = new Workspace(new Space(A.rows, A.isComplex, threads));
  const [{ space }, b] = [workspace, gallery.randomVector(A.rows)];
  const [x, y] = [workspace.load({ isComplex: false, data: b }), workspace.take(1)];
  const product = productCost(matrix, threads);
  const rows: Cell[][] = [
    [name, 'product', null, null, nanoseconds(30, () => space.multiply(matrix, x, y)) / product, null, null],
  ];
  const choices = fixedChoices(matrix, readSolverOptions({ threads }).settings);
  for (const { preconditioner: options } of choices) {
    const recipe = readRecipe('preconditioner', options);
    const estimate = estimateCosts(recipe, matrix, threads, {});
    if (estimate.build > MOST_PRODUCTS * product) continue;
    try {
      let built!: ReturnType<typeof buildPreconditioner>;
      const copy = csrDataOf(
        A.submatrix(...([0, 1].map(() => Int32Array.from(b.keys())) as [Int32Array, Int32Array])),
      );
      const build = nanoseconds(1, () => (built = buildPreconditioner(recipe, copy, threads)));
      const refresh = nanoseconds(1, () => refreshPreconditioner(built, copy, threads));
      const [map, { costs }] = [bindPreconditioner(built, workspace), built.data];
      const apply = nanoseconds(8, () => map.apply(x, y));
      const fitted = [build / costs.build, refresh / costs.refresh, apply / costs.apply];
      rows.push([
        name,
        Object.values(options).join(' '),
        ...fitted,
        estimate.build / costs.build,
        estimate.apply / costs.apply,
      ]);
    } catch {
      // A set-up that passes its bound has no cost to fit.
    }
  }
  const properties = { product, doubles: space.stride, threads, ranks: 1 } as MatrixProperties;
  for (const method of choices[0].methods) {
    const sizes = { restart: 40, recycle: Math.min(methods[method].defaults.recycle, 10) };
    const solver = new Solver({ method, ...sizes, threads, rtol: 0, maxIterations: STEPS });
    let matvecs = 0;
    const time = nanoseconds(2, () => ({ matvecs } = solver.solveSync(A, b)));
    const counted = matvecs * workPerProduct(properties, 0, { method: methods[method], sizes }, STEPS);
    rows.push([name, method, null, null, time / counted, null, null]);
  }
  return rows;
}

export const costs: Section = async (settings) => {
  const rows: Cell[][] = [];
  for (const file of settings.matrix ?? [])
    rows.push(...rowsFor(basename(file), await readMatrix(file), settings));
  if (!settings.matrix)
    for (const [name, make] of Object.entries(MATRICES)) rows.push(...rowsFor(name, make(), settings));
  const columns = [
    'Matrix',
    'Kernel',
    'Build',
    'Refresh',
    'Application or step',
    'Estimated / counted build',
    'The same, application',
  ];
  return [{ id: 'costs', title: 'Nanoseconds for a unit of counted work', columns, rows }];
};
