import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { kernels } from '../../lib/system/machine';

const root = join(__dirname, '../..');
const narrower = { avx512: ['avx2', 'portable'], avx2: ['portable'], neon: ['portable'], portable: [] }[
  kernels.isa
];

// The addon picks its instruction set once, so each of the others needs a process of its own.
it.for(['avx2', 'portable'])('the kernel tests also pass with the %s kernels', (isa, { skip }) => {
  if (!narrower.includes(isa)) skip();
  const node = (...args) =>
    spawnSync(process.execPath, args, {
      cwd: root,
      env: { ...process.env, REKRYLOV_ISA: isa },
      encoding: 'utf8',
    });
  expect(node('-p', "require('./dist/system/machine').kernels.isa").stdout.trim()).toBe(isa);
  const run = node(
    'node_modules/vitest/vitest.mjs',
    'run',
    'kernels.test',
    'levels.test',
    '-t',
    '^(?!on several threads)',
  );
  expect(run.status, run.stdout + run.stderr).toBe(0);
});
