/** Starts driver.ts on ranks, and shortens the application sequences for it. */
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { readVectors, writeVectors } from 'rekrylov';
import { sequenceFolder } from '../applications/environments';
import { mpiEnvironment, mpirun } from '../harness/contenders';
import { progress, type Settings } from '../harness/section';
import { transpiled } from '../harness/transpiled';
import type { Counts, Job } from './driver';

export function buildsMpiAddon(): boolean {
  try {
    execFileSync(process.execPath, [join(__dirname, '../../scripts/build-mpi.mjs')], {
      stdio: ['ignore', 'ignore', 'inherit'],
    });
    return true;
  } catch {
    progress('skipped, since the MPI addon could not be built');
    return false;
  }
}

/** Ranks that outnumber the cores are not bound, and yield while they wait. */
function launcher(ranks: number): string[] {
  if (ranks <= availableParallelism()) return mpirun(ranks);
  const unbound = mpirun(ranks).map((word, i, words) => (words[i - 1] === '--bind-to' ? 'none' : word));
  return [...unbound, '--oversubscribe', '--mca', 'mpi_yield_when_idle', '1'];
}

/** The jobs one after the other, in one launch. Undefined for a job that did not end. */
export function onRanks(
  ranks: number,
  jobs: Job[],
  { options, timeLimit }: Settings,
): (Counts | undefined)[] {
  const [program, ...args] = [
    ...launcher(ranks),
    process.execPath,
    '--expose-gc',
    transpiled('ranks/driver'),
  ];
  const all = jobs.map((job) => ({ ...job, options: { ...options, ...job.options } }));
  const { stdout, stderr } = spawnSync(program, [...args, JSON.stringify(all)], {
    encoding: 'utf8',
    env: { ...process.env, ...mpiEnvironment },
    timeout: Math.round(1000 * (2 * timeLimit * jobs.length + 60)),
  });
  const lines = stdout?.split('\n').filter((line) => line.startsWith('{')) ?? [];
  if (lines.length < jobs.length) progress(`no result on ${ranks} ranks: ${stderr?.trim().slice(0, 500)}`);
  return jobs.map((_, at) => (at < lines.length ? JSON.parse(lines[at]) : undefined));
}

interface Step {
  A: string;
  B: string;
}

/** A folder with some steps of an application's sequence, each with at most `columns` right-hand sides. */
export async function shortened(
  name: string,
  { size, scratch }: Settings,
  choose: (steps: Step[]) => Step[],
  columns: number,
): Promise<string> {
  const [source, folder] = [sequenceFolder(name, size), mkdtempSync(join(scratch, `${name}-`))];
  const plan = JSON.parse(readFileSync(join(source, 'steps.json'), 'utf8')) as { steps: Step[] };
  const steps = choose(plan.steps);
  for (const file of new Set([...steps.map(({ A }) => A), 'coordinates.npy', 'gradient.npz']))
    if (existsSync(join(source, file))) symlinkSync(join(source, file), join(folder, file));
  for (const { B } of steps)
    await writeVectors(join(folder, B), (await readVectors(join(source, B))).slice(0, columns));
  writeFileSync(join(folder, 'steps.json'), JSON.stringify({ ...plan, steps }));
  return folder;
}
