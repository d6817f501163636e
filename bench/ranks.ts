/** rekrylov/mpi: two ranks against one and against PETSc, memory per rank, and what a step communicates. */
import { gallery, type SequenceName, type SolverOptions } from 'rekrylov';
import { METHOD_NAMES } from '../dist/methods';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import type { Footprint, StepCosts } from './drivers/ranks';
import { type Contender, mpiEnvironment, mpirun, nodeDriver, petsc } from './harness/contenders';
import { ratio } from './harness/outcomes';
import { launch, race } from './harness/race';
import { type Cell, progress, type Section, type Settings, type Table } from './harness/section';
import { stage, type Staged } from './harness/staging';
import { scaledPoints, systemsOf } from './harness/workloads';

interface Match {
  workload: SequenceName;
  /** Unless `--systems` says otherwise; by default the whole sequence. */
  systems?: number;
  ours: [name: string, options: SolverOptions];
  theirs: [name: string, options: string];
}

/** PETSc has no recycling method of its own, so gmres-sdr meets its fastest method on that workload. */
const matches: Match[] = [
  {
    workload: 'convdiff',
    systems: 1,
    ours: ['gmres(90)', { method: 'gmres', restart: 90 }],
    theirs: ['GMRES(90)', '-ksp_type gmres -ksp_gmres_restart 90'],
  },
  {
    workload: 'convdiff',
    ours: ['gmres-sdr', { method: 'gmres-sdr' }],
    theirs: ['BiCGStab', '-ksp_type bcgs'],
  },
  { workload: 'poisson3d', systems: 1, ours: ['cg', { method: 'cg' }], theirs: ['CG', '-ksp_type cg'] },
];

/** The grid on which the steps are counted, on two ranks. */
const TRAFFIC_POINTS = 60;

/** Assumed, not measured: seconds per message, and bytes per second for each rank. */
const NETWORKS = [
  { name: '2 µs, 1 GB/s', latency: 2e-6, bandwidth: 1e9 },
  { name: '30 µs, 0.1 GB/s', latency: 30e-6, bandwidth: 1e8 },
];
const MODEL_RANKS = 1000;

/** Starts ranks that may outnumber the cores. */
function crowded(ranks: number): string[] {
  const unbound = mpirun(ranks).map((word, i, words) => (words[i - 1] === '--bind-to' ? 'none' : word));
  return [...unbound, '--oversubscribe', '--mca', 'mpi_yield_when_idle', '1'];
}

function onRanks(name: string, ranks: number, measurement: string, options: unknown): Contender {
  return {
    name: `rekrylov ${name}, ${ranks === 1 ? '1 rank' : `${ranks} ranks`}`,
    command: () => [...(measurement === 'memory' ? crowded : mpirun)(ranks), ...nodeDriver('ranks.ts')],
    args: [measurement, JSON.stringify(options)],
    env: mpiEnvironment,
  };
}

async function measured<Result>(
  contender: Contender,
  { folder }: Staged,
  settings: Settings,
): Promise<Result> {
  const result = await launch<Result>(contender, folder, settings);
  if (typeof result === 'string') throw new Error(`${contender.name}: ${result}`);
  return result;
}

async function timeTable(settings: Settings): Promise<Table> {
  const rows: Cell[][] = [];
  for (const { workload, systems, ours, theirs } of matches) {
    if (settings.workload?.includes(workload) === false) continue;
    const contenders = [
      ...[1, 2].map((ranks) => onRanks(ours[0], ranks, 'time', { ...ours[1], ...settings.options })),
      petsc(theirs[0], 2, `-pc_type none ${theirs[1]}`),
    ];
    const length = settings.systems ?? systems;
    const label = length === 1 ? `${workload}, first system` : workload;
    progress(label);
    const staged = await stage(systemsOf(workload, { ...settings, systems: length }) ?? [], settings.scratch);
    const outcomes = await race(contenders, staged, settings);
    if (outcomes.length === 0) continue;
    const [one, two, peer] = contenders.map((contender) => {
      const outcome = outcomes.find((each) => each.contender === contender);
      return outcome?.seconds ?? outcome?.failure ?? null;
    });
    const speedup = ratio(outcomes, /^rekrylov.*1 rank/, /^rekrylov.*2 ranks/);
    const lead = ratio(outcomes, /^PETSc/, /^rekrylov.*2 ranks/);
    rows.push([label, ours[0], one, two, speedup, theirs[0], peer, lead]);
  }
  const columns = [
    'Workload',
    'Method',
    '1 rank',
    '2 ranks',
    'Speed-up',
    'PETSc',
    '2 ranks',
    'PETSc / rekrylov',
  ];
  return { id: 'ranks', title: 'Seconds on single-threaded ranks', columns, rows };
}

