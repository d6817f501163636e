/** A project with the tarball installed, and what must work in it on every host. */
import { spawnSync } from 'node:child_process';
import { closeSync, copyFileSync, openSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { gallery, readVectors, writeMatrix } from '../../lib';
import { Project, root } from '../package/project';
import type { Host } from './hosts';

export const COMMAND = 'node_modules/rekrylov/dist/cli/main.js';

export class Installation extends Project {
  /** Adds main.cjs, which runs program.cjs, and readme.cjs, the first program of the README. */
  addPrograms(): void {
    copyFileSync(join(__dirname, 'program.cjs'), join(this.folder, 'program.cjs'));
    this.write('main.cjs', "require('./program.cjs').run().then(console.log);");
    this.write('readme.cjs', /```js\n([^]*?)```/.exec(readFileSync(join(root, 'README.md'), 'utf8'))[1]);
  }

  /** What a command prints. It must succeed. */
  output([command, ...args]: string[]): string {
    // Into files, since Node under Wine cannot open a Unix pipe.
    const paths = ['stdout', 'stderr'].map((name) => join(this.folder, name));
    const files = paths.map((path) => openSync(path, 'w'));
    const { status } = spawnSync(command, args, {
      cwd: this.folder,
      env: { ...this.env, NO_COLOR: '1' },
      stdio: ['ignore', ...files],
      timeout: 900_000,
    });
    files.forEach(closeSync);
    const [stdout, stderr] = paths.map((path) => readFileSync(path, 'utf8'));
    expect(status, stdout + stderr).toBe(0);
    return stdout;
  }
}

export function itRunsOn(project: Installation, host: Host, facts: object): void {
  const run = (...args: string[]): string => project.output([...host(project.folder), ...args]);

  it('info describes the installation', () => {
    expect(JSON.parse(run(COMMAND, 'info', '--json'))).toMatchObject(facts);
  });

  it("the README's program converges", () => {
    expect(run('readme.cjs')).toMatch(/^(true \d+ \S+\n){8}$/);
  });

  it('the library solves, saves, loads and aborts', () => {
    expect(run('main.cjs')).toBe('all correct\n');
  });

  it('the command keeps its state between two runs', async () => {
    await writeMatrix(join(project.folder, 'A.mtx'), gallery.poisson3d(10));
    rmSync(join(project.folder, 'run.state'), { force: true });
    const args = 'solve A.mtx --method gcrodr --restart 10 --state run.state --json'.split(' ');
    const [first, second] = [1, 2].map(() => JSON.parse(run(COMMAND, ...args)).iterations);
    expect(second).toBeLessThan(first);
  });

  it.each(['none', 'jacobi', 'ilu0', 'ic0', 'ilut', 'amg', 'lu'])(
    'the command solves with %s',
    async (pc) => {
      await writeMatrix(join(project.folder, 'A.mtx'), gallery.poisson3d(10));
      const line = JSON.parse(run(COMMAND, 'solve', 'A.mtx', '--pc', pc, '--out', 'x.mtx', '--json'));
      expect(line).toMatchObject({ converged: true, preconditioner: pc });
      const [x] = await readVectors(join(project.folder, 'x.mtx'));
      expect([...x]).toEqual(Array(1000).fill(expect.closeTo(1, 5)));
    },
  );
}
