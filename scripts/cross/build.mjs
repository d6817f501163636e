// Cross-builds the prebuilds on x64 Debian. Usage: npm run prebuilds [-- PLATFORM…]
import { join } from 'node:path';
import { installPrebuild } from '../build-addon.mjs';
import { fail, jobs, root, run } from '../common.mjs';
import { obtainMetis } from '../libraries.mjs';
import { targets } from './targets.mjs';

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(targets);
const unknown = names.find((name) => !Object.hasOwn(targets, name));
if (unknown) fail(`there is no platform ${unknown}; expected any of ${Object.keys(targets).join(', ')}`);

const headers = ['node-api-headers/include', 'node-addon-api'].map((path) =>
  join(root, 'node_modules', path),
);
for (const name of names) {
  console.error(`rekrylov: building for ${name}`);
  const folder = join(root, 'build/cross', name);
  /** @type {Record<string, string>} */
  const variables = {
    CMAKE_BUILD_TYPE: 'Release',
    CMAKE_JS_INC: headers.join(';'),
    CMAKE_RULE_MESSAGES: 'OFF',
    REKRYLOV_METIS_SOURCE: obtainMetis(),
    ...targets[name](),
  };
  const definitions = Object.entries(variables).map(([variable, value]) => `-D${variable}=${value}`);
  run('cmake', ['--log-level=WARNING', '-S', root, '-B', folder, ...definitions]);
  run('cmake', ['--build', folder, `--parallel=${jobs}`]);
  installPrebuild(join(folder, 'rekrylov.node'), name);
  if (variables.OPENBLAS_DLL) installPrebuild(variables.OPENBLAS_DLL, name);
}
