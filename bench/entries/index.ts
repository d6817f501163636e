/** The same sequence through each public entry: see docs/clients.md. */
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gallery, readMatrix, readVectors, writeMatrix, writeVectors } from 'rekrylov';
import { programsOf, sequenceFolder } from '../applications/environments';
import { type Cell, progress, type Section, type Settings, spreadOf } from '../harness/section';
import { load, stage, type System } from '../harness/staging';

const root = join(__dirname, '../..');
const command = [process.execPath, join(root, 'dist/cli/main.js')];

/** Convection and diffusion on a square grid, with new values and a random b at each step. */
const GRIDS: Record<string, { points: number; count: number } | undefined> = {
  small: { points: 10, count: 5000 },
  large: { points: 450, count: 6 },
};

function* onGrid({ points, count }: { points: number; count: number }): Generator<System> {
  const [K, M] = [gallery.convdiff(points), gallery.tridiagonal(points ** 2)];
  for (let step = 0; step < count; step++)
    yield { A: K.add(M, 50 + 40 * Math.sin(step / 7)), b: gallery.randomVector(K.rows, step) };
}

async function* application(name: string, { size, systems }: Settings): AsyncGenerator<System> {
  const folder = sequenceFolder(name, size);
  const { steps } = JSON.parse(readFileSync(join(folder, 'steps.json'), 'utf8')) as {
    steps: { A: string; B: string }[];
  };
  let last: { file: string; A: System['A'] } | undefined;
  for (const step of steps.slice(0, systems)) {
    if (last?.file !== step.A) last = { file: step.A, A: await readMatrix(join(folder, step.A)) };
    for (const b of await readVectors(join(folder, step.B))) yield { A: last.A, b };
  }
}

const run = ([program, ...args]: readonly string[], cwd?: string): string => {
  const env = {
    ...process.env,
    REKRYLOV_COMMAND: command.join(' '),
    PYTHONPATH: join(root, 'clients/python'),
    OPENBLAS_NUM_THREADS: '1',
  };
  return execFileSync(program, args, {
    cwd,
    env,
    encoding: 'utf8',
    maxBuffer: 2 ** 30,
    stdio: ['ignore', 'pipe', 2],
  });
};

/** The arguments of `rekrylov solve` for a staged sequence, whose files it writes. */
async function filesFor(folder: string): Promise<string[]> {
  const [matrices, vectors]: string[][] = [[], []];
  let last: System['A'] | undefined;
  for (const { A, b } of load(folder)) {
    matrices.push(A === last ? matrices[matrices.length - 1] : `A${matrices.length}.petsc`);
    if (A !== last) await writeMatrix(join(folder, matrices[matrices.length - 1]), (last = A));
    vectors.push(`b${vectors.length}.npy`);
    await writeVectors(join(folder, vectors[vectors.length - 1]), b);
  }
  return [...matrices, '--rhs', ...vectors];
}

/** By name, a function that gives the seconds of one run. Each fails unless all systems are solved. */
async function entriesFor(folder: string, settings: Settings): Promise<Record<string, () => number>> {
  const { threads, scratch, solver } = settings;
  const driver =
    (...words: string[]) =>
    (): number =>
      Number(run([...words, folder, String(threads)]));
  const node = [process.execPath, '--import', 'tsx', join(__dirname, 'from_node.ts')];
  const python = [join(programsOf('peers'), 'python'), '-B', join(__dirname, 'from_python.py')];
  const files = solver && !solver.test('Command') && !solver.test('MPI') ? [] : await filesFor(folder);
  const whole =
    (...words: string[]) =>
    (): number => {
      const started = performance.now();
      run([...words, ...files, '--out', 'X.npy'], folder);
      return (performance.now() - started) / 1000;
    };
  const mpirun = ['mpirun', '--allow-run-as-root', '--mca', 'btl', 'self,vader', '-np', String(threads)];
  const hasMpi = existsSync(process.env.REKRYLOV_MPI_ADDON ?? join(root, 'build/mpi/rekrylov-mpi.node'));
  return {
    solveSync: driver(...node, 'sync'),
    solve: driver(...node, 'async'),
    Python: driver(...python, 'rekrylov'),
    C: driver(join(scratch, 'from_c')),
    Command: whole(...command, 'solve', '--threads', String(threads)),
    ...(hasMpi && { MPI: whole(...mpirun, ...command, 'solve', '--mpi', '--threads', '1') }),
    splu: driver(...python, 'splu'),
  };
}

const COLUMNS = ['solveSync', 'solve', 'Python', 'C', 'Command', 'MPI', 'splu'];

export const entries: Section = async (settings) => {
  const { scratch, repeats, solver } = settings;
  const client = join(root, 'clients/c');
  run([
    'cc',
    '-O2',
    `-I${client}`,
    join(__dirname, 'from_c.c'),
    join(client, 'rekrylov.c'),
    '-lm',
    '-o',
    join(scratch, 'from_c'),
  ]);
  const rows: Cell[][] = [];
  for (const name of settings.workload ?? ['small', 'large', 'heat', 'transport']) {
    const { folder, isComplex } = await stage(
      GRIDS[name] ? onGrid(GRIDS[name]) : application(name, settings),
      scratch,
    );
    if (isComplex) continue;
    const all = Object.entries(await entriesFor(folder, settings));
    const chosen = all.filter(
      ([entry]) => (solver?.test(entry) ?? true) && (entry !== 'splu' || name === 'small'),
    );
    const seconds = new Map(chosen.map(([entry]): [string, number[]] => [entry, []]));
    const systems = readFileSync(join(folder, 'systems.txt'), 'utf8').trim().split('\n').length;
    for (let round = 0; round < repeats; round++) {
      for (const [entry, time] of round % 2 === 0 ? chosen : chosen.toReversed()) {
        seconds.get(entry)!.push(time());
        progress(`${name}, ${entry}: ${seconds.get(entry)![round].toFixed(3)} s`);
      }
    }
    const each = (entry: string): Cell =>
      seconds.has(entry) ? (1000 * spreadOf(seconds.get(entry)!).median) / systems : null;
    const [{ A }] = load(folder);
    rows.push([name, A.rows, systems, ...COLUMNS.map(each)]);
  }
  return [
    {
      id: 'entries',
      title: 'Milliseconds per system through each entry',
      columns: ['Sequence', 'Unknowns', 'Systems', ...COLUMNS],
      rows,
    },
  ];
};
