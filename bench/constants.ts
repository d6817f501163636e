/** Halves and doubles each constant of `auto`. Counted work is compared, since it has no noise. */
import { basename } from 'node:path';
import { CsrMatrix, gallery, readMatrix, readVectors, type SolverOptions } from '../dist';
import { readCall } from '../dist/api/call';
import { readSolverOptions } from '../dist/api/options';
import { auto } from '../dist/auto';
import { TUNING } from '../dist/auto/constants';
import { operandOperator } from '../dist/engine/combination';
import { execute } from '../dist/engine/execute';
import { freshState } from '../dist/engine/state';
import { sequenceFolder } from './applications/environments';
import { selectedApplications } from './applications/launch';
import { collectionFolders } from './collection/folders';
import { type Cell, isSelected, progress, type Section, type Settings } from './harness/section';
import { filesOf } from './regret';

/** A smaller change is left out of the table. */
const NOTICED = 0.01;

interface Sequence {
  readonly steps: { A: CsrMatrix; B: unknown[] }[];
  readonly options?: SolverOptions;
}

const stepsOf = (
  count: number,
  matrixAt: (at: number) => CsrMatrix,
  seedAt = (at: number): number => at,
): Sequence['steps'] =>
  Array.from({ length: count }, (_, at) => matrixAt(at)).map((A, at) => ({
    A,
    B: [gallery.randomVector(A.rows, seedAt(at))],
  }));

/** What no application meets: cycles that stall, multigrid that lacks vectors, and a sweep without factors. */
const SPECIAL: Record<string, () => Sequence> = {
  stall: () => ({ steps: stepsOf(1, () => gallery.neumann(60, -0.5)), options: { preconditioner: 'none' } }),
  units() {
    const L = gallery.poisson3d(24);
    const D = CsrMatrix.identity(L.rows).withValues(gallery.randomVector(L.rows).map((power) => 3 ** power));
    const A = D.multiply(L.multiply(L).add(L, 3 * L.diagonal()[0])).multiply(D);
    return { steps: stepsOf(12, () => A), options: { preconditioner: 'amg' } };
  },
  convection() {
    const terms = [0, 1].map((p) => gallery.convdiff(150, p));
    const matrixAt = (at: number): CsrMatrix => CsrMatrix.combine(terms, [-at / 2, 1 + at / 2]);
    return { steps: stepsOf(60, matrixAt, () => 0), options: { preconditioner: 'amg' } };
  },
};

async function load(folder: string): Promise<Sequence> {
  const { matrices = [], rhs = [] } = filesOf(folder) ?? {};
  const steps: Sequence['steps'] = [];
  for (const [at, file] of matrices.entries()) {
    const A = file === matrices[at - 1] ? steps[at - 1].A : await readMatrix(file);
    steps.push({ A, B: await readVectors(rhs[at]) });
  }
  return { steps };
}

/** Of the ordinary solves. Infinity if a system is left unsolved. */
function countedWork({ steps, options }: Sequence, { threads }: Settings): number {
  const [{ settings }, state] = [readSolverOptions({ ...options, threads }), freshState()];
  const isSolved = steps.every(({ A, B }) => {
    const { operator, order, requests } = B.length > 1 ? readCall(A, B, 'many') : readCall(A, B[0], 'one');
    if (!('matrix' in operator)) return false;
    const call = { settings, state, operator: operandOperator(operator.matrix, threads), callbacks: {} };
    const columns = requests.map((request) => ({ ...request, isLast: false }));
    return execute(call, order, columns, auto).every(({ converged }) => converged);
  });
  return isSolved ? (state.statistics?.spent ?? 0) : Infinity;
}

/** The constants that `work` reads. No other can change its result. */
function readBy(work: () => void): Set<string> {
  const [values, read] = [{ ...TUNING }, new Set<string>()];
  for (const [name, value] of Object.entries(values))
    Object.defineProperty(TUNING, name, { configurable: true, get: () => read.add(name) && value });
  work();
  Object.defineProperties(TUNING, Object.getOwnPropertyDescriptors(values));
  return read;
}

export const constants: Section = async (settings) => {
  const applications = selectedApplications(settings).map((name) => sequenceFolder(name, settings.size));
  const names = Object.keys(TUNING) as (keyof typeof TUNING)[];
  const changes = names.flatMap((name) =>
    [0.5, 2].map((factor) => ({ name, factor, ratios: new Map<string, number>() })),
  );
  const special = Object.keys(SPECIAL).filter((name) => isSelected(name, settings));
  for (const folder of [...applications, ...collectionFolders(settings), ...special]) {
    const sequence = special.includes(folder) ? SPECIAL[folder]() : await load(folder);
    let usual = Infinity;
    const read = readBy(() => (usual = countedWork(sequence, settings)));
    if (!(usual > 0 && usual < Infinity)) continue;
    progress(basename(folder));
    for (const { name, factor, ratios } of changes) {
      const value = TUNING[name];
      TUNING[name] = Number.isInteger(value) ? Math.ceil(factor * value) : factor * value;
      ratios.set(basename(folder), read.has(name) ? countedWork(sequence, settings) / usual : 1);
      TUNING[name] = value;
    }
  }
  const cellsOf = ({ ratios }: (typeof changes)[number]): Cell[] => {
    const sorted = [...ratios].sort((a, b) => a[1] - b[1]);
    const [best, worst] = [sorted[0], sorted[sorted.length - 1]].map(([workload, ratio]) =>
      Math.abs(ratio - 1) > NOTICED
        ? `${ratio < Infinity ? ratio.toFixed(2) : 'unsolved'}, ${workload}`
        : null,
    );
    return [best, worst];
  };
  const rows = names.map((name, at): Cell[] => [
    `\`${name}\``,
    String(TUNING[name]),
    ...changes.slice(2 * at, 2 * at + 2).flatMap(cellsOf),
  ]);
  const columns = ['Constant', 'Value', 'Halved: best', 'Worst', 'Doubled: best', 'Worst'];
  return [
    { id: 'constants', title: 'Counted work with a constant changed, over that without', columns, rows },
  ];
};
