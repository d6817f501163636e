/** The Krylov methods alone on ranks: two against one and against PETSc, and what a step communicates. */
import { gallery, type SequenceName, type SolverOptions } from 'rekrylov';
import { METHOD_NAMES } from '../../dist/methods';
import type { StepCosts } from '../drivers/ranks';
import { type Contender, mpiEnvironment, mpirun, nodeDriver, petsc } from '../harness/contenders';
import { ratio } from '../harness/outcomes';
import { launch, race } from '../harness/race';
import { type Cell, progress, type Section, type Settings, type Table } from '../harness/section';
import { stage, type Staged } from '../harness/staging';
import { scaledPoints, systemsOf } from '../harness/workloads';
import { buildsMpiAddon } from './launch';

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

function onRanks(name: string, ranks: number, measurement: string, options: unknown): Contender {
  return {
    name: `rekrylov ${name}, ${ranks === 1 ? '1 rank' : `${ranks} ranks`}`,
    command: () => [...mpirun(ranks), ...nodeDriver('ranks.ts')],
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
  ];
}

export const methodsOnRanks: Section = async (settings) => {
  if (!buildsMpiAddon()) return [];
  const isNarrowed = settings.workload?.includes('poisson3d') === false || settings.solver !== undefined;
  const times = await timeTable(settings);
  return isNarrowed ? [times] : [times, ...(await trafficTables(settings))];
};
