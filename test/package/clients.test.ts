// The clients as they ship, against the installed tarball. Debian: python3-scipy, python3-pip, gfortran.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { hasPythonModule, PYTHON } from '../support/python';
import { isAvailable } from '../support/required';
import { Project, root } from './project';

const project = new Project();
const shipped = (path) => join(project.installed, 'clients', path);
const own = (name) => join(root, 'test/clients', name);
const packages = join(project.folder, 'python');
/** One with scikit-fem, which Debian does not package. */
const FEM_PYTHON = process.env.REKRYLOV_FEM_PYTHON;

beforeAll(() => project.install('--ignore-scripts', project.pack()));
afterAll(() => project.remove());

/** What a command prints. It must succeed, with `rekrylov` found on the path. */
function run(command, ...args) {
  const PATH = `${join(project.folder, 'node_modules/.bin')}:${process.env.PATH}`;
  const env = { ...process.env, PATH, PYTHONPATH: packages, REKRYLOV_COMMAND: '', OPENBLAS_NUM_THREADS: '1' };
  const { status, stdout, stderr } = spawnSync(command, args, { cwd: project.folder, env, encoding: 'utf8' });
  expect(status, `${stdout}${stderr}`).toBe(0);
  return stdout;
}

describe.runIf(isAvailable('SciPy with pip', hasPythonModule('scipy', 'pip', 'wheel')))(
  'the Python client',
  () => {
    beforeAll(() => {
      const offline = ['--no-index', '--no-deps', '--no-build-isolation'];
      run(PYTHON, '-m', 'pip', 'install', ...offline, '--target', packages, shipped('python'));
    });

    it('passes its own tests', () => void run(PYTHON, '-B', own('test_python.py')));

    it.runIf(isAvailable('REKRYLOV_FEM_PYTHON', FEM_PYTHON !== undefined))('runs its example', () => {
      const residuals = run(FEM_PYTHON, shipped('python/examples/heat.py')).match(/(?<=residual )\S+/g);
      expect(residuals.map((residual) => Number(residual) < 1.1e-8)).toEqual(Array(10).fill(true));
    });
  },
);

describe.runIf(isAvailable('gfortran', !spawnSync('gfortran', ['--version']).error))('the C client', () => {
  const STRICT = [
    '-Wall',
    '-Wextra',
    '-pedantic',
    '-Werror',
    '-g',
    '-fsanitize=undefined',
    '-fno-sanitize-recover',
  ];
  const inC = (source) => run('cc', '-std=c99', ...STRICT, `-I${shipped('c')}`, source, 'rekrylov.o', '-lm');
  const inFortran = (source) =>
    run(
      'gfortran',
      '-std=f2018',
      ...STRICT,
      '-fimplicit-none',
      shipped('c/rekrylov_module.f90'),
      source,
      'rekrylov.o',
    );
  beforeAll(() => void run('cc', '-std=c99', ...STRICT, '-c', shipped('c/rekrylov.c')));

  it.each([
    ['C', inC, 'calls.c'],
    ['Fortran', inFortran, 'calls.f90'],
  ])('answers every call from %s', (_, compile, source) => {
    compile(own(source));
    expect(run('./a.out', 'saved "solver"')).toBe('passed\n');
  });

  it('gives the same temperatures in its two examples, which store the matrix in different ways', () => {
    const [first, second] = Object.entries({ 'heat.c': inC, 'heat.f90': inFortran }).map(
      ([name, compile]) => {
        compile(shipped(`c/examples/${name}`));
        return run('./a.out')
          .match(/(?<=converged, middle )[\d.]+/g)
          .map(Number);
      },
    );
    expect(first).toHaveLength(10);
    // In the first step the heat has not yet reached the ends.
    expect(first[0]).toBeCloseTo(0.1, 5);
    expect(second).toEqual(first.map((value) => expect.closeTo(value, 5)));
  });
});
