/** The sections on the application sequences: see docs/benchmarks.md. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Cell, isSelected, type Section, type Settings, type Table } from '../harness/section';
import type { Job } from './driver';
import { sequenceFolder } from './environments';
import {
  fastest,
  ours,
  peer,
  PEER_SETUPS,
  race,
  selectedApplications,
  speedUp,
  type Standing,
  withFewerRounds,
} from './launch';

const figures = (standing?: Standing): Cell[] => [
  standing ? (standing.seconds ?? 'unsolved') : null,
  standing?.report?.peakMB ?? null,
];

/** The README's table: the ratios alone, side by side. */
function headline(rows: Cell[][]): Table {
  const ratios = rows.flatMap(([name, , , , , , , ratio]): [string, number][] =>
    typeof ratio === 'number' ? [[String(name), ratio]] : [],
  );
  const mean = Math.exp(ratios.reduce((sum, [, ratio]) => sum + Math.log(ratio), 0) / ratios.length);
  const all = ratios.length > 1 ? [...ratios, ['**geometric mean**', mean] as const] : [];
  const cells = all.map(([name, ratio]) => [name, ratio.toFixed(1)]);
  const height = Math.ceil(cells.length / 3);
  const lines = cells
    .slice(0, height)
    .map((_, at) => [0, 1, 2].flatMap((part) => cells[at + part * height] ?? ['', '']));
  const columns = [0, 1, 2].flatMap(() => ['Sequence', 'Times as fast']);
  return { id: 'headline', title: 'Times as fast as the best peer', columns, rows: lines };
}

/** Whole sequences with no options, against the best peer. A system that we leave unsolved fails the run. */
export const applications: Section = async (settings) => {
  const bars: Cell[][] = [];
  const rows = selectedApplications(settings).map((name): Cell[] => {
    const folder = sequenceFolder(name, settings.size);
    const setups = settings.alone ? [] : PEER_SETUPS[name].slice(0, settings.sweep ? undefined : 1);
    const hasHints = existsSync(join(folder, 'coordinates.npy'));
    const standings = race(
      folder,
      [
        ours('rekrylov', { options: {} }, settings),
        ...(hasHints ? [ours('rekrylov with hints', { options: {}, hints: true }, settings)] : []),
        ...setups.map((setup) => peer(setup, settings)),
      ],
      settings,
    );
    const [own, hinted] = standings.splice(0, hasHints ? 2 : 1);
    if (!own.seconds || (hinted && !hinted.seconds)) process.exitCode = 1;
    // A peer that the time limit has stopped still gives a bound.
    const { timeLimit } = settings;
    const best = fastest(standings) ?? standings.find(({ report }) => (report?.seconds ?? 0) > timeLimit);
    const bound = best && !best.seconds ? `over ${timeLimit}` : undefined;
    const ratio = (run?: Standing): Cell => {
      if (!run?.seconds) return null;
      return bound ? `over ${(timeLimit / run.seconds.median).toFixed(2)}` : speedUp(run, best);
    };
    bars.push([name, own.name, own.seconds ?? 'unsolved']);
    if (best) bars.push([name, best.name, bound ?? best.seconds ?? null]);
    return [
      name,
      own.report?.choice ?? null,
      ...figures(own),
      best?.name ?? null,
      ...(bound ? [bound, null] : figures(best)),
      ratio(own),
      ratio(hinted),
    ];
  });
  const columns = [
    'Workload',
    'auto chose',
    'Seconds',
    'Peak MB',
    'Best peer',
    'Its seconds',
    'Its peak MB',
    'Times as fast',
    'With hints',
  ];
  return [
    { id: 'applications', title: 'Application sequences, with no options', columns, rows },
    headline(rows),
    {
      id: 'applications-times',
      title: 'Seconds for the whole sequence',
      columns: ['Workload', 'Solver', 'Seconds'],
      rows: bars,
      plot: true,
    },
  ];
};

/** A run without a feature is stopped when it has taken this many times as long. */
const MOST_SLOWDOWN = 2.5;

