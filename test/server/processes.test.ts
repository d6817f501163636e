// What only a whole process can show: how it ends, and how much memory it holds.
import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { finish, run, scratchFolder, start } from './support';

const scratch = scratchFolder();

describe("the caller's own worker threads", () => {
  it('get right answers while others are terminated in mid-solve', async () => {
    const { residuals, sameBits } = await run('threads');
    expect(residuals).toHaveLength(12);
    expect(Math.max(...residuals)).toBeLessThan(1.001e-8);
    expect(sameBits).toBe(true);
  });

  it('let the process exit in mid-solve', async () => {
    expect(await finish(start('threads', ['exit']))).toEqual({
      code: 7,
      signal: null,
      stdout: '',
      stderr: '',
    });
  });
});

describe('a process', () => {
  const evaluate = (code, flags = [], env = {}) =>
    finish(
      spawn(
        process.execPath,
        [...flags, '--input-type=module', '-e', `import { Solver } from 'rekrylov'; ${code}`],
        {
          cwd: join(__dirname, '../..'),
          env: { ...process.env, ...env },
          timeout: 60_000,
        },
      ),
    );

  it('lives until its solves end and no longer, whatever flags and preloads it has', async () => {
    const preload = scratch('preload.cjs');
    writeFileSync(preload, "if (!require('node:worker_threads').isMainThread) throw new Error('preloaded');");
    const code =
      'globalThis.kept = new Solver(); kept.solve([[2]], [6]); kept.solve([[2]], [8]).then(({ x }) => console.log(x[0]));';
    const ending = await evaluate(code, ['--require', preload, '--max-old-space-size=200'], {
      NODE_OPTIONS: `--require ${preload}`,
    });
    expect(ending).toEqual({ code: 0, signal: null, stdout: '4\n', stderr: '' });
  });

  it('can abort a solve whose worker is still starting, and go on at once', async () => {
    const code = `const [solver, stop] = [new Solver(), new AbortController()];
      solver.solve([[2]], [6], { signal: stop.signal }).catch(({ name }) => console.log(name));
      stop.abort();
      console.log(solver.solveSync([[2]], [8]).x[0]);`;
    expect(await evaluate(code)).toEqual({ code: 0, signal: null, stdout: '4\nAbortError\n', stderr: '' });
  });

  it('is told of a worker that fails, and gets a new one for the next solve', async () => {
    const code = `const [solver, addon] = [new Solver(), process.env.REKRYLOV_ADDON];
      process.env.REKRYLOV_ADDON = 'missing.node';
      await Promise.all([1, 2, 3].map(() => new Solver().solve([[2]], [6]).catch(({ code }) => code)));
      await solver.solve([[2]], [6]).catch(({ code }) => console.log(code));
      if (addon) process.env.REKRYLOV_ADDON = addon;
      else delete process.env.REKRYLOV_ADDON;
      console.log((await solver.solve([[2]], [8])).x[0]);`;
    expect(await evaluate(code)).toEqual({ code: 0, signal: null, stdout: 'ERR_WORKER\n4\n', stderr: '' });
  });
});

describe('memory', () => {
  // Without collection, the last 600 systems would add over 300 MB.
  it.each(['solveSync', 'solve'])('stays flat over a thousand new matrices with %s', async (form) => {
    const { early, late } = await run('memory', [form]);
    expect(late).toBeLessThan(early + 100);
  });

  it('is given back by an idle worker', async () => {
    const { taken, kept } = await run('memory', ['idle']);
    expect(taken).toBeGreaterThan(150);
    expect(kept).toBeLessThanOrEqual(60);
  });
});
