// Brings a checkout up to date: dependencies, the addon, and dist/. Each step runs only if it is needed.
import { chmodSync, existsSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { buildAddon, prebuild } from './build-addon.mjs';
import { isStale, root, run } from './common.mjs';

if (!process.argv.includes('--installed') && !existsSync(join(root, 'node_modules/typescript'))) {
  run('npm', ['ci', '--include=dev', '--ignore-scripts']);
}

if (isStale(prebuild, ['native', 'CMakeLists.txt'])) buildAddon();

if (isStale('dist/index.js', ['lib', 'tsconfig.json', 'tsconfig.build.json'])) {
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  run(process.execPath, [tsc, '-p', 'tsconfig.build.json', '--noCheck']);
  const command = join(root, 'dist/cli/main.js');
  if (existsSync(command)) chmodSync(command, 0o755);
}
