import { spawnSync } from 'node:child_process';

/** The one that Debian's packages are installed for. */
export const PYTHON = '/usr/bin/python3';

export const hasPythonModule = (...names) =>
  spawnSync(PYTHON, [
    '-c',
    'import importlib.util as u, sys; exit(not all(map(u.find_spec, sys.argv[1:])))',
    ...names,
  ]).status === 0;
