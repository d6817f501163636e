/** The sparse product, beside a plain loop, PETSc's MatMult and the machine's streaming bandwidth. */
import { basename, join } from 'node:path';
import { CsrMatrix, gallery, readMatrix } from 'rekrylov';
import { compiled, type Contender, nodeDriver, petsc } from './harness/contenders';
import { csrDataOf } from './harness/internals';
import { entrants, launch } from './harness/race';
import { type Cell, isSelected, progress, type Section, type Settings, spreadOf } from './harness/section';
import { stage, type Staged, type System } from './harness/staging';
import { filesIn, scaledPoints } from './harness/workloads';

type Source = [name: string, build: () => CsrMatrix | Promise<CsrMatrix>];

interface Facts {
  name: string;
  rows: number;
  nnz: number;
  bytes: number;
}

/** A pass takes about ten milliseconds, or one product if that is longer. */
const ENTRIES_PER_PASS = 2e7;

/** P·A·Pᵀ, where P shuffles each 64 unknowns: as local as A, like a well-ordered mesh, but with no stencil. */
function shuffled(A: CsrMatrix): CsrMatrix {
  const { rows, rowPtr, colIdx, values } = A.toCsr();
  const keys = gallery.randomVector(rows);
  const place = Int32Array.from(keys, (_, row) => row);
  for (let row = 0; row < rows; row += 64) place.subarray(row, row + 64).sort((i, j) => keys[i] - keys[j]);
  const rowIdx = new Int32Array(A.nnz);
  for (let row = 0; row < rows; row++) {
    for (let at = rowPtr[row]; at < rowPtr[row + 1]; at++) {
      rowIdx[at] = place[row];
      colIdx[at] = place[colIdx[at]];
    }
  }
  return CsrMatrix.fromTriplets({ rows, cols: rows, rowIdx, colIdx, values });
}

/** The least that our product moves: x and y once each, and the parts of the matrix that it does not skip. */
function bytesMoved(A: CsrMatrix): number {
  const { runs, rowPtr } = csrDataOf(A);
  let bytes = 12 * A.nnz + 20 * A.rows;
  for (let at = 0; at < runs.length; at += 3) {
    const [second, end, isConstant] = [runs[at] + 1, runs[at + 1], runs[at + 2]];
    bytes -= (isConstant ? 12 : 4) * (rowPtr[end] - rowPtr[second]) + 4 * (end - second);
  }
  return bytes;
}

function largeMatrices(settings: Settings): Source[] {
  return [
    ['shuffled', () => shuffled(gallery.poisson3d(scaledPoints(170, 3, settings)))],
    ['convdiff', () => gallery.convdiff(scaledPoints(2500, 2, settings))],
    ['poisson3d', () => gallery.poisson3d(scaledPoints(200, 3, settings))],
  ];
}

function matricesOnFile({ data, matrix = [] }: Settings): Source[] {
  const fromFile = (path: string, name = basename(path).split('.')[0]): Source => [
    name,
    () => readMatrix(path),
  ];
  if (matrix.length > 0) return [fromFile(matrix[0], 'own')];
  if (data === undefined) return [];
  const sequences = Object.entries({ fracture: 'A', ocean: 'A', wedge: 'K' }).flatMap(([name, prefix]) => {
    const first = filesIn(join(data, 'sequences', name), prefix).slice(0, 1);
    return first.map((path) => fromFile(path, name));
  });
  return [...filesIn(join(data, 'matrices')).map((path) => fromFile(path)), ...sequences];
}

const baseline = (): string[] => [compiled('baseline', process.env.CXX ?? 'c++', ['-pthread'])];

/** The median of each list that a driver prints. */
async function medians(contender: Contender, folder: string, settings: Settings): Promise<number[]> {
  const lists = await launch<number[][]>(contender, folder, settings);
  if (typeof lists === 'string') throw new Error(`${contender.name}: ${lists}`);
  return lists.map((passes) => spreadOf(passes).median);
}

/** Bytes per second of a read-only sweep and of the STREAM triad. */
async function bandwidth(threads: number, settings: Settings): Promise<[read: number, triad: number]> {
  const rate = async (name: string): Promise<number> => {
    const contender = { name, command: baseline, args: [name, String(threads)] };
    return (await medians(contender, settings.scratch, settings))[0];
  };
  return [await rate('read'), await rate('triad')];
}

