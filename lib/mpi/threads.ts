/** How many threads a rank uses unless it is told. */
import { hostname } from 'node:os';
import { cpuQuota, defaultThreads } from '../system/machine';
import { readText } from '../system/system-files';
import { gather } from './communicator';
import { digestOf } from './lockstep';

/** The cores that this process may run on, where the system tells. */
const affinity = (): string => /^Cpus_allowed:(.*)$/m.exec(readText('/proc/self/status'))?.[1] ?? '';

/** Collective: how many ranks, this one included, pass the same text. */
function ranksSharing(text: string): number {
  const own = digestOf(text);
  return gather(own).filter((other) => other === own).length;
}

const ofCores = defaultThreads() / ranksSharing(`${hostname()} ${affinity()}`);
const ofQuota = cpuQuota() / ranksSharing(hostname());

/** Ranks that the launcher left on the same cores divide them. */
export const threadsPerRank = Math.max(1, Math.floor(Math.min(ofCores, ofQuota)));
