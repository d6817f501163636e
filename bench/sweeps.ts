/** Sweeps and shifted systems: see docs/sweeps.md. Forming the matrices is on the clock. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  type CsrMatrix,
  gallery,
  readMatrix,
  readVectors,
  Solver,
  solveShiftedSync,
  solveSync,
} from '../dist';
import type { Job } from './applications/driver';
import { sequenceFolder } from './applications/environments';
import { fastest, ours, peer, PEER_SETUPS, race, speedUp, withFewerRounds } from './applications/launch';
import { type Cell, isSelected, type Section, type Settings, spreadOf } from './harness/section';

/** acoustics is the band of cabin at 24 frequencies, and has its terms. */
const JOBS: Record<string, [folder: string, job: Job]> = {
  cabin: ['cabin', { options: {} }],
  acoustics: ['cabin', { options: {}, resampled: 24 }],
  sternheimer: ['sternheimer', { options: {}, asShifts: true }],
};

/** The peer takes minutes for cabin. */
const PEER_SECONDS = 600;

function againstPeers(given: Settings): Cell[][] {
  const settings = { ...withFewerRounds(given), timeLimit: Math.max(given.timeLimit, PEER_SECONDS) };
  const selected = Object.entries(JOBS).filter(([name]) => isSelected(name, settings));
  return selected.map(([name, [folder, job]]) => {
    const [own] = race(sequenceFolder(folder, settings.size), [ours('rekrylov', job, settings)], settings);
    if (!own.seconds) process.exitCode = 1;
    const peers = PEER_SETUPS[name].slice(0, settings.alone ? 0 : 1).map((setup) => peer(setup, settings));
    const best = fastest(race(sequenceFolder(name, settings.size), peers, settings));
    const theirs = [best?.name ?? null, best?.seconds ?? null, best?.report?.peakMB ?? null];
    return [name, own.seconds ?? 'unsolved', own.report?.peakMB ?? null, ...theirs, speedUp(own, best)];
  });
}

function secondsOf(work: () => unknown): number {
  const started = performance.now();
  work();
  return (performance.now() - started) / 1000;
}

async function finerSweep(given: Settings): Promise<Cell[][]> {
  if (!isSelected('cabin', given)) return [];
  const [settings, folder] = [
    { ...withFewerRounds(given), timeLimit: PEER_SECONDS },
    sequenceFolder('cabin', given.size),
  ];
  const entrants = [200, 2000].map((resampled) =>
    ours(`${resampled} frequencies`, { options: {}, resampled }, settings),
  );
  const [coarse, fine] = race(folder, entrants, settings);
  if (!coarse.seconds || !fine.seconds || !coarse.report || !fine.report)
    return [['cabin', 'unsolved', null, null]];
  const A = (await readMatrix(join(folder, 'term_0.npz'))).scale({ re: 1, im: 1 });
  const [b] = await readVectors(join(folder, 'B_000.npy'));
  const product = spreadOf(Array.from({ length: 50 }, () => secondsOf(() => A.multiply(b)))).median;
  const further = (fine.seconds.median - coarse.seconds.median) / 1800;
  return [
    [
      'cabin: peak MB at 2,000 frequencies, and at 200',
      fine.report.peakMB,
      coarse.report.peakMB,
      fine.report.peakMB / coarse.report.peakMB,
    ],
    [
      'cabin: milliseconds for a further frequency, and for a product',
      1000 * further,
      1000 * product,
      further / product,
    ],
  ];
}

/** Twenty shifts of the Neumann matrix of order 10,000, matrix-free, for four right-hand sides. */
function neumannShifts(settings: Settings): Cell[][] {
  if (!isSelected('neumann', settings)) return [];
  const A: CsrMatrix<Float64Array> = gallery.neumann(100);
  const shifts = Array.from({ length: 20 }, (_, i) => 1e-4 * (1.5 ** i - 1));
  const operator = { size: A.rows, apply: (x: Float64Array, y: Float64Array): void => y.set(A.multiply(x)) };
  const solver = new Solver({ threads: settings.threads });
  const products = [0, 1, 2, 3].map((seed) => {
    const results = solver.solveShiftedSync(operator, gallery.randomVector(A.rows, seed), shifts);
    return results.reduce((sum, { matvecs, converged }) => sum + (converged ? matvecs : NaN), 0);
  });
  const { matvecs } = solveSync(operator, gallery.randomVector(A.rows, 0), {
    method: 'gmres',
    restart: Infinity,
  });
  return [
    [
      'neumann: products for 20 shifts, and of unrestarted GMRES for the hardest',
      products[0],
      matvecs,
      products[0] / matvecs,
    ],
    [
      'neumann: products for the fourth right-hand side, and for the first',
      products[3],
      products[0],
      products[3] / products[0],
    ],
  ];
}

async function quarkMasses(settings: Settings): Promise<Cell[][]> {
  if (!isSelected('quark', settings)) return [];
  const [folder, options] = [sequenceFolder('quark', settings.size), { threads: settings.threads }];
  const [step] = (
    JSON.parse(readFileSync(join(folder, 'steps.json'), 'utf8')) as { steps: { A: string; B: string }[] }
  ).steps;
  const [A, [b]] = [await readMatrix(join(folder, step.A)), await readVectors(join(folder, step.B))];
  const masses = Array.from({ length: 12 }, (_, i) => 1e-3 * (1.6 ** i - 1));
  let isSolved = true;
  const [all, lightest] = [
    () => solveShiftedSync(A, b, masses, options),
    () => [solveSync(A, b, options)],
  ].map((solve) => {
    const round = (): number =>
      secondsOf(() => (isSolved = solve().every(({ converged }) => converged) && isSolved));
    return spreadOf(Array.from({ length: settings.repeats }, round));
  });
  return [
    [
      'quark: seconds for 12 masses, and for the lightest alone',
      isSolved ? all : 'unsolved',
      lightest,
      all.median / lightest.median,
    ],
  ];
}

export const sweeps: Section = async (settings) => [
  {
    id: 'sweeps',
    title: 'Sweeps given as combinations, with no options',
    columns: ['Workload', 'Seconds', 'Peak MB', 'Best peer', 'Its seconds', 'Its peak MB', 'Times as fast'],
    rows: againstPeers(settings),
  },
  {
    id: 'sweeps-growth',
    title: 'What further frequencies, shifts and right-hand sides cost',
    columns: ['Measure', 'First', 'Second', 'Ratio'],
    rows: [...(await finerSweep(settings)), ...neumannShifts(settings), ...(await quarkMasses(settings))],
  },
];
