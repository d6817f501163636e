/** How time and memory grow with the size of a system, and memory with the length of a sequence. */
import type { SolverOptions } from 'rekrylov';
import type { Growth, Problem } from './drivers/growth';
import { nodeDriver, rekrylov } from './harness/contenders';
import { launch } from './harness/race';
import { type Cell, isSelected, progress, type Section, type Settings, type Table } from './harness/section';
import { scaledPoints } from './harness/workloads';

const [restart, recycle] = [40, 20];
const sdr: SolverOptions = { method: 'gmres-sdr', restart, recycle };

/** The promised bound: the matrix, restart + 3·recycle + 10 vectors, and 150 MB. */
function allowance({ rows, nnz }: Growth, options: SolverOptions): number {
  const vectors = (options.restart ?? 0) + 3 * (options.recycle ?? 0) + 10;
  return 12 * nnz + 4 * rows + 8 * rows * vectors + 150e6;
}

function selected(workload: string, all: SolverOptions[], settings: Settings): SolverOptions[] {
  if (!isSelected(workload, settings)) return [];
  return all.filter(({ method }) => settings.solver?.test(`rekrylov ${method}`) ?? true);
}

async function grow(options: SolverOptions, given: Problem, settings: Settings): Promise<Growth> {
  const points = scaledPoints(given.points, given.matrix === 'convdiff' ? 2 : 3, settings);
  const { name, args } = rekrylov(String(options.method), options, settings);
  args.push(JSON.stringify({ ...given, points }));
  progress(`  ${name}: ${given.matrix}(${points}) × ${given.systems}`);
  const contender = { name, command: () => nodeDriver('growth.ts'), args };
  const growth = await launch<Growth>(contender, settings.scratch, settings);
  if (typeof growth === 'string') throw new Error(`${name}: ${growth}`);
  if (options.maxIterations === undefined && growth.solves.some(({ converged }) => !converged)) {
    throw new Error(`${name} did not converge`);
  }
  return growth;
}

async function withSize(settings: Settings): Promise<Table> {
  const rows: Cell[][] = [];
  for (const given of selected('size', [sdr, { ...sdr, method: 'gcrodr' }, { method: 'cg' }], settings)) {
    // Three cycles: one without a subspace and two with one.
    const options = { ...given, maxIterations: 3 * restart };
    const matrix = given.method === 'cg' ? 'poisson3d' : 'convdiff';
    let smaller: number[] | undefined;
    for (const points of matrix === 'convdiff' ? [1000, 3162] : [100, 215]) {
      const growth = await grow(options, { matrix, points, systems: 1 }, settings);
      const [{ seconds, iterations, peakBytes }] = growth.solves;
      const figures = [(1000 * seconds) / iterations, peakBytes / 1e6];
      const withGrowth = figures.flatMap((figure, at) => [figure, smaller ? figure / smaller[at] : null]);
      rows.push([String(given.method), growth.rows, ...withGrowth, allowance(growth, options) / 1e6]);
      smaller = figures;
    }
  }
  const columns = ['Method', 'Rows', 'ms per step', 'Growth', 'Peak MB', 'Growth', 'Bound, MB'];
  return { id: 'size', title: 'Growth with the number of unknowns', columns, rows };
}

async function withLength(settings: Settings): Promise<Table> {
  const marks = [10, 100, 500, 1000];
  const rows: Cell[][] = [];
  for (const options of selected('length', [sdr, { method: 'auto' }], settings)) {
    for (const points of [50, 150]) {
      const problem = { matrix: 'convdiff', points, systems: 1000 } as const;
      const { rows: size, solves } = await grow({ ...options, maxIterations: 20 }, problem, settings);
      rows.push([String(options.method), size, ...marks.map((mark) => solves[mark - 1].peakBytes / 1e6)]);
    }
  }
  const columns = ['Method', 'Rows', ...marks.map((mark) => `After ${mark.toLocaleString('en-US')}`)];
  return { id: 'length', title: 'Peak MB over a synchronous loop of new matrices', columns, rows };
}

async function multigrid(settings: Settings): Promise<Table> {
  const rows: Cell[][] = [];
  for (const options of selected(
    'multigrid',
    [{ method: 'cg', preconditioner: 'amg', reuse: 'keep' }],
    settings,
  )) {
    for (const points of [50, 100, 150]) {
      const growth = await grow(options, { matrix: 'poisson3d', points, systems: 2 }, settings);
      const [first, second] = growth.solves;
      const setUp = first.seconds - (second.seconds * first.iterations) / second.iterations;
      const bytes = first.peakBytes - growth.startBytes;
      rows.push([
        growth.rows,
        first.iterations,
        setUp,
        (1e9 * setUp) / growth.nnz,
        bytes / growth.nnz,
        second.seconds,
      ]);
    }
  }
  const columns = ['Rows', 'Iterations', 'Set-up, s', 'ns per entry', 'Bytes per entry', 'Later solve, s'];
  return { id: 'multigrid', title: 'Growth of CG with multigrid on poisson3d', columns, rows };
}

export const scaling: Section = async (settings) => [
  await withSize(settings),
  await withLength(settings),
  await multigrid(settings),
];