async function memoryTable(settings: Settings): Promise<Table> {
  const staged = await stage(systemsOf('poisson3d', { ...settings, systems: 1 }) ?? [], settings.scratch);
  const rows: Cell[][] = [];
  for (const ranks of [1, 2, 3, 4]) {
    // Two cycles touch every vector.
    const options = { method: 'gcrodr', restart: 20, recycle: 10, maxIterations: 40 };
    const { idle, peak } = await measured<Footprint>(
      onRanks('gcrodr', ranks, 'memory', options),
      staged,
      settings,
    );
    rows.push([ranks, Math.round(idle / 1e6), Math.round((peak - idle) / 1e6)]);
  }
  const columns = ['Ranks', 'MB of an idle rank', 'Peak MB beyond that'];
  return { id: 'ranks-memory', title: 'Memory per rank: gcrodr(20 + 10) on poisson3d', columns, rows };
}

/** The share of a step that is not spent waiting, for a cube of `rows` per rank. docs/mpi.md has the formula. */
function modelEfficiency(
  costs: StepCosts,
  rows: number,
  { latency, bandwidth }: (typeof NETWORKS)[number],
): number {
  const reducing =
    Math.ceil(Math.log2(MODEL_RANKS)) * (costs.reductions * latency + costs.reducedBytes / bandwidth);
  const exchanging = 6 * costs.exchanges * (latency + (8 * rows ** (2 / 3)) / bandwidth);
  return costs.seconds / (costs.seconds + reducing + exchanging);
}

async function trafficTables(settings: Settings): Promise<Table[]> {
  const points = scaledPoints(TRAFFIC_POINTS, 3, settings);
  const staged = await stage(gallery.sequence('poisson3d', { points, systems: 2 }), settings.scratch);
  const contender = onRanks(
    'steps',
    2,
    'traffic',
    METHOD_NAMES.map((method) => ({ method })),
  );
  const all = await measured<StepCosts[]>(contender, staged, settings);
  const perMethod = (cells: (costs: StepCosts) => Cell[]): Cell[][] =>
    all.map((costs, i) => [METHOD_NAMES[i], ...cells(costs)]);
  return [
    {
      id: 'ranks-traffic',
      title: `What a rank communicates in a step: poisson3d on ${points}³ points, two ranks`,
      columns: ['Method', 'Reductions', 'Bytes reduced', 'Halo exchanges', 'Halo bytes sent'],
      rows: perMethod((costs) => [costs.reductions, costs.reducedBytes, costs.exchanges, costs.sentBytes]),
    },
    {
      id: 'ranks-model',
      title: `A model, not a measurement: parallel efficiency on ${MODEL_RANKS} ranks`,
      columns: ['Method', ...NETWORKS.map(({ name }) => `Model: % at ${name}`)],
      rows: perMethod((costs) =>
        NETWORKS.map((network) => Math.round(100 * modelEfficiency(costs, points ** 3 / 2, network))),
      ),
    },
  ];
}

export const ranks: Section = async (settings) => {
  try {
    execFileSync(process.execPath, [join(__dirname, '../scripts/build-mpi.mjs')], {
      stdio: ['ignore', 'ignore', 'inherit'],
    });
  } catch {
    progress('ranks: skipped, since the MPI addon could not be built');
    return [];
  }
  const isNarrowed = settings.workload?.includes('poisson3d') === false || settings.solver !== undefined;
  const times = await timeTable(settings);
  return isNarrowed ? [times] : [times, await memoryTable(settings), ...(await trafficTables(settings))];
};
