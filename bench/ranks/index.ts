/**
 * The applications on MPI ranks: see docs/mpi.md. Ranks that outnumber the cores give true counts, though not true
 * times. A system that we leave unsolved with multigrid fails the run.
 */
import type { SolverOptions } from 'rekrylov';
import { fastest, ours, peer, PEER_SETUPS, race, speedUp, withFewerRounds } from '../applications/launch';
import { type Cell, isSelected, progress, type Section, type Settings, type Table } from '../harness/section';
import type { Counts, Job } from './driver';
import { buildsMpiAddon, onRanks, shortened } from './launch';
import { modelTable } from './model';

const RANKS = [1, 2, 4, 8, 16, 32];
const WITH_MULTIGRID = ['heat', 'darcy', 'topopt', 'bracket'];
const WITH_SCHWARZ = ['darcy', 'survey', 'acoustics'];

const PLAIN_MULTIGRID: SolverOptions = { method: 'cg', preconditioner: 'amg' };

/** The long solves of one-level Schwarz are counted at this size at most. */
const SMALL_SIZE = 0.1;

/** A solve with Schwarz that would take more counts as unsolved. */
const MOST_STEPS = 1000;

const selected = (names: string[], settings: Settings): string[] =>
  names.filter((name) => isSelected(name, settings));

const isSolved = (counts?: Counts): counts is Counts => counts !== undefined && counts.solved === counts.of;
const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0);
const stepsOf = (counts?: Counts): Cell => (isSolved(counts) ? sum(counts.iterations) : 'unsolved');
const ratioOf = (a: Cell, b: Cell): Cell =>
  typeof a === 'number' && typeof b === 'number' ? (a / b).toFixed(2) : null;

/** The counts of each job on each number of ranks. */
function sweep(label: string, ranks: number[], jobs: Job[], settings: Settings): (Counts | undefined)[][] {
  const byRanks = ranks.map((count) => {
    progress(`${label} on ${count} ranks`);
    return jobs.length > 0 ? onRanks(count, jobs, settings) : [];
  });
  return jobs.map((_, job) => byRanks.map((counts) => counts[job]));
}

/** The last system of each sequence, where a matrix that changes is hardest. */
async function multigrid(settings: Settings): Promise<Table[]> {
  const names = selected(WITH_MULTIGRID, settings);
  const jobs: Job[] = [];
  for (const name of names) {
    const folder = await shortened(name, settings, (steps) => steps.slice(-1), 1);
    jobs.push({ folder, options: PLAIN_MULTIGRID });
  }
  const all = sweep('multigrid', RANKS, jobs, settings);
  if (!all.flat().every(isSolved)) process.exitCode = 1;
  const measured = names.flatMap((name, at) => {
    const [alone, spread] = [all[at][0], all[at].at(-1)];
    return alone && spread ? [{ name, alone, spread, ranks: RANKS[RANKS.length - 1] }] : [];
  });
  const countsOf = ({ step, setUp, peakMB, idleMB }: Counts): Cell[] => [
    ...[step.messages, step.bytes / 1e3, step.reductions].map((value) => Number(value.toFixed(1))),
    setUp.messages,
    Number((setUp.bytes / 1e6).toFixed(1)),
    setUp.reductions,
    peakMB - idleMB,
  ];
  return [
    {
      id: 'ranks-steps',
      title: 'Steps of CG with multigrid, on the last system of each sequence',
      columns: [
        'Workload',
        'Unknowns',
        ...RANKS.map((count) => `${count} rank${count > 1 ? 's' : ''}`),
        '16 / 1',
      ],
      rows: names.map((name, at) => {
        const steps = all[at].map(stepsOf);
        return [name, all[at][0]?.rows ?? null, ...steps, ratioOf(steps[RANKS.indexOf(16)], steps[0])];
      }),
    },
    {
      id: 'ranks-counts',
      title: 'What the busiest rank sends and holds, with multigrid',
      columns: [
        'Workload',
        'Ranks',
        'Step: messages',
        'kB',
        'Reductions',
        'Set-up: messages',
        'MB',
        'Reductions',
        'Peak MB',
      ],
      rows: names.flatMap((name, at) =>
        all[at].flatMap((counts, i) => (counts ? [[name, RANKS[i], ...countsOf(counts)]] : [])),
      ),
    },
    modelTable(measured),
  ];
}

/** In launches of its own, where no earlier job has left memory behind. */
export function rankMemory(folder: string, settings: Settings): Table {
  const [[alone, spread]] = sweep(
    'memory',
    [1, 8],
    [{ folder, options: { preconditioner: 'amg' } }],
    settings,
  );
  if (!isSolved(alone) || !isSolved(spread)) throw new Error('heat was not solved on ranks');
  const rows = [alone, spread].map(({ idleMB, readingMB, peakMB }, at): Cell[] => {
    const shares = [ratioOf(peakMB - idleMB, alone.peakMB - alone.idleMB), ratioOf(peakMB, alone.peakMB)];
    return [alone.rows, [1, 8][at], idleMB, readingMB - idleMB, peakMB - idleMB, ...shares];
  });
  const columns = [
    'Unknowns',
    'Ranks',
    'Idle MB',
    'Reading, MB more',
    'Solving, MB more',
    'Share of one rank',
    'With the idle MB',
  ];
  return { id: 'ranks-memory', title: 'Peak memory of the largest rank: heat with multigrid', columns, rows };
}

