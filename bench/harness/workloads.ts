/** The sequences that the solvers are run on. */
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { type CsrMatrix, gallery, readMatrix, readVectors, type SequenceName } from 'rekrylov';
import { progress, type Settings } from './section';
import { stage, type Staged, type System } from './staging';

type Systems = Iterable<System> | AsyncIterable<System>;

const grids: Record<SequenceName, [points: number, dimensions: number]> = {
  neumann: [150, 2],
  convdiff: [250, 2],
  poisson3d: [100, 3],
};

export const workloadNames = [...Object.keys(grids), 'fracture', 'ocean', 'wedge', 'own'];

/** The points along each axis of a grid that `--size` has scaled. */
export function scaledPoints(points: number, dimensions: number, { size }: Settings): number {
  return Math.max(2, Math.round(points * size ** (1 / dimensions)));
}

/** The files of a folder whose names start with `prefix`, in order. */
export function filesIn(folder: string, prefix = ''): string[] {
  if (!existsSync(folder)) return [];
  const names = readdirSync(folder).filter((name) => name.startsWith(prefix));
  return names.sort().map((name) => join(folder, name));
}

/** One matrix with many right-hand sides, many with one, or equally many of each. Without any, b = A·1. */
async function* fromFiles(matrices: string[], rhs: string[]): AsyncGenerator<System> {
  const vectors = (await Promise.all(rhs.map((path) => readVectors(path)))).flat();
  if (matrices.length > 1 && vectors.length > 1 && matrices.length !== vectors.length) {
    throw new Error(`there are ${matrices.length} matrices and ${vectors.length} right-hand sides`);
  }
  let A: CsrMatrix | undefined;
  for (let i = 0; i < Math.max(matrices.length, vectors.length); i++) {
    if (A === undefined || i < matrices.length) A = await readMatrix(matrices[i]);
    const b = vectors[i] ?? vectors[0] ?? A.multiply(new Float64Array(A.cols).fill(1));
    if (A.cols !== A.rows || b.length !== A.rows) {
      throw new Error(`system ${i} has a ${A.rows} × ${A.cols} matrix and ${b.length} entries in b`);
    }
    yield { A, b };
  }
}

/** The Helmholtz sweep (K + sC + s²M)x = b, with s = 2πif. */
async function* wedge(folder: string): AsyncGenerator<System> {
  const [K, C, M] = await Promise.all(['K', 'C', 'M'].map((name) => readMatrix(filesIn(folder, name)[0])));
  const [b] = await readVectors(filesIn(folder, 'b')[0]);
  for (const frequency of [1, 2, 4, 8]) {
    const omega = 2 * Math.PI * frequency;
    yield { A: K.add(C, { re: 0, im: omega }).add(M, -(omega ** 2)), b };
  }
}

/** The systems of a workload, unless its files are missing. */
export function systemsOf(name: string, settings: Settings): Systems | undefined {
  if (name === 'own') return settings.matrix && fromFiles(settings.matrix, settings.rhs ?? []);
  if (name in grids) {
    const points = scaledPoints(...grids[name as SequenceName], settings);
    return gallery.sequence(name as SequenceName, { points, systems: settings.systems });
  }
  const folder = settings.data && join(settings.data, 'sequences', name);
  if (!folder || !existsSync(folder)) return undefined;
  if (name === 'wedge') return wedge(folder);
  return fromFiles(filesIn(folder, 'A'), filesIn(folder, name === 'ocean' ? 'B' : 'b'));
}

/** Stages each workload in turn: those that `--workload` names, or else `defaults`. */
export async function* stagedWorkloads(
  defaults: string[],
  settings: Settings,
): AsyncGenerator<[string, Staged]> {
  for (const name of settings.workload?.filter((name) => workloadNames.includes(name)) ?? defaults) {
    const systems = systemsOf(name, settings);
    progress(systems ? name : `${name}: skipped, since it needs ${name === 'own' ? '--matrix' : '--data'}`);
    if (systems) yield [name, await stage(systems, settings.scratch)];
  }
}
