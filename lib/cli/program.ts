/** The commands and their flags: see docs/command-line.md. */
import { Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import { parseDecimal } from '../io/decimal';
import { FILE_FORMATS, LAYOUTS, PETSC_SCALARS, SEPARATORS } from '../io/options';
import { describeInstallation, version } from './installation';
import { EXIT, misuse } from './terminal';
import { expandWildcards } from './wildcards';

/* eslint-disable @typescript-eslint/no-require-imports -- only the command that runs is loaded */
const solve: typeof import('./solve').solve = (...args) => require('./solve').solve(...args);
const compare: typeof import('./compare').compare = (...args) => require('./compare').compare(...args);
const info: typeof import('./info').info = (...args) => require('./info').info(...args);
const convert: typeof import('./convert').convert = (...args) => require('./convert').convert(...args);
const serve: typeof import('./serve').serve = () => require('./serve').serve();

/** The library checks the range. */
function number(text: string): number {
  const value = /^inf(inity)?$/i.test(text) ? Infinity : parseDecimal(text);
  if (Number.isNaN(value)) throw new InvalidArgumentError('Expected a number.');
  return value;
}

function nameOrObject(text: string): unknown {
  if (!text.trimStart().startsWith('{')) return text.toLowerCase();
  try {
    return JSON.parse(text);
  } catch {
    throw new InvalidArgumentError('Expected a name or a JSON object.');
  }
}

function transposeKind(text: string): true | 'conjugate' {
  if (text !== 'true' && text !== 'conjugate')
    throw new InvalidArgumentError("Expected 'conjugate', or no value.");
  return text === 'true' || text;
}

function withReadFlags(command: Command): Command {
  return command
    .optionsGroup('Reading:')
    .addOption(
      new Option('--petsc-scalar <type>', 'the scalars of PETSc files (default: inferred)').choices(
        PETSC_SCALARS,
      ),
    )
    .addOption(
      new Option('--decimal-mark <mark>', 'that of CSV and text files (default: inferred)').choices([
        '.',
        ',',
      ]),
    )
    .addOption(
      new Option('--separator <name>', 'between their cells (default: inferred)').choices(SEPARATORS),
    )
    .option('--row-labels', 'their first column labels the rows')
    .option('--no-row-labels', 'it holds values')
    .addOption(
      new Option(
        '--layout <name>',
        'a matrix in them has every value, or a row, column and value to a line',
      ).choices(LAYOUTS),
    )
    .option(
      '--variable <name>',
      'the matrix in .mat files; FILE.mat:NAME names any variable (default: inferred)',
    )
    .option('--symmetric', 'the matrix files hold one triangle without saying so: mirror it')
    .option('--hermitian', 'the same, and conjugate the mirror image')
    .option('--no-symmetric', 'take one triangle as the whole matrix')
    .optionsGroup('Machine:')
    .option('--threads <count>', 'threads to use (default: one per core)', number);
}

const systemFlag = (): Option =>
  new Option('--system <index>', 'which system of a PETSc file that holds several, from 0').argParser(number);

function withWriteFlags(command: Command): Command {
  return command
    .optionsGroup('Output:')
    .addOption(
      new Option('--format <format>', "the format to write (default: by the file's ending)").choices(
        FILE_FORMATS,
      ),
    )
    .option(
      '--petsc-indices <bits>',
      '32 or 64, as in the PETSc that will read the file (default: 32)',
      number,
    );
}

function withHintsAndTolerances(command: Command): Command {
  return command
    .optionsGroup('Hints for multigrid:')
    .option('--coordinates <file>', 'those of the mesh nodes, in 2 or 3 columns')
    .option('--near-nullspace <file>', 'vectors to carry to the coarse levels')
    .option('--block-size <count>', 'unknowns per node (default: found from the matrix)', number)
    .option('--gradient <file>', 'the edges × nodes incidence matrix of edge elements; needs --coordinates')
    .optionsGroup('Stopping:')
    .option('--rtol <number>', 'stop at ‖b − Ax‖ ≤ rtol·‖b‖ (default: 1e-8)', number)
    .option('--atol <number>', 'or at ‖b − Ax‖ ≤ atol (default: 0)', number)
    .option('--noise-norm <number>', 'or at the norm of the noise in b, for an ill-posed problem', number)
    .option(
      '--criterion <name>',
      'error: the estimated error must be small too (default); residual: it need not',
    )
    .option('--max-iterations <count>', 'give up on a system after this many steps', number);
}

function namesHelp(): string {
  const { METHOD_NAMES }: typeof import('../methods') = require('../methods');
  const { describePreconditioners }: typeof import('../preconditioners') = require('../preconditioners');
  const lines = describePreconditioners().flatMap(({ name, summary, settings }) => [
    `  ${name.padEnd(9)}${summary}`,
    ...(settings.length > 0 ? [`${' '.repeat(13)}${settings.join(' ')}`] : []),
  ]);
  return [
    '',
    'Methods:',
    `  ${METHOD_NAMES.join(' ')}`,
    '',
    'Preconditioners, and their settings:',
    ...lines,
  ].join('\n');
}

function solveCommand(program: Command): Command {
  const command = program
    .command('solve')
    .description('solve a sequence of systems, recycling a subspace from each to the next')
    .usage('<matrices...> [--rhs <files...>] [options]')
    .argument('<matrices...>', 'one matrix, or one per system; - is standard input')
    .optionsGroup('Systems:')
    .option('--rhs <files...>', 'one right-hand side, or one per system, as files or columns (default: A·1)')
    .option('--x0 <files...>', 'one starting guess, or one per system (default: 0)')
    .option(
      '--transpose [conjugate]',
      'solve with the transpose of each matrix, or with its conjugate transpose',
      transposeKind,
    )
    .option(
      '--shifts <list>',
      'solve (A + σI)·x = b for each σ: numbers such as 0,0.1,1+2i, or a file of them',
    );
  return withSolverFlags(command);
}

function sweepCommand(program: Command): Command {
  const command = program
    .command('sweep')
    .description('solve (f₁·A₁ + f₂·A₂ + …)·x = b for each row of a table of factors')
    .usage('<terms...> --factors <file> --rhs <files...> [options]')
    .argument('<terms...>', 'the matrices A₁, A₂, …')
    .optionsGroup('Systems:')
    .requiredOption(
      '--factors <file>',
      'a row for each matrix to solve, with a factor for each term, and perhaps the parameter first',
    )
    .requiredOption(
      '--rhs <files...>',
      'one right-hand side for each row, or any other number to solve for every row',
    );
  return withSolverFlags(command);
}

function withSolverFlags(command: Command): Command {
  command
    .option(
      '--warm-start <count>',
      "start from the best combination of this many earlier solutions, or 'auto'",
      (text) => (text === 'auto' ? text : number(text)),
    )
    .optionsGroup('Method:')
    .option(
      '--method <name>',
      'auto (default), a name from the list below, or a definition in JSON',
      nameOrObject,
    )
    .option(
      '--pc <name>',
      'the preconditioner: auto, none, a name from the list below, or {"type": …} with settings ' +
        '(default: auto with method auto, else none)',
      nameOrObject,
    )
    .option(
      '--reuse <policy>',
      'what becomes of the preconditioner when the matrix changes: auto (default), keep, refresh, rebuild',
    )
    .option(
      '--restart <m>',
      'new Krylov vectors per cycle, besides the recycled ones; inf for no restart',
      number,
    )
    .option('--recycle <k>', 'vectors carried between cycles and systems', number)
    .option('--subspace <file>', 'vectors to start the subspace from')
    .option('--no-update-subspace', 'keep the subspace fixed')
    .option('--range-restricted', 'start the Krylov space from A·r')
    .option('--flexible', 'allow the preconditioner to differ from step to step')
    .option('--seed <number>', 'the seed of the sketch in gmres-sdr (default: 0)', number);
  withHintsAndTolerances(command)
    .optionsGroup('Output:')
    .option(
      '--out <file>',
      'the solutions, one column each; with {i} in the name, one file each; - is standard output',
    )
    .option(
      '--observe <list>',
      'keep only these entries of x, such as 0,17, or cᵀx for each vector c of a file',
    )
    .option('--json', 'print one JSON line per system, in place of the table')
    .option('--report <file>', 'write an HTML page with plots of the run')
    .option('--state <file>', 'carry the subspace between invocations, and resume a run that was cut short');
  return withReadFlags(withWriteFlags(command))
    .option(
      '--max-memory <bytes>',
      'for the vectors and the preconditioner, such as 4e9 (default: what is free)',
      number,
    )
    .option('--mpi', 'share each system among the ranks of mpirun')
    .addHelpText('after', namesHelp);
}

function compareCommand(program: Command): Command {
  const command = program
    .command('compare')
    .description("time 'auto' and other configurations on a sequence, and name the fastest")
    .usage('<matrices...> [--rhs <files...>] [options]')
    .argument('<matrices...>', 'as for solve')
    .option('--rhs <files...>', 'as for solve (default: A·1)')
    .option(
      '--config <choice>',
      'PC, METHOD+PC, or options in JSON; may be repeated (default: those that suit the first matrix)',
      (text, earlier: unknown[] = []) => [...earlier, nameOrObject(text)],
    )
    .option(
      '--time-limit <seconds>',
      'for each (default: 3 times the fastest so far, and at most 600)',
      number,
    )
    .option('--json', 'print one JSON line per configuration, in place of the table')
    .option('--report <file>', 'write an HTML page with plots');
  return withReadFlags(withHintsAndTolerances(command));
}

/** So that a file after a bare --transpose is not taken for its value. */
const withTransposeValue = (args: readonly string[]): string[] =>
  args.map((arg, at) => (arg === '--transpose' && args[at + 1] !== 'conjugate' ? '--transpose=true' : arg));

/** Runs a command line, and returns the exit status. */
export async function run(args: readonly string[]): Promise<number> {
  let status: number = EXIT.converged;
  const program = new Command('rekrylov')
    .description(
      'Solves sequences of large sparse linear systems. Exit 0: all converged; 1: some did not; 2: bad input.',
    )
    .version(version)
    .exitOverride()
    .configureOutput({ writeErr: () => {} });

  for (const command of [solveCommand(program), sweepCommand(program)])
    command.action(async (matrices, flags) => {
      const [rhs, x0] = [flags.rhs, flags.x0].map((paths) => paths && expandWildcards(paths));
      status = await solve(expandWildcards(matrices), { ...flags, rhs, x0 });
    });
  compareCommand(program).action(async (matrices, flags) => {
    status = await compare(expandWildcards(matrices), {
      ...flags,
      rhs: flags.rhs && expandWildcards(flags.rhs),
    });
  });
  withReadFlags(
    program
      .command('info')
      .description("describe matrices: size, symmetry, diagonal, and what 'auto' would pick")
      .argument('[files...]', 'matrices; - is standard input. With none, describe this installation')
      .option('--json', 'print one JSON line per file')
      .addOption(systemFlag()),
  ).action(async (files, flags) => {
    if (files.length > 0) await info(expandWildcards(files), flags);
    else process.stdout.write(describeInstallation(flags.json));
  });
  withReadFlags(
    withWriteFlags(
      program
        .command('convert')
        .description('write a matrix or vectors in another format, losing no digit')
        .argument('<in>', 'a file in any format; - is standard input')
        .argument(
          '<out>',
          'a name ending in .mtx, .mat, .petsc, .npz, .npy, .csv or .txt, and perhaps .gz; - is standard output',
        )
        .addOption(
          new Option('--as <kind>', 'what to take the file for, or out of it (default: inferred)').choices([
            'matrix',
            'vectors',
          ]),
        )
        .addOption(systemFlag()),
    ),
  ).action(convert);
  program
    .command('serve')
    .description(
      'solve for a program in Python, C or Fortran, which starts this and talks to it through its pipes',
    )
    .action(serve);

  try {
    await program.parseAsync(withTransposeValue(args), { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode === 0) return status;
    if (error.code === 'commander.help')
      throw misuse(
        "expected a command: solve, sweep, compare, info, convert or serve. See 'rekrylov --help'",
      );
    const isSwallowed = error.code === 'commander.missingArgument' && args.includes('--rhs');
    throw misuse(
      error.message.replace(/^error: /, '') + (isSwallowed ? '; name the matrices before --rhs' : ''),
    );
  }
  return status;
}
