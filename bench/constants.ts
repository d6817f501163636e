/** Halves and doubles each constant of `auto`. Counted work is compared, since it has no noise. */
import { basename } from 'node:path';
import { type CsrMatrix, readMatrix, readVectors } from '../dist';
import { readCall } from '../dist/api/call';
import { readSolverOptions } from '../dist/api/options';
import { auto } from '../dist/auto';
import { TUNING } from '../dist/auto/constants';
import { execute } from '../dist/engine/execute';
import { matrixOperator } from '../dist/engine/operator';
import { freshState } from '../dist/engine/state';
import { sequenceFolder } from './applications/environments';
import { selectedApplications } from './applications/launch';
import { collectionFolders } from './collection/folders';
import { csrDataOf } from './harness/internals';
import { type Cell, progress, type Section, type Settings } from './harness/section';
import { filesOf } from './regret';

/** A smaller change is left out of the table. */
const NOTICED = 0.01;

type Sequence = { A: CsrMatrix; B: unknown[] }[];

async function load({ matrices, rhs }: NonNullable<ReturnType<typeof filesOf>>): Promise<Sequence> {
  const steps: Sequence = [];
  for (const [at, file] of matrices.entries()) {
    const A = file === matrices[at - 1] ? steps[at - 1].A : await readMatrix(file);
    steps.push({ A, B: await readVectors(rhs[at]) });
  }
  return steps;
}

/** Infinity if a system is left unsolved. */
function countedWork(sequence: Sequence, { threads }: Settings): number {
  const [{ settings }, state] = [readSolverOptions({ threads }), freshState()];
  const isSolved = sequence.every(({ A, B }) => {
    const { order, requests } = B.length > 1 ? readCall(A, B, 'many') : readCall(A, B[0], 'one');
    const call = { settings, state, operator: matrixOperator(csrDataOf(A)), callbacks: {} };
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
  for (const folder of [...applications, ...collectionFolders(settings)]) {
    const files = filesOf(folder);
    const sequence = files && (await load(files));
    let usual = Infinity;
    const read = readBy(() => (usual = sequence ? countedWork(sequence, settings) : Infinity));
    if (!sequence || !(usual > 0 && usual < Infinity)) continue;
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
