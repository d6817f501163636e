// The tarball on each operating system and processor. It needs the prebuilds of `npm run prebuilds`.
import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { gallery, writeMatrix } from '../../lib';
import { root } from '../package/project';
import { arm64, musl, oldGlibc, windows, x64 } from './hosts';
import { COMMAND, Installation, itRunsOn } from './installation';

const project = new Installation();
beforeAll(() => {
  project.install('--ignore-scripts', project.pack());
  project.addPrograms();
});
afterAll(() => project.remove());

describe('linux-x64 with the oldest glibc', () => {
  itRunsOn(project, oldGlibc, { platform: 'linux-x64', runtime: 'node 20.12.2' });

  it('the root has glibc 2.17', () => {
    const script = 'process.report.getReport().header.glibcVersionRuntime';
    expect(project.output([...oldGlibc(project.folder), '-p', script])).toBe('2.17\n');
  });
});

describe('linuxmusl-x64', () => itRunsOn(project, musl, { platform: 'linuxmusl-x64' }));

it.each([
  ['Nehalem', 'Prescott'],
  ['SandyBridge', 'Sandybridge'],
])('an x64 CPU without AVX2 works: %s', (cpu, blas) => {
  const node = x64(cpu)(project.folder);
  const facts = JSON.parse(project.output([...node, COMMAND, 'info', '--json']));
  expect(facts).toMatchObject({ kernels: 'portable', blas: `OpenBLAS (${blas})` });
  expect(project.output([...node, 'main.cjs'])).toBe('all correct\n');
});

describe('linux-arm64 under qemu', () => {
  itRunsOn(project, arm64('neoverse-n1'), { platform: 'linux-arm64', kernels: 'neon' });

  it.each(['neon', 'portable'])('the kernel tests pass with the %s kernels', (isa) => {
    const node = `env REKRYLOV_ISA=${isa} ${arm64('cortex-a72')(root).join(' ')}`;
    project.write('arm64-node', `#!/bin/sh\nexec ${node} "$@"\n`, 0o755);
    const wrapper = join(project.folder, 'arm64-node');
    expect(JSON.parse(project.output([wrapper, COMMAND, 'info', '--json'])).kernels).toBe(isa);
    // Vitest stays native, and starts its test processes from process.execPath.
    project.write('emulate.cjs', `process.execPath = ${JSON.stringify(wrapper)};`);
    const vitest = [process.execPath, '-r', './emulate.cjs', join(root, 'node_modules/vitest/vitest.mjs')];
    const addon = `REKRYLOV_ADDON=${join(project.installed, 'prebuilds/linux-arm64/rekrylov.node')}`;
    const args = ['run', '--root', root, '--dir', join(root, 'test'), '--testTimeout=900000', 'kernels.test'];
    expect(project.output(['env', addon, ...vitest, ...args])).toMatch(/Tests +\d+ passed/);
  });
});

describe('win32-x64 under Wine', () => {
  itRunsOn(project, windows, { platform: 'win32-x64' });
  const node = (...args: string[]): string => project.output([...windows(project.folder), ...args]);

  it('the command expands wildcards, and NUL takes output', async () => {
    mkdirSync(join(project.folder, 'run 1'));
    for (const i of [1, 2])
      await writeMatrix(join(project.folder, `run 1/A_${i}.mtx`), gallery.neumann(4 * i));
    const lines = node(COMMAND, 'info', 'run*\\a_?.MTX', '--json').trim().split('\n');
    expect(lines.map((line) => JSON.parse(line).file)).toEqual(['run 1\\A_1.mtx', 'run 1\\A_2.mtx']);
    const args = ['run 1/A_1*', '--out', 'NUL', '--format', 'mtx', '--json'];
    expect(JSON.parse(node(COMMAND, 'solve', ...args)).converged).toBe(true);
    expect(existsSync(join(project.folder, 'NUL'))).toBe(false);
  });

  it('a file that another handle has open is replaced', () => {
    mkdirSync(join(project.folder, 'open'));
    const script = `const { gallery, readMatrix, writeMatrix } = require('rekrylov');
      require('node:fs').openSync('open/A.mtx', 'w');
      writeMatrix('open/A.mtx', gallery.neumann(3)).then(() => readMatrix('open/A.mtx')).then((A) => console.log(A.rows));`;
    expect(node('-e', script)).toBe('9\n');
    expect(readdirSync(join(project.folder, 'open'))).toEqual(['A.mtx']);
  });

  it('Ctrl-C keeps the finished systems, and ends the process with its own status', async () => {
    await writeMatrix(join(project.folder, 'easy.mtx'), gallery.neumann(200));
    await writeMatrix(join(project.folder, 'hard.mtx'), gallery.convdiff(200));
    // No key can be pressed here, so the command's process raises the event that Node would.
    project.write(
      'press.cjs',
      `const { write } = process.stdout;
       process.stdout.write = (...args) => {
         if (String(args[0]).includes('converged')) setTimeout(() => process.emit('SIGINT'), 100);
         return write.apply(process.stdout, args);
       };`,
    );
    const flags = '--method gmres --restart 1 --rtol 1e-10 --max-iterations 1e9 --json --out kept_{i}.mtx';
    const args = JSON.stringify(`-r ./press.cjs ${COMMAND} solve easy.mtx hard.mtx ${flags}`.split(' '));
    const status = node('-p', `child_process.spawnSync(process.execPath, ${args}).status.toString(16)`);
    expect(status).toBe('c000013a\n');
    expect(readdirSync(project.folder).filter((name) => name.startsWith('kept'))).toEqual(['kept_0.mtx']);
  });
});