/** What each thing that is carried from system to system is worth. */
export const carrying: Section = async (given) => {
  const settings = withFewerRounds(given);
  const rows = selectedApplications(settings).map((name): Cell[] => {
    const run = (label: string, job: Job): Standing =>
      race(sequenceFolder(name, settings.size), [ours(label, job, settings)], settings)[0];
    // Measured again, as the speed of a shared machine changes within minutes.
    const own = run('rekrylov', { options: {} });
    const { recycled = 0, together = 1 } = own.report ?? {};
    const without = (label: string, job: Job): Cell => {
      const other = run(`without ${label}`, { ...job, limit: MOST_SLOWDOWN * (own.seconds?.median ?? 0) });
      return other.report?.isCut ? `over ${MOST_SLOWDOWN}` : speedUp(own, other);
    };
    return [
      name,
      without('earlier solutions', { options: { warmStart: false } }),
      recycled > 0 ? without('recycling', { options: { recycle: 0 } }) : null,
      together > 1 ? without('blocks', { options: {}, inTurn: true }) : null,
      without('reuse', { options: { reuse: 'rebuild' } }),
      without('all', { options: { warmStart: false, recycle: 0, reuse: 'rebuild' }, inTurn: true }),
    ];
  });
  const columns = ['Workload', 'Earlier solutions', 'Eigenvectors', 'Blocks', 'Kept preconditioner', 'All'];
  return [{ id: 'carrying', title: 'Times as long without', columns, rows }, blocks(given)];
};

/** Two runs of one application, and the second's time over the first's. */
function pair(name: string, jobs: [Job, Job], settings: Settings): Cell[][] {
  if (!isSelected(name, settings)) return [];
  const entrants = jobs.map((job, at) => ours(`run ${at + 1} of a pair`, job, settings));
  const [a, b] = race(sequenceFolder(name, settings.size), entrants, settings);
  return [[name, a.seconds ?? 'unsolved', b.seconds ?? 'unsolved', speedUp(a, b)]];
}

function blocks(settings: Settings): Table {
  const job = { options: { preconditioner: 'amg' }, steps: 1 } as const;
  return {
    id: 'blocks',
    title: 'Seconds for the right-hand sides of the first matrix, with multigrid and its set-up',
    columns: ['Workload', 'In turn', 'Together', 'Together / in turn'],
    rows: pair('survey', [{ ...job, inTurn: true }, job], settings),
  };
}

function threading(settings: Settings): Table {
  const on = (threads: number): Job => ({
    options: { preconditioner: 'lu', reuse: 'refresh', threads },
    first: true,
    refreshes: true,
  });
  return {
    id: 'direct-threads',
    title: "Seconds for a factorisation by 'lu' after the analysis, with one solve",
    columns: ['Workload', `${settings.threads} threads`, '1 thread', 'Speed-up'],
    rows: pair('bracket', [on(settings.threads), on(1)], settings),
  };
}

/**
 * Analysis, factorisation and one solve of each first matrix. The factors of quark and sternheimer are nearly dense, and
 * no one's choice. cabin's first matrix is that of acoustics.
 */
export const direct: Section = async (given) => {
  const settings = withFewerRounds(given);
  const rows = selectedApplications(settings)
    .filter((name) => !['quark', 'sternheimer', 'cabin'].includes(name))
    .map((name): Cell[] => {
      const folder = sequenceFolder(name, settings.size);
      const { kind } = JSON.parse(readFileSync(join(folder, 'steps.json'), 'utf8')) as { kind: string };
      const library = PEER_SETUPS[name].some((setup) => setup.startsWith('petsc-complex'))
        ? 'petsc-complex'
        : 'petsc';
      const mumps = `${library} first -ksp_type preonly -pc_type ${kind === 'general' ? 'lu' : 'cholesky'} -pc_factor_mat_solver_type mumps`;
      const entrants = [
        ...(['double', 'auto'] as const).map((precision) =>
          ours(precision, { options: { preconditioner: { type: 'lu', precision } }, first: true }, settings),
        ),
        ...(settings.alone ? [] : ['pardiso first', mumps]).map((setup) => peer(setup, settings)),
      ];
      const [double, auto, ...peers] = race(folder, entrants, settings);
      return [
        name,
        ...[double, auto, peers[0]].flatMap(figures),
        figures(peers[1])[0],
        speedUp(double, fastest(peers)),
      ];
    });
  const columns = [
    'Workload',
    "'double'",
    'MB',
    "'auto'",
    'MB',
    'PARDISO',
    'MB',
    'MUMPS',
    "'double' is times as fast",
  ];
  return [
    { id: 'direct', title: "Seconds and peak memory of 'lu' on the first system", columns, rows },
    threading(given),
  ];
};
