import { join } from 'node:path';
import { expect, test } from 'vitest';
import { mpirun, newFolder, run } from './launch';

const program = join(__dirname, 'ranks/fail.mjs');

test('the program finishes when nothing goes wrong', async () => {
  const { code, stdout, stderr } = await mpirun(3, [program, 'nothing']);
  expect([code, stdout, stderr]).toEqual([0, 'finished\n'.repeat(3), '']);
});

test.concurrent.each([
  ['bad input', /rank 2 of 3: b\[5\]: expected a finite number/],
  ['throwing callback', /rank 2 of 3: Error: the mesh is inside out\n\s+at .*onProgress/],
  ['uncaught exception', /rank 2 of 3: Error: the mesh is inside out/],
  ['rejected promise', /rank 2 of 3: Error: the mesh is inside out/],
  ['early exit', /rank 0 has called solveSync, and rank 2 has exited with code 0/],
  ['another call', /rank 0 has called solveSync, and rank 2 has called world.sum/],
  ['exit in a solve', /rank 2 of 3 exited with code 0 during solveSync/],
  ['kill', /signal 9/],
])('%s on one rank ends all ranks with its message', async (fault, message) => {
  const { code, stdout, stderr } = await mpirun(3, [program, fault]);
  // Of a kill only the launcher can tell. Open MPI's then exits with 137, and MPICH's with 9.
  expect(fault === 'kill' ? stdout + stderr : stderr).toMatch(message);
  expect(fault === 'kill' ? [137, 9] : [2]).toContain(code);
  expect(stdout).not.toContain('finished');
});

test.skipIf(process.arch !== 'x64')('ranks that would round differently refuse to start', async () => {
  const rank = (isa) => ['-np', '1', 'env', `REKRYLOV_ISA=${isa}`, process.execPath, program];
  const { code, stderr } = await run(['mpirun', ...rank('avx2'), ':', ...rank('portable')]);
  expect(stderr).toMatch(/rank 1 has "portable kernels.*REKRYLOV_ISA/);
  expect(code).toBeGreaterThan(0);
});

test('without the MPI addon, the main package works and rekrylov/mpi says how to build it', async () => {
  const script = `console.log(require('rekrylov').solveSync([[2]], [4]).x[0]);
    try { require('rekrylov/mpi'); } catch (error) { console.log(error.code, error.message); }`;
  const env = { REKRYLOV_MPI_ADDON: join(newFolder(), 'missing.node') };
  const { stdout } = await run([process.execPath, '-e', script], { env });
  expect(stdout).toMatch(/^2\nERR_MPI .* has not been built.*: node .*scripts\/build-mpi\.mjs\n$/);
});

test('a process that the launcher of another MPI started refuses to run alone', async () => {
  const { code, stdout, stderr } = await run([process.execPath, program, 'nothing'], {
    env: { PMI_SIZE: '4' },
  });
  expect(stderr).toMatch(/PMI_SIZE=4.*another MPI/);
  expect([code, stdout]).toEqual([1, '']);
});

test('the ranks of one machine divide its memory', async () => {
  const script = `require('rekrylov/mpi');
    console.log(String(require('./dist/system/memory').availableBytes() / require('os').totalmem()));`;
  const shares = (await mpirun(3, ['-e', script])).stdout.trim().split('\n').map(Number);
  expect(shares.map((share) => share > 0 && share < 1 / 3)).toEqual([true, true, true]);
});
