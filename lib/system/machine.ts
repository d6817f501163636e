/** What this process may use of the machine. */
import { availableParallelism } from 'node:os';
import { addon } from './addon';
import { controlGroups, readText } from './system-files';

export { platform } from './addon';

const native = addon<{ isa: string; blasKernel: string; exitAsInterrupted?: () => void }>();

/** Only on Windows, where no process dies by a signal: ends this one as Ctrl-C would. */
export const { exitAsInterrupted } = native;

/** The instruction set of our kernels, and the kernel that OpenBLAS chose. */
export const kernels = { isa: native.isa, blas: native.blasKernel };

export const MAX_THREADS = 256;

/** The tightest CPU quota of the control groups, in cores. */
export function cpuQuota(read = readText): number {
  let cores = Infinity;
  for (const { folder, version } of controlGroups('cpu', read)) {
    const file = (name: string): string => read(`${folder}/${name}`);
    const [quota, period] =
      version === 2 ? file('cpu.max').split(' ') : [file('cpu.cfs_quota_us'), file('cpu.cfs_period_us')];
    if (Number(quota) > 0 && Number(period) > 0) cores = Math.min(cores, Number(quota) / Number(period));
  }
  return cores;
}

let threads: number | undefined;

/** One thread per core that the CPU affinity and the container's quota allow. */
export function defaultThreads(): number {
  threads ??= Math.max(1, Math.min(availableParallelism(), Math.floor(cpuQuota()), MAX_THREADS));
  return threads;
}
