/** The limits on this process's memory: the machine's, its control groups', and its rank's share. */
import { freemem, totalmem } from 'node:os';
import { addon } from './addon';
import { controlGroups, readText } from './system-files';

/** Memory that several processes may draw on. */
export interface MemoryPool {
  /** The same for all processes of one machine that share it. */
  readonly name: string;
  free(): number;
}

/** Only hard limits count. Past a soft one (memory.high, memory.soft_limit_in_bytes) a process is just slowed. */
const GROUP_FILES = {
  1: {
    limit: 'memory.limit_in_bytes',
    usage: 'memory.usage_in_bytes',
    cache: /^total_(?:in)?active_file (\d+)/gm,
  },
  2: {
    limit: 'memory.max',
    usage: 'memory.current',
    cache: /^(?:(?:in)?active_file|slab_reclaimable) (\d+)/gm,
  },
};

/** Only on Windows, which refuses memory past the commit limit of the system or of a job, such as a container. */
const { committableBytes } = addon<{ committableBytes?: () => number }>();

function freeOnMachine(): number {
  // macOS reports only the pages that nothing uses, and keeps nearly all in use for its caches.
  if (process.platform === 'darwin') return totalmem() - process.memoryUsage.rss();
  return Math.min(freemem(), committableBytes?.() ?? Infinity);
}

/** The machine, and each control group with a limit below the machine's memory. */
export function memoryPools(read = readText): MemoryPool[] {
  const groups = controlGroups('memory', read).flatMap(({ folder, version }): MemoryPool[] => {
    const files = GROUP_FILES[version];
    const limit = (): number => Number(read(`${folder}/${files.limit}`)) || Infinity;
    const free = (): number => {
      // The usage includes cached files, which the kernel drops before it kills.
      const cached = [...read(`${folder}/memory.stat`).matchAll(files.cache)].reduce(
        (sum, [, bytes]) => sum + Number(bytes),
        0,
      );
      return limit() - (Number(read(`${folder}/${files.usage}`)) || process.memoryUsage.rss()) + cached;
    };
    return limit() < totalmem() ? [{ name: folder, free }] : [];
  });
  return [{ name: 'machine', free: freeOnMachine }, ...groups];
}

let pools: MemoryPool[] | undefined;
let residentLimit = Infinity;

/** From now on this process may grow by at most `bytes`. */
export function limitGrowth(bytes: number): void {
  residentLimit = process.memoryUsage.rss() + bytes;
}

/** Bytes that can be touched before the system kills a process. */
export function freeMemory(): number {
  pools ??= memoryPools();
  return Math.min(residentLimit - process.memoryUsage.rss(), ...pools.map((pool) => pool.free()));
}
