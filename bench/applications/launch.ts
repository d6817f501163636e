/** Runs rekrylov and its peers on the generated sequences, each in a new process. */
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { nodeDriver } from '../harness/contenders';
import { isSelected, progress, type Settings, type Spread, spreadOf } from '../harness/section';
import { transpiled } from '../harness/transpiled';
import type { Job, Report } from './driver';
import { type Environment, programsOf } from './environments';

/** The fastest set-ups found for each sequence, best first: an environment, `pardiso` or `belos`, and then arguments. */
export const PEER_SETUPS: Record<string, string[]> = JSON.parse(
  readFileSync(join(__dirname, 'peers.json'), 'utf8'),
);

export const selectedApplications = (settings: Settings): string[] =>
  Object.keys(PEER_SETUPS).filter((name) => isSelected(name, settings));

/** For the long sections: one round for every three. */
export const withFewerRounds = (settings: Settings): Settings => ({
  ...settings,
  repeats: Math.ceil(settings.repeats / 3),
});

export interface Entrant {
  readonly name: string;
  /** It is stopped after about `limit` seconds. */
  run(folder: string, limit: number): Report | undefined;
}

function reportOf([program, ...args]: string[], limit: number, env: object = {}): Report | undefined {
  const { stdout, stderr } = spawnSync(program, args, {
    encoding: 'utf8',
    env: { ...process.env, ...env },
    timeout: Math.round(1000 * (2 * limit + 60)),
  });
  const line = stdout?.split('\n').findLast((text) => text.startsWith('{'));
  if (!line) progress(`no result: ${stderr?.trim().split('\n').slice(-3).join(' ')}`);
  return line ? JSON.parse(line) : undefined;
}

export function ours(name: string, job: Job, { threads, options }: Settings): Entrant {
  const whole = JSON.stringify({ ...job, options: { threads, ...options, ...job.options } });
  return {
    name,
    run: (folder, limit) =>
      reportOf([process.execPath, transpiled('applications/driver'), folder, whole], limit),
  };
}

/** PARDISO gets threads, and PETSc and Belos as many ranks. */
export function peer(setup: string, { threads }: Settings): Entrant {
  const [library, ...options] = setup.split(' ');
  if (library === 'belos') {
    const command = nodeDriver('../applications/belos.ts');
    return {
      name: `Belos GCRO-DR(${options.join(', ')})`,
      run: (folder, limit) => reportOf([...command, folder, String(threads), ...options], limit),
    };
  }
  const isPardiso = library === 'pardiso';
  const each = String(isPardiso ? threads : 1);
  const value = (option: string): string | undefined => setup.match(new RegExp(`${option} (\\S+)`))?.[1];
  const preconditioner = value('-pc_hypre_type') ?? value('-pc_factor_mat_solver_type') ?? value('-pc_type');
  const traits = [
    value('-ksp_type'),
    preconditioner,
    value('-ksp_guess_type'),
    options.includes('keep') && 'kept',
  ];
  return {
    name: isPardiso
      ? 'PARDISO'
      : `PETSc ${traits.filter((trait) => trait && trait !== 'preonly').join(', ')}`,
    run(folder, limit) {
      const programs = programsOf(isPardiso ? 'peers' : (library as Environment));
      const mpirun = [
        join(programs, 'mpirun'),
        ...`--allow-run-as-root --mca btl self,sm --mca pml ob1 -np ${threads}`.split(' '),
      ];
      const script = [
        join(programs, 'python'),
        '-B',
        join(__dirname, 'peers.py'),
        folder,
        library.split('-')[0],
      ];
      const env = {
        OMP_NUM_THREADS: each,
        OPENBLAS_NUM_THREADS: each,
        MKL_NUM_THREADS: each,
        LIMIT: String(limit),
      };
      return reportOf([...(isPardiso ? [] : mpirun), ...script, ...options], limit, env);
    },
  };
}

/** Without a time if any system was left unsolved. */
export interface Standing {
  readonly name: string;
  readonly seconds?: Spread;
  readonly report?: Report;
}

/** Each round runs every entrant once, and the order reverses from round to round. */
export function race(folder: string, entrants: Entrant[], { repeats, timeLimit }: Settings): Standing[] {
  const reports = entrants.map((): (Report | undefined)[] => []);
  const isSolved = (report?: Report): report is Report => report !== undefined && report.solved === report.of;
  for (let round = 0; round < repeats; round++) {
    for (const at of round % 2 === 0 ? entrants.keys() : [...entrants.keys()].reverse()) {
      if (reports[at].some((report) => !isSolved(report))) continue;
      const report = entrants[at].run(folder, timeLimit);
      progress(
        `${basename(folder)}, ${entrants[at].name}: ${isSolved(report) ? `${report.seconds.toFixed(3)} s` : 'unsolved'}`,
      );
      reports[at].push(report);
    }
  }
  return reports.map((own, at) => ({
    name: entrants[at].name,
    seconds: own.every(isSolved) ? spreadOf(own.map(({ seconds }) => seconds)) : undefined,
    report: own[0],
  }));
}

export const fastest = (standings: Standing[]): Standing | undefined =>
  standings
    .filter(({ seconds }) => seconds)
    .sort((a, b) => (a.seconds?.median ?? 0) - (b.seconds?.median ?? 0))[0];

/** How many times as long `other` takes. */
export const speedUp = (own: Standing, other?: Standing): number | null =>
  own.seconds && other?.seconds ? other.seconds.median / own.seconds.median : null;
