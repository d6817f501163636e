/** The conda-forge environments of the generator and the peers, and the generated sequences. Both are cached. */
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { progress } from '../harness/section';

const cache = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'rekrylov');

const petsc = (scalars: string): string[] => [
  'petsc4py>=3.24',
  `petsc=*=*${scalars}*`,
  'openmpi',
  'libblas=*=*openblas',
];

/** `peers` holds the generator and MKL's PARDISO. */
const PACKAGES = {
  peers: ['scikit-fem', 'python-gmsh', 'pypardiso'],
  petsc: petsc('real'),
  'petsc-complex': petsc('complex'),
};

export type Environment = keyof typeof PACKAGES;

/** Gmsh loads these, though it draws nothing here. */
const GRAPHICS_LIBRARIES = ['libglu1-mesa', 'libxcursor1', 'libxinerama1', 'libxft2'];

function run(program: string, args: string[]): void {
  const { status, error } = spawnSync(program, args, { stdio: ['ignore', 2, 2] });
  if (status !== 0)
    throw new Error(`${[program, ...args].join(' ')} failed${error ? `: ${error.message}` : ''}`);
}

/** The folder of an environment's programs. It is installed first if need be. */
export function programsOf(name: Environment): string {
  const prefix = join(cache, 'environments', name);
  const stamp = join(prefix, 'complete');
  if (!existsSync(stamp)) {
    progress(`installing ${prefix} with micromamba`);
    const packages = ['python=3.12', 'scipy', ...PACKAGES[name]];
    run('micromamba', [
      existsSync(prefix) ? 'install' : 'create',
      '-qy',
      '-p',
      prefix,
      '-c',
      'conda-forge',
      ...packages,
    ]);
    writeFileSync(stamp, '');
  }
  return join(prefix, 'bin');
}

function ensureGmshLoads(python: string): void {
  if (spawnSync(python, ['-c', 'import gmsh']).status === 0) return;
  const asRoot = process.getuid?.() === 0 ? 'env' : 'sudo';
  const apt = ['DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', '-o', 'DPkg::Lock::Timeout=300'];
  run(asRoot, [...apt, 'update']);
  run(asRoot, [...apt, 'install', '-y', '--no-install-recommends', ...GRAPHICS_LIBRARIES]);
}

/** The folder of a sequence, or of its first `steps`, with its usual or its `other` coefficients. It is generated first if need be. */
export function sequenceFolder(name: string, size: number, steps?: number, other = false): string {
  const parent = join(
    cache,
    'applications',
    `size-${size}${steps ? `-steps-${steps}` : ''}${other ? '-other' : ''}`,
  );
  if (!existsSync(join(parent, name, 'steps.json'))) {
    const python = join(programsOf('peers'), 'python');
    ensureGmshLoads(python);
    mkdirSync(parent, { recursive: true });
    const flags = [
      '--size',
      String(size),
      ...(steps ? ['--steps', String(steps)] : []),
      ...(other ? ['--other'] : []),
    ];
    run(python, ['-B', join(__dirname, 'generate.py'), parent, name, ...flags]);
  }
  return join(parent, name);
}
