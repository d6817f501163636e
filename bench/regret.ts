/** `auto` beside the best fixed choice, by the comparison of `rekrylov compare`. */
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fastestOf, runComparison } from '../dist/cli/compare/comparison';
import type { Measurement } from '../dist/cli/compare/measurement';
import { flagsOf } from '../dist/cli/compare/configuration';
import { sequenceFolder } from './applications/environments';
import { selectedApplications } from './applications/launch';
import { collectionFolders } from './collection/folders';
import { type Cell, progress, type Section, type Settings, type Table } from './harness/section';

/** Undefined for a sweep, whose matrices are not files. */
export function filesOf(folder: string): { matrices: string[]; rhs: string[] } | undefined {
  const { steps } = JSON.parse(readFileSync(join(folder, 'steps.json'), 'utf8')) as {
    steps: { A: unknown; B: string }[];
  };
  if (steps.some(({ A }) => typeof A !== 'string')) return undefined;
  return {
    matrices: steps.map(({ A }) => join(folder, String(A))),
    rhs: steps.map(({ B }) => join(folder, B)),
  };
}

/** Only one that could be the fastest need finish. A first pass also compiles. */
const limitOn =
  ({ timeLimit }: Settings) =>
  (fastest: number): number =>
    Math.min(timeLimit, 1.1 * fastest + 0.1);

async function rowsFor(folders: readonly string[], settings: Settings): Promise<Cell[][]> {
  const rows: Cell[][] = [];
  for (const folder of folders) {
    const files = filesOf(folder);
    if (!files) continue;
    const flags = { rhs: files.rhs, threads: settings.threads, rtol: settings.rtol };
    const all: Measurement[] = [];
    for await (const each of runComparison({ matrices: files.matrices, flags, limit: limitOn(settings) }))
      all.push(each);
    const [auto, best] = [fastestOf(all.slice(0, 1)), fastestOf(all.slice(1))];
    const ratio = auto && (best ? auto.seconds / best.seconds : 'under 1');
    const choice = best ? `\`${flagsOf(best.configuration)}\`` : null;
    rows.push([basename(folder), auto?.seconds ?? 'unsolved', choice, best?.seconds ?? null, ratio ?? null]);
    progress(rows[rows.length - 1].join('  '));
  }
  return rows;
}

const COLUMNS = ['Workload', 'auto, seconds', 'Best fixed choice', 'Its seconds', 'auto / best'];

export const regret: Section = async (settings) => {
  const { size, other } = settings;
  const folders = selectedApplications(settings).map((name) => sequenceFolder(name, size, undefined, other));
  const title = `auto beside the best fixed choice, at size ${size}${other ? ', with other coefficients' : ''}`;
  const tables: Table[] = [
    {
      id: `regret-${size}${other ? '-other' : ''}`,
      title,
      columns: COLUMNS,
      rows: await rowsFor(folders, settings),
    },
  ];
  // The collection has one size.
  if (size !== 1 || other) return tables;
  const rows = await rowsFor(collectionFolders(settings), settings);
  const ratioOf = (row: Cell[]): number => (typeof row[4] === 'number' ? row[4] : row[4] ? 1 : Infinity);
  const solved = rows.filter((row) => ratioOf(row) < Infinity);
  const mean = Math.exp(solved.reduce((sum, row) => sum + Math.log(ratioOf(row)), 0) / solved.length);
  const worst = rows.toSorted((a, b) => ratioOf(b) - ratioOf(a)).slice(0, 6);
  const summary =
    rows.length > 0 ? [...worst, [`geometric mean of ${solved.length}`, null, null, null, mean]] : [];
  return [
    ...tables,
    {
      id: 'regret-collection',
      title: 'The same on the collection: the worst',
      columns: COLUMNS,
      rows: summary,
    },
  ];
};
