/** What a launcher's environment says about the job. This file loads no MPI. */
import { RekrylovError } from '../errors';

/**
 * Variables that exceed a value only in a job of several processes: those of Open MPI, of MPICH and Intel MPI, of
 * MVAPICH, of srun (sbatch alone sets SLURM_NTASKS), and the ranks of PMIx and of Cray's launchers.
 */
const SIGNS = {
  OMPI_COMM_WORLD_SIZE: 1,
  PMI_SIZE: 1,
  MV2_COMM_WORLD_SIZE: 1,
  SLURM_STEP_NUM_TASKS: 1,
  PMIX_RANK: 0,
  PALS_RANKID: 0,
  ALPS_APP_PE: 0,
};

/** If this process was started as one of several, a clause that says how that shows. */
export function launchedAsSeveral(env = process.env): string | undefined {
  // An mpirun inside a job step knows better than the step.
  const [name, alone] = Object.entries(SIGNS).find(([each]) => env[each]) ?? [];
  if (name === undefined || alone === undefined || !(Number(env[name]) > alone)) return undefined;
  return `a launcher started several processes (${name}=${env[name]})`;
}

/** An MPI that does not know the launcher makes each process a world of one. */
export function expectLaunchedTogether(worldSize: number): void {
  const launch = worldSize === 1 ? launchedAsSeveral() : undefined;
  if (launch === undefined) return;
  throw new RekrylovError(
    'ERR_MPI',
    `${launch}, but MPI finds this one alone: the launcher belongs to another MPI than rekrylov's addon. ` +
      "Use that MPI's mpirun, give srun the right --mpi, or rebuild the addon with the launcher's mpicxx. " +
      'If the processes are meant to run apart, set that variable to 0',
  );
}
