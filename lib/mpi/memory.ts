/** How much memory a rank may take. */
import { hostname } from 'node:os';
import { limitGrowth, memoryPools } from '../system/memory-limits';
import { gatherTexts } from './communicator';
import { digestOf } from './lockstep';

/**
 * Collective: divides what is free in a machine or a control group among the ranks in it. They allocate at the
 * same moment, so each would otherwise find all of it free.
 */
export function divideMemory(): void {
  const pools = memoryPools();
  const names = pools.map(({ name }) => digestOf(`${hostname()} ${name}`).toString(36));
  const all = gatherTexts(names.join(' ')).flatMap((text) => text.split(' '));
  const shares = pools.map((pool, at) => {
    const ranks = all.filter((name) => name === names[at]).length;
    return ranks > 1 ? pool.free() / ranks : Infinity;
  });
  limitGrowth(Math.min(...shares));
}
