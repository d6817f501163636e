/** The direct solver on the collection of small systems, against PARDISO, KLU and SuperLU. */
import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { CsrMatrix, gallery, writeMatrix, writeVectors } from '../../dist';
import { programsOf } from '../applications/environments';
import { type Cell, isSelected, progress, type Section, type Settings, type Table } from '../harness/section';
import { transpiled } from '../harness/transpiled';
import type { Job } from './driver';
import { collectionFolders } from './folders';

/** The least seconds for each folder. Null where a system was left unsolved. */
type Times = (number | null)[];

const PEERS = { PARDISO: 'pardiso', KLU: 'klu', SuperLU: 'superlu' };

/** The circuits and power grids of the collection. */
const NETWORKS = /^(662_bus|Pd|add20|adder_|case_|circuit_|qh882)/;

const SMALLEST = 'ladder-13';

function timesOf([program, ...args]: string[], folders: string[], env: object = {}): Times {
  const { stdout, stderr, status } = spawnSync(program, [...args, ...folders], {
    encoding: 'utf8',
    env: { ...process.env, ...env },
  });
  if (status !== 0) throw new Error(stderr.trim().split('\n').slice(-3).join(' '));
  return JSON.parse(stdout.trim().split('\n').at(-1) as string);
}

const ours = (job: Job, folders: string[], { threads, options }: Settings): Times =>
  timesOf(
    [
      process.execPath,
      transpiled('collection/driver'),
      JSON.stringify({ ...job, options: { threads, ...options, ...job.options } }),
    ],
    folders,
  );

function peer(name: string, folders: string[], { threads, alone }: Settings): Times {
  if (alone) return folders.map(() => null);
  progress(name);
  return timesOf([join(programsOf('peers'), 'python'), '-B', join(__dirname, 'peers.py'), name], folders, {
    // PETSc's environment has a current SuiteSparse.
    KLU_LIBRARY: join(programsOf('petsc'), '../lib/libklu.so'),
    MKL_NUM_THREADS: String(name === 'pardiso' ? threads : 1),
    OPENBLAS_NUM_THREADS: '1',
  });
}

const scaled = (seconds: number | null, factor: number): number | null =>
  seconds === null ? null : seconds * factor;

const ratioOf = (own: number | null, others: Times): number | null => {
  const solved = others.filter((seconds) => seconds !== null);
  return own === null || solved.length === 0 ? null : own / Math.min(...solved);
};

/** The last column is a ratio, whose geometric mean becomes a last row. */
function withMean(rows: Cell[][]): Cell[][] {
  const ratios = rows.map((row) => row.at(-1)).filter((ratio) => typeof ratio === 'number');
  if (ratios.length === 0) return rows;
  const mean = Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
  return [...rows, ['Geometric mean', ...rows[0].slice(2).map(() => ''), mean]];
}

function sequences(folders: string[], settings: Settings): Table {
  const own = ours({ kind: 'sequence', options: { preconditioner: 'lu' } }, folders, settings);
  const peers = Object.values(PEERS).map((name) => peer(name, folders, settings));
  const rows = folders.map((folder, at) => {
    const others = peers.map((times) => times[at]);
    return [
      basename(folder),
      ...[own[at], ...others].map((seconds) => scaled(seconds, 1e3)),
      ratioOf(own[at], others),
    ];
  });
  return {
    id: 'collection',
    title: "Milliseconds for each system or sequence with 'lu', analysis included",
    columns: ['System', 'rekrylov', ...Object.keys(PEERS), 'rekrylov / fastest'],
    rows: withMean(rows),
    plot: 'profile',
  };
}

/** A ladder of resistors, with a controlled source at every third node. */
async function writeSmallest(scratch: string): Promise<string> {
  const [folder, n] = [join(scratch, SMALLEST), 13];
  const entry = (i: number, j: number): number =>
    i === j ? 2.5 : Math.abs(i - j) === 1 ? -1 : i % 3 === 0 && j === (i + 5) % n ? 0.4 : 0;
  mkdirSync(folder);
  await writeMatrix(
    join(folder, 'A.npz'),
    CsrMatrix.fromDense(
      Array.from({ length: n }, (_, i) => Array.from({ length: n }, (_, j) => entry(i, j))),
    ),
  );
  await writeVectors(join(folder, 'B.npy'), [gallery.randomVector(n)]);
  writeFileSync(join(folder, 'steps.json'), JSON.stringify({ steps: [{ A: 'A.npz', B: 'B.npy' }] }));
  return folder;
}

async function newValues(all: string[], settings: Settings): Promise<Table> {
  const networks = all.filter((folder) => NETWORKS.test(basename(folder)));
  const folders = isSelected(SMALLEST, settings)
    ? [...networks, await writeSmallest(settings.scratch)]
    : networks;
  const [solver, factors] = (['solver-again', 'refactor'] as const).map((kind) =>
    ours({ kind, options: {} }, folders, settings),
  );
  const [superlu, klu] = ['superlu-again', 'klu-again'].map((name) => peer(name, folders, settings));
  const rows = folders.map((folder, at) => [
    basename(folder),
    ...[solver, superlu, factors, klu].map((times) => scaled(times[at], 1e6)),
    ratioOf(factors[at], [klu[at]]),
  ]);
  return {
    id: 'new-values',
    title: 'Microseconds for new values on a known pattern, with one solve',
    columns: ['System', 'Solver', 'SuperLU', 'refactor', 'KLU', 'refactor / KLU'],
    rows: withMean(rows),
  };
}

export const collection: Section = async (settings) => {
  const folders = collectionFolders(settings);
  return [sequences(folders, settings), await newValues(folders, settings)];
};
