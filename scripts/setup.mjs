// Brings a checkout up to date: dependencies, the addon, and dist/. Each step runs only if it is needed.
import { chmodSync, existsSync, renameSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { buildAddon, prebuild } from './build-addon.mjs';
import { isStale, root, run } from './common.mjs';

const addonIsStale = isStale(prebuild, ['native', 'CMakeLists.txt']);
const distIsStale = isStale('dist/index.js', ['lib', 'tsconfig.json', 'tsconfig.build.json']);

// After an install that left the development tools out on purpose, they are fetched only to build.
const needsTools = addonIsStale || distIsStale || !process.argv.includes('--installed');
if (needsTools && !existsSync(join(root, 'node_modules/typescript'))) {
  // An npm that runs this script passes its own flags down, which the last three undo.
  run('npm', ['ci', '--include=dev', '--ignore-scripts', '--no-global', '--no-dry-run', `--prefix=${root}`]);
}

if (addonIsStale) buildAddon();

if (distIsStale) {
  // Built aside, so that an interrupted build leaves no half of dist/ that looks up to date.
  const [fresh, dist] = [join(root, 'build/dist'), join(root, 'dist')];
  rmSync(fresh, { recursive: true, force: true });
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  run(process.execPath, [tsc, '-p', 'tsconfig.build.json', '--noCheck', '--outDir', fresh]);
  chmodSync(join(fresh, 'cli/main.js'), 0o755);
  rmSync(dist, { recursive: true, force: true });
  renameSync(fresh, dist);
}
