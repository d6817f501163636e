/** How time and memory grow with the size of a system, and memory with the length of a sequence. */
import type { Growth } from './drivers/growth';
import { nodeDriver, rekrylov } from './harness/contenders';
import { launch } from './harness/race';
import { type Cell, isSelected, progress, type Section, type Settings } from './harness/section';
import { scaledPoints } from './harness/workloads';

interface Options {
  method: string;
  restart?: number;
  recycle?: number;
}

const [restart, recycle] = [40, 20];

/** The promised bound: the matrix, restart + 3·recycle + 10 vectors, and 150 MB. */
function allowance({ rows, nnz }: Growth, options: Options): number {
  const vectors = (options.restart ?? 0) + 3 * (options.recycle ?? 0) + 10;
  return 12 * nnz + 4 * rows + 8 * rows * vectors + 150e6;
}

async function grow(options: Options, points: number, systems: number, settings: Settings): Promise<Growth> {
  const { name, args } = rekrylov(options.method, options, settings);
  const contender = {
    name,
    command: () => nodeDriver('growth.ts'),
    args: [...args, `${points}`, `${systems}`],
  };
  progress(`  ${name}: ${systems} of ${points}² unknowns`);
  const growth = await launch<Growth>(contender, settings.scratch, {
    ...settings,
    timeLimit: 2 * settings.timeLimit,
  });
  if (typeof growth === 'string') throw new Error(`${name}: ${growth}`);
  return growth;
}

/** Three cycles: one without a subspace and two with one. */
async function withSize(given: Options, settings: Settings): Promise<Cell[][]> {
  const options = { ...given, maxIterations: 3 * restart };
  const small = await grow(options, scaledPoints(1000, 2, settings), 1, settings);
  const large = await grow(options, scaledPoints(3162, 2, settings), 1, settings);
  return [small, large].map((growth) => [
    options.method,
    growth.rows,
    1000 * growth.secondsPerStep,
    growth === small ? null : growth.secondsPerStep / small.secondsPerStep,
    growth.peakBytes[0] / 1e6,
    growth === small ? null : growth.peakBytes[0] / small.peakBytes[0],
    allowance(growth, options) / 1e6,
  ]);
}

async function withLength(options: Options, settings: Settings): Promise<Cell[]> {
  const { rows, peakBytes } = await grow(options, scaledPoints(50, 2, settings), 1000, settings);
  return [options.method, rows, ...[10, 100, 500, 1000].map((count) => peakBytes[count - 1] / 1e6)];
}

export const scaling: Section = async (settings) => {
  const sdr: Options = { method: 'gmres-sdr', restart, recycle };
  const chosen = (...all: Options[]): Options[] =>
    all.filter(({ method }) => settings.solver?.test(`rekrylov ${method}`) ?? true);
  const sizes: Cell[][] = [];
  const lengths: Cell[][] = [];
  if (isSelected('size', settings)) {
    for (const options of chosen(sdr, { method: 'gcrodr', restart, recycle }, { method: 'cg' })) {
      sizes.push(...(await withSize(options, settings)));
    }
  }
  if (isSelected('length', settings)) {
    for (const options of chosen(sdr, { method: 'auto' })) lengths.push(await withLength(options, settings));
  }
  return [
    {
      id: 'size',
      title: 'Growth with the number of unknowns',
      columns: ['Method', 'Rows', 'ms per step', 'Growth', 'Peak MB', 'Growth', 'Bound, MB'],
      rows: sizes,
    },
    {
      id: 'length',
      title: 'Peak MB over a synchronous loop of new matrices',
      columns: ['Method', 'Rows', 'After 10', 'After 100', 'After 500', 'After 1,000'],
      rows: lengths,
    },
  ];
};
