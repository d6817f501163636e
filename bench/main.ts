/** `npm run bench`: see docs/benchmarks.md. */
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { constants, cpus, tmpdir, totalmem } from 'node:os';
import { join, resolve } from 'node:path';
import { Argument, Command, InvalidArgumentError } from 'commander';
import { defaultThreads, kernels } from '../dist/system/machine';
import { applications, carrying, direct } from './applications';
import { growth } from './applications/growth';
import { assembly } from './assembly';
import { auto } from './auto';
import { constants as sensitivity } from './constants';
import { costs } from './costs';
import { collection } from './collection';
import { entries } from './entries';
import { docs, toMarkdown, updateDocs, writeInto } from './harness/output';
import { plotProfile, plotTimes } from './harness/plot';
import { versions } from './harness/race';
import { progress, type Section, type Settings, type Table } from './harness/section';
import { krylov } from './krylov';
import { ranks } from './ranks';
import { methodsOnRanks } from './ranks/methods';
import { reading } from './reading';
import { regret } from './regret';
import { scaling } from './scaling';
import { server } from './server';
import { spmv } from './spmv';
import { sweeps } from './sweeps';

const sections: Record<string, Section> = {
  server,
  spmv,
  krylov,
  auto,
  scaling,
  reading,
  entries,
  assembly,
  'methods-on-ranks': methodsOnRanks,
  ranks,
  applications,
  carrying,
  sweeps,
  regret,
  costs,
  constants: sensitivity,
  direct,
  collection,
  growth,
};

type Flags = Omit<Settings, 'scratch'> & { out: string; docs?: boolean; from?: string };

const root = join(__dirname, '..');

/** npm runs scripts in the package's folder, but the user's paths are relative to where they typed. */
const userPath = (path: string): string => resolve(process.env.INIT_CWD ?? '', path);
const userPaths = (path: string, earlier: string[] = []): string[] => [...earlier, userPath(path)];

function positive(text: string): number {
  if (Number(text) > 0 && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError('Expected a positive number.');
}

function whole(text: string): number {
  if (Number.isInteger(positive(text))) return Number(text);
  throw new InvalidArgumentError('Expected a whole number.');
}

function machineTable({ threads }: Settings): Table {
  const quoted = process.argv.slice(2).map((word) => (/^[\w.,/-]+$/.test(word) ? word : `'${word}'`));
  const rows = [
    ['Command', `\`${['npm run bench', ...(quoted.length > 0 ? ['--', ...quoted] : [])].join(' ')}\``],
    ['Machine', `${cpus()[0]?.model ?? process.arch}, ${Math.round(totalmem() / 2 ** 30)} GB`],
    ['Cores for each side', String(threads)],
    ['Kernels', `${kernels.isa}; OpenBLAS ${kernels.blas}`],
    ['Software', [`Node ${process.versions.node}`, ...versions].join(', ')],
  ];
  return { id: 'machine', title: 'This run', columns: ['Run', ''], rows };
}

function print(table: Table): void {
  console.log(`\n${table.title}\n\n${toMarkdown(table)}\n`);
}

async function measure(names: string[], flags: Flags): Promise<Table[]> {
  const settings = { ...flags, scratch: mkdtempSync(join(tmpdir(), 'rekrylov-bench-')) };
  process.on('exit', () => rmSync(settings.scratch, { recursive: true, force: true }));
  for (const signal of ['SIGINT', 'SIGTERM'] as const) {
    process.on(signal, () => process.exit(128 + constants.signals[signal]));
  }
  const tables: Table[] = [];
  for (const name of names) {
    progress(`== ${name}`);
    try {
      const own = { ...settings, scratch: mkdtempSync(join(settings.scratch, name)) };
      const found = (await sections[name](own)).filter(({ rows }) => rows.length > 0);
      rmSync(own.scratch, { recursive: true });
      found.forEach(print);
      tables.push(...found);
      // After each section, so that an interrupted run keeps what it has measured.
      writeInto(flags.out, 'results.json', `${JSON.stringify([machineTable(settings), ...tables])}\n`);
    } catch (error) {
      // The other sections' figures are still worth having.
      progress(`${name}: ${error instanceof Error ? error.message : String(error)}`);
      process.exitCode = 1;
    }
  }
  if (tables.length === 0) {
    progress('Nothing was measured. docs/benchmarks.md lists the workloads.');
    process.exit(1);
  }
  const machine = machineTable(settings);
  print(machine);
  return [machine, ...tables];
}

async function main(names: string[], flags: Flags): Promise<void> {
  if (flags.matrix) flags.workload ??= ['own'];
  const all = flags.workload ? ['spmv', 'krylov', 'auto'] : Object.keys(sections);
  const tables: Table[] = flags.from
    ? JSON.parse(readFileSync(flags.from, 'utf8'))
    : await measure(names.length > 0 ? names : all, flags);
  for (const table of tables.filter(({ plot }) => plot)) {
    const svg = await (table.plot === 'profile' ? plotProfile : plotTimes)(table);
    writeInto(flags.out, `${table.id}.svg`, svg);
    if (flags.docs) writeInto(join(docs, 'figures'), `${table.id}.svg`, svg);
  }
  if (flags.docs) await updateDocs(tables);
}

const nearbyData = join(root, '..', 'shared', 'data');

void new Command('npm run bench --')
  .addArgument(new Argument('[sections...]', 'by default, all').choices(Object.keys(sections)))
  .option('--peers', 'also run Belos, PETSc and SciPy', false)
  .option('--alone', 'leave out PARDISO and PETSc in the application sections')
  .option('--sweep', 'let the peers try all their settings')
  .option('--workload <names>', 'only these, with commas between', (text) => text.split(','))
  .option('--solver <pattern>', 'only solvers whose names match', (text) => new RegExp(text, 'i'))
  .option('--options <json>', 'options for every rekrylov solver', (text) => JSON.parse(text))
  .option('--repeats <count>', 'rounds of each measurement', whole, 3)
  .option('--threads <count>', 'cores for each side', whole, defaultThreads())
  .option('--size <factor>', 'scale the unknowns of generated problems', positive, 1)
  .option('--other', 'in regret, change a leading coefficient of each application')
  .option('--systems <count>', 'the length of generated sequences', whole)
  .option('--rtol <tolerance>', 'the relative residual to reach', positive, 1e-8)
  .option('--time-limit <seconds>', 'stop a solver after this long', positive, 60)
  .option(
    '--data <folder>',
    'real matrices and sequences',
    userPath,
    existsSync(nearbyData) ? nearbyData : undefined,
  )
  .option('--matrix <files...>', 'your own sequence of matrices', userPaths)
  .option('--rhs <files...>', 'its right-hand sides', userPaths)
  .option('--out <folder>', 'where the JSON and the plots go', userPath, join(root, 'build', 'bench'))
  .option('--docs', 'rewrite the tables and plots in docs/')
  .option('--from <file>', 'take the figures from the JSON of an earlier run', userPath)
  .action(main)
  .parseAsync();
