/** An empty project with rekrylov installed, and what must work in it however it was installed. */
import { execFileSync, spawnSync, type SpawnSyncReturns } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it } from 'vitest';

export const root = join(__dirname, '../..');

export class Project {
  /** Made by `install`, so that a skipped suite leaves nothing behind. */
  readonly folder = join(tmpdir(), `rekrylov-package-${randomUUID()}`);
  readonly installed = join(this.folder, 'node_modules', 'rekrylov');

  /** The variables that `npm run` sets would point a package manager at the checkout. */
  protected readonly env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(package_|config_local_prefix)/.test(name)),
  );

  /** Packs the checkout as it is built now, and returns the tarball's path. */
  pack(): string {
    mkdirSync(this.folder, { recursive: true });
    const args = ['pack', '--ignore-scripts', '--json', '--pack-destination', this.folder];
    const [{ filename }] = JSON.parse(execFileSync('npm', args, { cwd: root, encoding: 'utf8' }));
    return join(this.folder, filename);
  }

  install(...args: string[]): void {
    mkdirSync(this.folder, { recursive: true });
    this.write('package.json', '{ "private": true }');
    const { env } = this;
    execFileSync('npm', ['install', '--prefer-offline', '--no-audit', ...args], { cwd: this.folder, env });
  }

  write(name: string, content: string, mode = 0o644): void {
    writeFileSync(join(this.folder, name), content, { mode });
  }

  /** Runs a command with nothing on the path but Node and the project's commands: no compiler, no npm. */
  run(command: string, ...args: string[]): SpawnSyncReturns<string> {
    const commands = join(this.folder, 'node_modules', '.bin');
    if (!existsSync(join(commands, 'node'))) symlinkSync(process.execPath, join(commands, 'node'));
    return spawnSync(command, args, { cwd: this.folder, env: { PATH: commands }, encoding: 'utf8' });
  }

  /** The JSON that a script prints. Its name decides whether it is a module. */
  evaluate(name: string, script: string): unknown {
    this.write(name, script);
    const { status, stdout, stderr } = this.run('node', name);
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    return JSON.parse(stdout);
  }

  remove(): void {
    rmSync(this.folder, { recursive: true, force: true });
  }
}

const typedUse = `
import { ComplexVector, CsrMatrix, gallery, readMatrix, Solver, solveSync, type SolveResult } from 'rekrylov';

export async function main(): Promise<SolveResult> {
  const solver = new Solver({ method: 'gcrodr', recycle: 5, preconditioner: 'jacobi' });
  for (const { A, b } of gallery.sequence('neumann')) await solver.solve(A, b, { rtol: 1e-6 });
  const A: CsrMatrix = await readMatrix('A.mtx');
  // @ts-expect-error: there is no such method
  new Solver({ method: 'gauss' });
  // @ts-expect-error: a right-hand side is a vector
  solveSync(A, 'b');
  return solveSync(A, ComplexVector.from([1], [2]));
}
`;

export function itWorksIn(project: Project): void {
  it('require gives a solver that works on this thread and on a worker', () => {
    const solutions = project.evaluate(
      'use.cjs',
      `const { CsrMatrix, solve, solveSync } = require('rekrylov');
       const [A, b] = [CsrMatrix.fromDense([[4, 1], [2, 3]]), [6, 8]];
       solve(A, b).then(({ x }) => console.log(JSON.stringify([...x, ...solveSync(A, b).x])));`,
    );
    expect(solutions).toEqual([1, 2, 1, 2].map((value) => expect.closeTo(value, 7)));
  });

  it('import gives every export by name, and the same copy as require', () => {
    const { shared, all } = project.evaluate(
      'use.mjs',
      `import { createRequire } from 'node:module';
       import * as imported from 'rekrylov';
       const required = createRequire(import.meta.url)('rekrylov');
       const all = Object.keys(required);
       console.log(JSON.stringify({ all, shared: all.filter((name) => imported[name] === required[name]) }));`,
    ) as Record<string, string[]>;
    const promised =
      'Solver CsrMatrix ComplexVector solve solveSync readMatrix readVectors writeMatrix gallery';
    expect(all).toEqual(expect.arrayContaining(promised.split(' ')));
    expect(shared).toEqual(all);
  });

  it.each([
    ['without', []],
    ['with', ['node']],
  ])('the types check in both module systems %s @types/node', (_, types) => {
    const files = ['typed.cts', 'typed.mts'];
    for (const file of files) project.write(file, typedUse);
    const compilerOptions = {
      ...{ strict: true, noEmit: true, module: 'node16', target: 'es2022', lib: ['es2022'] },
      ...{ types, typeRoots: types.length > 0 ? [join(root, 'node_modules', '@types')] : [] },
    };
    project.write('tsconfig.json', JSON.stringify({ compilerOptions, files }));
    expect(existsSync(join(project.folder, 'node_modules', '@types', 'node'))).toBe(false);
    const { status, stdout } = project.run('node', join(root, 'node_modules', 'typescript', 'bin', 'tsc'));
    expect({ status, stdout }).toEqual({ status: 0, stdout: '' });
  });

  it('the command solves a file and writes the solution', () => {
    project.write('A.mtx', '%%MatrixMarket matrix coordinate real general\n2 2 3\n1 1 2\n1 2 1\n2 2 4\n');
    project.write('b.mtx', '%%MatrixMarket matrix array real general\n2 1\n7\n12\n');
    const { status, stdout } = project.run(
      'rekrylov',
      ...'solve A.mtx --rhs b.mtx --out x.mtx --json'.split(' '),
    );
    expect(status).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject({ index: 0, converged: true });
    const x = readFileSync(join(project.folder, 'x.mtx'), 'utf8').trim().split('\n').slice(-2).map(Number);
    expect(x).toEqual([expect.closeTo(2, 7), expect.closeTo(3, 7)]);
  });
}