/** With no options but the hints. */
async function auto(given: Settings): Promise<Table[]> {
  const settings = { ...given, size: Math.min(given.size, SMALL_SIZE) };
  const [names, ranks] = [selected(Object.keys(PEER_SETUPS), settings), [1, 8]];
  const jobs: Job[] = [];
  for (const name of names)
    jobs.push({
      folder: await shortened(name, settings, (steps) => steps.slice(0, 3), 2),
      options: { maxIterations: MOST_STEPS },
    });
  const rows = sweep('auto', ranks, jobs, settings).map((counts, at) => [
    names[at],
    ...counts.flatMap((each) => [each?.choice ?? null, stepsOf(each)]),
  ]);
  const columns = ['Workload', ...ranks.flatMap((count) => [`auto on ${count}`, 'Steps'])];
  return [{ id: 'ranks-auto', title: `What auto ends with, at size ${settings.size}`, columns, rows }];
}

/** The steps of a solve late in a sequence, with `lu` on each subdomain: without the recycled space and with it. */
async function schwarz(given: Settings): Promise<Table[]> {
  const settings = { ...given, size: Math.min(given.size, SMALL_SIZE) };
  const [names, ranks, length] = [selected(WITH_SCHWARZ, settings), [4, 16], settings.systems ?? 6];
  const common = {
    preconditioner: 'lu',
    reuse: 'refresh',
    warmStart: false,
    maxIterations: MOST_STEPS,
  } as const;
  const jobs: Job[] = [];
  for (const name of names) {
    const isOneMatrix = name === 'survey';
    const folder = await shortened(
      name,
      settings,
      (steps) => steps.slice(0, isOneMatrix ? 1 : length),
      length,
    );
    jobs.push(...[{ ...common, recycle: 0 }, common].map((options) => ({ folder, options, inTurn: true })));
  }
  const all = sweep('Schwarz', ranks, jobs, settings);
  const late = (counts: Counts): number =>
    sum(counts.iterations.slice(-3)) / counts.iterations.slice(-3).length;
  const rows = names.flatMap((name, at) =>
    ranks.map((count, i): Cell[] => {
      const [plain, recycling] = [all[2 * at][i], all[2 * at + 1][i]];
      const steps = [plain, recycling].map((each) => (isSolved(each) ? Math.round(late(each)) : 'unsolved'));
      // One process takes one step.
      const share =
        isSolved(plain) && isSolved(recycling) ? (late(plain) - late(recycling)) / (late(plain) - 1) : null;
      return [
        name,
        count,
        recycling?.choice ?? null,
        ...steps,
        share === null ? null : Math.round(100 * share),
      ];
    }),
  );
  const columns = [
    'Workload',
    'Ranks',
    'auto chose',
    'Steps without recycling',
    'With',
    'Growth taken back, %',
  ];
  return [{ id: 'ranks-schwarz', title: `Schwarz with lu, at size ${settings.size}`, columns, rows }];
}

/** A rank for each core, against as many threads and against PETSc's multigrid on as many ranks. */
async function raceTable(settings: Settings): Promise<Table[]> {
  const rows: Cell[][] = [];
  const options: SolverOptions = { preconditioner: 'amg' };
  for (const name of selected(WITH_MULTIGRID, settings)) {
    const length = settings.systems ?? { heat: 20, darcy: 4 }[name] ?? 2;
    const folder = await shortened(name, settings, (steps) => steps.slice(0, length), length);
    const setups = PEER_SETUPS[name].filter((setup) => /-pc_type (gamg|hypre)/.test(setup));
    const [ranks, threads, ...peers] = race(
      folder,
      [
        {
          name: 'rekrylov on ranks',
          run: () => onRanks(settings.threads, [{ folder, options }], settings)[0],
        },
        ours('rekrylov on threads', { options, hints: true }, settings),
        ...setups
          .slice(0, settings.alone ? 0 : settings.sweep ? undefined : 1)
          .map((setup) => peer(setup, settings)),
      ],
      withFewerRounds(settings),
    );
    if (!ranks.seconds) process.exitCode = 1;
    const best = fastest(peers);
    rows.push([
      name,
      ranks.report?.of ?? null,
      ranks.seconds ?? 'unsolved',
      (ranks.report as Counts | undefined)?.partitionSeconds ?? null,
      threads.seconds ?? 'unsolved',
      speedUp(threads, ranks),
      best?.name ?? null,
      best?.seconds ?? (peers.length > 0 ? 'unsolved' : null),
      speedUp(ranks, best),
    ]);
  }
  const columns = [
    'Workload',
    'Systems',
    'Ranks',
    'Partitioning',
    'Threads',
    'Ranks / threads',
    "PETSc's best multigrid",
    'Its seconds',
    'Times as fast',
  ];
  return [{ id: 'ranks-race', title: `Seconds with multigrid on ${settings.threads} cores`, columns, rows }];
}

const parts = { multigrid, auto, schwarz, race: raceTable };

export const ranks: Section = async (settings) => {
  const tables: Table[] = [];
  for (const [name, part] of buildsMpiAddon() ? Object.entries(parts) : [])
    if (settings.solver?.test(name) ?? true) tables.push(...(await part(settings)));
  return tables;
};
