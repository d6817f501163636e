import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { mpirun, newFolder, root, run } from './launch';

test("the example of docs/mpi.md recycles, on an addon built from the package's files alone", async () => {
  const installed = newFolder();
  for (const path of ['package.json', 'scripts', 'native'])
    cpSync(join(root, path), join(installed, path), { recursive: true });
  const building = { cwd: installed, env: { REKRYLOV_MPI_ADDON: undefined } };
  expect(await run(['npm', 'run', 'build:mpi'], building)).toMatchObject({ code: 0 });

  const [, example] = /```javascript\n([^]*?)```/.exec(readFileSync(join(root, 'docs/mpi.md'), 'utf8'));
  const env = { REKRYLOV_MPI_ADDON: join(installed, 'build/mpi/rekrylov-mpi.node') };
  const { code, stdout } = await mpirun(2, ['-e', example], { env: { ...env, NO_COLOR: '1' } });
  const [first, , last] = stdout
    .trim()
    .split('\n')
    .map((line) => line.split(' '));
  expect([code, first[0], last[0]]).toEqual([0, 'converged', 'converged']);
  expect(Number(last[1])).toBeLessThan(0.7 * Number(first[1]));
});
