import { afterEach, expect, test, vi } from 'vitest';
import { launchedAsSeveral } from '../../lib/mpi/launcher';
import { market, scratch } from '../io/support';
import { commandIn } from './support';

const { folder, file } = scratch();
afterEach(() => vi.unstubAllEnvs());

test.each([
  [{ PMI_SIZE: '4' }, true],
  [{ PMIX_RANK: '1' }, true],
  [{ SLURM_STEP_NUM_TASKS: '2' }, true],
  [{ SLURM_NTASKS: '2' }, false],
  [{ SLURM_STEP_NUM_TASKS: '2', OMPI_COMM_WORLD_SIZE: '1' }, false],
])('%j means several processes: %s', (env, isSeveral) => {
  expect(launchedAsSeveral(env) !== undefined).toBe(isSeveral);
});

test('under a launcher without --mpi the command warns', () => {
  file('A.mtx', market('coordinate real general', '1 1 1', '1 1 2'));
  vi.stubEnv('PMI_SIZE', '4');
  const { status, stderr } = commandIn(folder).rekrylov('solve A.mtx');
  expect([status, stderr]).toEqual([0, expect.stringMatching(/PMI_SIZE=4.*without --mpi/)]);
});
