/** The sparse product, beside a plain loop, PETSc's MatMult and the machine's streaming bandwidth. */
import { basename, join } from 'node:path';
import { type CsrMatrix, gallery, readMatrix } from 'rekrylov';
import { allocateCsr, finishCsr } from '../dist/linalg/sparse/csr-data';
import { compiled, type Contender, nodeDriver, petsc } from './harness/contenders';
import { csrDataOf, wrapCsr } from './harness/internals';
import { entrants, launch } from './harness/race';
import {
  type Cell,
  isSelected,
  progress,
  type Section,
  type Settings,
  type Spread,
  spreadOf,
  type Table,
} from './harness/section';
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
  const { rows, rowPtr, colIdx, values } = csrDataOf(A);
  const keys = gallery.randomVector(rows);
  const [source, place] = [new Int32Array(rows), new Int32Array(rows)];
  for (let row = 0; row < rows; row++) {
    const other = row - (Math.floor(1e9 * Math.abs(keys[row])) % ((row % 64) + 1));
    source[row] = source[other];
    source[other] = row;
  }
  for (let row = 0; row < rows; row++) place[source[row]] = row;
  const arrays = allocateCsr(rows, rows, A.nnz, false);
  for (let row = 0, stored = 0; row < rows; row++) {
    for (let at = rowPtr[source[row]]; at < rowPtr[source[row] + 1]; at++) {
      arrays.colIdx[stored] = place[colIdx[at]];
      arrays.values[stored++] = values[at];
    }
    arrays.rowPtr[row + 1] = stored;
  }
  return wrapCsr(finishCsr(arrays));
}

/** The least that our product moves: x and y once each, and the parts of the matrix that it does not skip. */
function bytesMoved(A: CsrMatrix): number {
  const { runs, rowPtr } = csrDataOf(A);
  let bytes = 12 * A.nnz + 20 * A.rows;
  for (let at = 0; at < runs.length; at += 3) {
    const [begin, end, kind] = runs.subarray(at, at + 3);
    if (kind >= 2) {
      // Each `kind` rows have the same columns, and only the first one's indices are read.
      bytes -= 4 * (rowPtr[end] - rowPtr[begin]) * (1 - 1 / kind);
    } else if (kind === 1 && at > 0 && runs[at - 1] === 1) {
      // One more line of a constant stencil. It is taken to repeat the last, and then nothing of it is read.
      bytes -= 12 * (rowPtr[end] - rowPtr[runs[at - 2]]) + 4 * (end - runs[at - 2]);
    } else {
      // A stencil: no indices after the first row, and for kind 1 no values either.
      bytes -= (kind === 1 ? 12 : 4) * (rowPtr[end] - rowPtr[begin + 1]) + 4 * (end - begin - 1);
    }
  }
  return bytes;
}

function largeMatrices(settings: Settings): Source[] {
  return [
    ['shuffled', () => shuffled(gallery.poisson3d(scaledPoints(150, 3, settings)))],
    ['convdiff', () => gallery.convdiff(scaledPoints(2200, 2, settings))],
    ['poisson3d', () => gallery.poisson3d(scaledPoints(170, 3, settings))],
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
  progress(`  ${contender.name}`);
  const lists = await launch<number[][]>(contender, folder, settings);
  if (typeof lists === 'string') throw new Error(`${contender.name}: ${lists}`);
  return lists.map((passes) => spreadOf(passes).median);
}

const ours = (threads: number): string => `rekrylov, ${threads === 1 ? '1 thread' : `${threads} threads`}`;

function contendersOn(teams: number[], counts: number[]): Contender[] {
  const perPass = counts.map(String);
  return [
    { name: 'plain loop', command: baseline, args: ['loop', ...perPass] },
    ...teams.map((threads) => ({
      name: ours(threads),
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

/** For each contender and each list that it prints, the spread over the rounds. */
async function measure(contenders: Contender[], staged: Staged, settings: Settings): Promise<Spread[][]> {
  const rounds: number[][][] = contenders.map(() => []);
  for (let round = 0; round < settings.repeats; round++) {
    for (const [at, contender] of contenders.entries()) {
      rounds[at].push(await medians(contender, staged.folder, settings));
    }
  }
  return rounds.map((own) => own[0].map((_, item) => spreadOf(own.map((round) => round[item]))));
}

function scaled({ median, min, max, count }: Spread, factor: number): Spread {
  return { median: factor * median, min: factor * min, max: factor * max, count };
}

/** Seconds per product of each matrix, by the contender's name. */
type Times = Map<string, Spread[]>;

function timesTable(matrices: Facts[], times: Times, { peers, threads }: Settings): Table {
  const rivals = [...times].filter(([name]) => name.startsWith('PETSc')).map(([, seconds]) => seconds);
  const own = times.get(ours(threads));
  const compares = peers && own !== undefined && rivals.length > 0;
  return {
    id: 'spmv',
    title: 'Sparse product: microseconds',
    columns: [
      'Matrix',
      'Rows',
      'Entries',
      ...times.keys(),
      ...(compares ? ["Times as fast as PETSc's best"] : []),
    ],
    rows: matrices.map(({ name, rows, nnz }, at) => [
      ...[name, rows, nnz],
      ...Array.from(times.values(), (seconds) => scaled(seconds[at], 1e6)),
      ...(compares ? [Math.min(...rivals.map((seconds) => seconds[at].median)) / own[at].median] : []),
    ]),
  };
}

/** `rates` are the bytes per second of a read-only sweep and of the STREAM triad, for each team in turn. */
function bandwidthTable(matrices: Facts[], times: Times, teams: number[], rates: Spread[]): Table {
  const rows = matrices.flatMap(({ name, bytes, nnz, rows }, at) =>
    teams.flatMap((threads, team): Cell[][] => {
      const seconds = times.get(ours(threads))?.[at].median;
      if (seconds === undefined) return [];
      const [read, triad] = rates.slice(2 * team).map((rate) => scaled(rate, 1e-9));
      const rate = bytes / seconds / 1e9;
      const share = (100 * rate) / Math.max(read.median, triad.median);
      return [[name, threads, (12 * nnz + 20 * rows) / 1e6, bytes / 1e6, rate, read, triad, share]];
    }),
  );
  const columns = [
    'Matrix',
    'Threads',
    'MB as CSR',
    'MB moved',
    'GB/s',
    'Read, GB/s',
    'Triad, GB/s',
    'Share, %',
  ];
  return { id: 'bandwidth', title: 'Sparse product: share of streaming bandwidth', columns, rows };
}

export const spmv: Section = async (settings) => {
  const teams = [...new Set([1, settings.threads])];
  const selected = (sources: Source[], group: string): Source[] =>
    sources.filter(([name]) => isSelected(name, settings) || isSelected(group, settings));
  const large = selected(largeMatrices(settings), 'large');
  const small = selected(matricesOnFile(settings), 'small');
  const [staged, matrices] = await stageMatrices([...large, ...small], settings);
  if (matrices.length === 0) return [];

  const counts = matrices.map(({ nnz, rows }) => Math.ceil(ENTRIES_PER_PASS / (nnz + rows + 1000)));
  const contenders = entrants(contendersOn(teams, counts), staged, settings);
  const stream = { name: 'streaming', command: baseline, args: ['stream', ...teams.map(String)] };
  const spreads = await measure(large.length > 0 ? [...contenders, stream] : contenders, staged, settings);
  const times: Times = new Map(contenders.map(({ name }, at) => [name, spreads[at]]));
  return [
    timesTable(matrices, times, settings),
    bandwidthTable(matrices.slice(0, large.length), times, teams, spreads[contenders.length]),
  ];
};
