import { defineConfig } from 'vitest/config';

/** lib/ loads some of its modules on first use, by `require`, which cannot reach TypeScript. Here they are imported. */
function importLazyModules(code, id) {
  if (!/\/lib\/(api|io)\/[\w-]+\.ts$/.test(id)) return undefined;
  let imports = '';
  const body = code.replace(/require\((['"]\.[^'"]+['"])\)/g, (_, path, at) => {
    imports += `import * as lazy${at} from ${path};\n`;
    return `lazy${at}`;
  });
  return imports ? body + imports : undefined;
}

export default defineConfig({
  plugins: [{ name: 'lazy-modules', enforce: 'pre', transform: importLazyModules }],
  test: {
    dir: 'test',
    // Relative to `dir`: these folders run only when `--dir` names them, as their scripts in package.json do.
    exclude: ['mpi/**', 'package/**', 'platforms/**'],
    // By default one core would stay idle.
    maxWorkers: '100%',
    testTimeout: 120_000,
    hookTimeout: 300_000,
  },
});
