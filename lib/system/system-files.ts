/** Reading what Linux tells of this process under /proc and /sys. */
import { readFileSync } from 'node:fs';
import { posix } from 'node:path';

/** Empty where there is no such file. */
export function readText(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

export interface ControlGroup {
  readonly folder: string;
  readonly version: 1 | 2;
}

/** This process's control groups for one controller, and their ancestors, whose limits bind it too. */
export function controlGroups(controller: string, read = readText): ControlGroup[] {
  const groups: ControlGroup[] = [];
  for (const line of read('/proc/self/cgroup').split('\n')) {
    const [, controllers, path] = /^\d+:([^:]*):(\/.*)$/.exec(line) ?? [];
    if (path === undefined || (controllers !== '' && !controllers.split(',').includes(controller))) continue;
    // A mount of several controllers may list them in another order, as 'cpu,cpuacct' for RHEL 7's 'cpuacct,cpu'.
    const mounts = new Set([controllers, controllers.split(',').sort().join(), controllers && controller]);
    for (let group = path; ; group = posix.dirname(group)) {
      for (const mount of mounts)
        groups.push({
          folder: posix.resolve('/sys/fs/cgroup', mount, `.${group}`),
          version: mount === '' ? 2 : 1,
        });
      if (group === '/') break;
    }
  }
  return groups;
}