function contendersOn(teams: number[], counts: number[]): Contender[] {
  const perPass = counts.map(String);
  return [
    { name: 'plain loop', command: baseline, args: ['loop', ...perPass] },
    ...teams.map((threads) => ({
      name: `rekrylov, ${threads === 1 ? '1 thread' : `${threads} threads`}`,
      command: () => nodeDriver('product.ts'),
      args: [String(threads), ...perPass],
    })),
    ...teams.map((ranks) => petsc('MatMult', ranks, ['product', ...perPass].join(' '))),
  ];
}

/** Stages the real square matrices: the peers take no others. */
async function stageMatrices(sources: Source[], settings: Settings): Promise<[Staged, Facts[]]> {
  const matrices: Facts[] = [];
  async function* systems(): AsyncGenerator<System> {
    for (const [name, build] of sources) {
      const A = await build();
      if (A.isComplex || A.rows !== A.cols) continue;
      matrices.push({ name, rows: A.rows, nnz: A.nnz, bytes: bytesMoved(A) });
      yield { A, b: new Float64Array(A.rows).fill(1) };
    }
  }
  return [await stage(systems(), settings.scratch), matrices];
}

export const spmv: Section = async (settings) => {
  const teams = [...new Set([1, settings.threads])];
  const selected = (sources: Source[], group: string): Source[] =>
    sources.filter(([name]) => isSelected(name, settings) || isSelected(group, settings));
  const large = selected(largeMatrices(settings), 'large');
  const [staged, matrices] = await stageMatrices(
    [...large, ...selected(matricesOnFile(settings), 'small')],
    settings,
  );
  if (matrices.length === 0) return [];

  const counts = matrices.map(({ nnz, rows }) => Math.ceil(ENTRIES_PER_PASS / (nnz + rows + 1000)));
  const contenders = entrants(contendersOn(teams, counts), staged, settings);
  const rounds: number[][][] = [];
  const rates: [number, number][][] = [];
  for (let round = 0; round < settings.repeats; round++) {
    progress(`  round ${round + 1}`);
    rounds.push([]);
    rates.push([]);
    for (const contender of contenders) rounds[round].push(await medians(contender, staged.folder, settings));
    for (const threads of large.length > 0 ? teams : [])
      rates[round].push(await bandwidth(threads, settings));
  }

  /** The least of the median times of one library's contenders. */
  const best = (name: string, matrix: number): number =>
    Math.min(
      ...contenders.map((contender, at) =>
        contender.name.startsWith(name)
          ? spreadOf(rounds.map((round) => round[at][matrix])).median
          : Infinity,
      ),
    );
  const finite = (value: number): Cell => (Number.isFinite(value) && value > 0 ? value : null);
  const ours = (threads: number): string => `rekrylov, ${threads} `;

  const times = {
    id: 'spmv',
    title: 'Sparse product: microseconds',
    columns: ['Matrix', 'Rows', 'Entries', ...contenders.map(({ name }) => name)],
    rows: matrices.map(({ name, rows, nnz }, matrix): Cell[] => [
      name,
      rows,
      nnz,
      ...contenders.map((_, at) => spreadOf(rounds.map((round) => 1e6 * round[at][matrix]))),
    ]),
  };
  if (settings.peers) {
    times.columns.push("PETSc's best ÷ ours");
    times.rows.forEach((row, at) => row.push(finite(best('PETSc', at) / best(ours(settings.threads), at))));
  }
  if (large.length === 0) return [times];

  const streaming = {
    id: 'bandwidth',
    title: 'Sparse product: share of streaming bandwidth',
    columns: [
      'Matrix',
      'Threads',
      'MB moved',
      'MB as plain CSR',
      'GB/s',
      'Read GB/s',
      'Triad GB/s',
      'Share of the greater, %',
    ],
    rows: large.flatMap((_, matrix) =>
      teams.map((threads, team): Cell[] => {
        const { name, bytes, nnz, rows } = matrices[matrix];
        const [read, triad] = [0, 1].map((kind) => spreadOf(rates.map((round) => round[team][kind] / 1e9)));
        const rate = bytes / best(ours(threads), matrix) / 1e9;
        const share = (100 * rate) / Math.max(read.median, triad.median);
        return [
          name,
          threads,
          bytes / 1e6,
          (12 * nnz + 20 * rows) / 1e6,
          finite(rate),
          read,
          triad,
          finite(share),
        ];
      }),
    ),
  };
  return [times, streaming];
};
