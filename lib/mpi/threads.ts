/** How many threads a rank uses unless it is told. */
import { readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { cpuQuota, defaultThreads } from '../linalg/machine';
import { gather } from './communicator';
import { digestOf } from './lockstep';

/** The cores that this process may run on, where the system tells. */
function affinity(): string {
  try {
    return /^Cpus_allowed:(.*)$/m.exec(readFileSync('/proc/self/status', 'utf8'))?.[1] ?? '';
  } catch {
    return '';
  }
}

/** Collective: how many ranks, this one included, pass the same text. */
function ranksSharing(text: string): number {
  const own = digestOf(text);
  return gather(own).filter((other) => other === own).length;
}

const ofCores = defaultThreads() / ranksSharing(`${hostname()} ${affinity()}`);
const ofQuota = cpuQuota() / ranksSharing(hostname());

/** Ranks that the launcher left on the same cores divide them. */
export const threadsPerRank = Math.max(1, Math.floor(Math.min(ofCores, ofQuota)));
