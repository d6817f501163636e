/** What this process may use of the machine. */
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { posix } from 'node:path';
import { addon } from './addon';

const native = addon<{ isa: string; blasKernel: string }>();

/** The instruction set of our kernels, and the kernel that OpenBLAS chose. */
export const kernels = { isa: native.isa, blas: native.blasKernel };

export const MAX_THREADS = 256;

function readText(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

/** The tightest CPU quota, in cores, of this process's control groups (v1 or v2) and their ancestors. */
export function cpuQuota(read: (path: string) => string = readText): number {
  let cores = Infinity;
  for (const line of read('/proc/self/cgroup').split('\n')) {
    const [, controllers, path] = /^\d+:([^:]*):(\/.*)$/.exec(line) ?? [];
    if (path === undefined || (controllers !== '' && !controllers.split(',').includes('cpu'))) continue;
    for (let group = path; ; group = posix.dirname(group)) {
      const file = (name: string): string => read(posix.join('/sys/fs/cgroup', controllers, group, name));
      const [quota, period] =
        controllers === ''
          ? file('cpu.max').split(' ')
          : [file('cpu.cfs_quota_us'), file('cpu.cfs_period_us')];
      if (Number(quota) > 0 && Number(period) > 0) cores = Math.min(cores, Number(quota) / Number(period));
      if (group === '/') break;
    }
  }
  return cores;
}

let threads: number | undefined;

/** One thread per core that the CPU affinity and the container's quota allow. */
export function defaultThreads(): number {
  threads ??= Math.max(1, Math.min(availableParallelism(), Math.floor(cpuQuota()), MAX_THREADS));
  return threads;
}
