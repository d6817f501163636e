/** A configuration as the user types it, and as the flags of `rekrylov solve`. */
import { expectRecord, isRecord } from '../../checks';
import { misuse } from '../terminal';
import type { Configuration } from './measurement';

const FLAGS: Record<keyof Configuration, string> = {
  method: '--method',
  preconditioner: '--pc',
  reuse: '--reuse',
  restart: '--restart',
  recycle: '--recycle',
  warmStart: '--warm-start',
};

/** From options, or from `PC` or `METHOD+PC`. The library checks the values. */
export function readConfiguration(given: unknown): Configuration {
  if (typeof given !== 'string') return expectRecord('--config', given, Object.keys(FLAGS));
  const [preconditioner, method, more] = given
    .split('+')
    .map((name) => name.trim())
    .reverse();
  if (more !== undefined)
    throw misuse(`--config: expected PC, METHOD+PC or options in JSON, received ${given}`);
  return (method === undefined ? { preconditioner } : { method, preconditioner }) as Configuration;
}

function word(value: unknown): string {
  if (!isRecord(value)) return String(typeof value === 'boolean' ? 8 * Number(value) : value);
  return Object.keys(value).join() === 'type'
    ? String(value.type)
    : `'${JSON.stringify(value).replaceAll("'", "'\\''")}'`;
}

/** Empty for 'auto'. */
export const flagsOf = (configuration: Configuration): string =>
  Object.entries(FLAGS)
    .flatMap(([name, flag]) => {
      const value = configuration[name as keyof Configuration];
      return value === undefined ? [] : `${flag} ${word(value)}`;
    })
    .join(' ');
