// Lints all Python and C, and checks the types of the Python client. It needs ruff, mypy, clang-format and clang-tidy.
// gfortran's warnings are the linter for Fortran. `--format` rewrites the files instead.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { filesAt, root, run } from './common.mjs';

const files = ['clients/c', 'test/clients', 'bench/entries'].flatMap(filesAt);
const [inC, inFortran] = [/\.[ch]$/, /\.f90$/].map((ending) => files.filter((file) => ending.test(file)));
const formattedPython = ['--no-cache', 'clients', 'test'];

if (process.argv.includes('--format')) {
  run('ruff', ['format', ...formattedPython]);
  run('clang-format', ['-i', ...inC]);
} else {
  run('ruff', ['check', '--no-cache']);
  run('ruff', ['format', '--check', ...formattedPython]);
  run('mypy', []);
  run('clang-format', ['--dry-run', '--Werror', ...inC]);
  run('clang-tidy', [
    '--quiet',
    ...inC.filter((file) => file.endsWith('.c')),
    '--',
    '-std=c99',
    '-Iclients/c',
    '-fno-caret-diagnostics',
  ]);

  const modules = join(root, 'build/fortran');
  mkdirSync(modules, { recursive: true });
  const warnings = [
    '-std=f2018',
    '-pedantic',
    '-Wall',
    '-Wextra',
    '-Wimplicit-interface',
    '-fimplicit-none',
    '-Werror',
  ];
  // The programs need the module.
  const inOrder = inFortran.toSorted(
    (a, b) => Number(b.endsWith('_module.f90')) - Number(a.endsWith('_module.f90')),
  );
  for (const file of inOrder) run('gfortran', ['-fsyntax-only', `-J${modules}`, ...warnings, file]);
}
