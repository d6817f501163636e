import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, it } from 'vitest';

it('solves in a new process without loading the code for files and saving', () => {
  const program = `
    const { x } = require('./dist').solveSync([[2]], [4]);
    console.log(JSON.stringify({ x: x[0], files: Object.keys(require.cache) }));`;
  const output = execFileSync(process.execPath, ['-e', program], {
    cwd: join(__dirname, '../..'),
    encoding: 'utf8',
  });
  const { x, files }: { x: number; files: string[] } = JSON.parse(output);
  expect(x).toBeCloseTo(2, 12);
  const loaded = files.map((file) => file.replaceAll('\\', '/').split('/dist/').at(-1) ?? file);
  expect(loaded.filter((file) => /^(io|checkpoint|cli|mpi)\/|node_modules/.test(file)).sort()).toEqual([
    'checkpoint/plain-data.js',
    'io/index.js',
    'io/options.js',
  ]);
});
