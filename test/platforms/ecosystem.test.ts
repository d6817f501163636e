// The tarball with each runtime, package manager, test runner and bundler.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { root } from '../package/project';
import { bun, deno, node, npmPackage } from './hosts';
import { Installation, itRunsOn } from './installation';

const project = new Installation();
let tarball: string;
beforeAll(() => {
  tarball = project.pack();
  project.install('--ignore-scripts', tarball);
  project.addPrograms();
});
afterAll(() => project.remove());

describe.each([
  ['node 22.22.2', node('22.22.2')],
  ['node 24.16.0', node('24.16.0')],
  ['bun 1.4.4', bun],
  ['deno 2.8.0', deno],
])('%s', (runtime, host) => itRunsOn(project, host, { runtime }));

it.each([
  ['pnpm', '10.34.9', 'bin/pnpm.cjs', 'exec'],
  ['yarn', '1.22.22', 'bin/yarn.js', '--silent'],
  // This one has no node_modules: it resolves with Plug'n'Play.
  ['@yarnpkg/cli-dist', '4.18.1', 'bin/yarn.js', 'exec'],
])('%s %s installs a working library and command', (name, version, script, exec) => {
  const own = new Installation();
  onTestFinished(() => own.remove());
  mkdirSync(own.folder);
  own.write('package.json', '{ "private": true }');
  own.addPrograms();
  const registry = own.output(['npm', 'config', 'get', 'registry']).trim();
  own.write(
    '.yarnrc.yml',
    JSON.stringify({
      npmRegistryServer: registry,
      unsafeHttpWhitelist: [new URL(registry).hostname],
      enableTelemetry: false,
    }),
  );
  own.write('.yarnrc', `registry "${registry}"\ndisable-self-update-check true\n`);
  const manager = [process.execPath, join(npmPackage(name, version), script)];
  own.output([...manager, 'add', `rekrylov@file:${tarball}`]);
  expect(own.output([...manager, exec, 'node', 'main.cjs'])).toBe('all correct\n');
  own.write('A.mtx', '%%MatrixMarket matrix coordinate real general\n1 1 1\n1 1 2\n');
  const command = 'rekrylov solve A.mtx --state run.state --out x.npz --json'.split(' ');
  expect(JSON.parse(own.output([...manager, exec, ...command])).converged).toBe(true);
});

it.each([
  ['Jest', () => [join(npmPackage('jest', '30.5.2'), 'bin/jest.js')]],
  ['Vitest', () => [join(root, 'node_modules/vitest/vitest.mjs'), 'run', '--globals', '--reporter=json']],
])('the program passes as a test under %s', (name, runner) => {
  project.write(
    'program.test.js',
    "test('it', () => expect(require('./program.cjs').run()).resolves.toBe('all correct'), 600_000);",
  );
  const report = project.output([process.execPath, ...runner(), ...(name === 'Jest' ? ['--json'] : [])]);
  expect(JSON.parse(report)).toMatchObject({ success: true, numPassedTests: 1 });
});

it('an esbuild bundle runs with the package external', () => {
  const esbuild = join(root, 'node_modules/.bin/esbuild');
  project.output([esbuild, 'main.cjs', '--bundle', '--platform=node', '--external:rekrylov', '--outdir=out']);
  expect(project.output([process.execPath, 'out/main.js'])).toBe('all correct\n');
});
