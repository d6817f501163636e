// Builds the MPI addon with the compiler wrapper of the user's MPI. It needs no development dependency, so it
// also works in an installed package. MPICXX names another wrapper, and REKRYLOV_MPI_ADDON another place.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fail, filesAt, hasCommand, root, run } from './common.mjs';

const compiler = process.env.MPICXX ?? 'mpicxx';
const folder = join(root, 'build/mpi');
const target = resolve(process.env.REKRYLOV_MPI_ADDON ?? join(folder, 'rekrylov-mpi.node'));

if (!hasCommand(compiler)) {
  fail(
    `building the MPI addon needs ${compiler}. Load your MPI module, or set MPICXX to its C++ compiler. ` +
      'On Debian, run:\n\n  apt-get install g++ libopenmpi-dev openmpi-bin\n',
  );
}

const sources = filesAt('native/mpi').filter((file) => file.endsWith('.cpp'));
const flags = [
  ...'-std=c++20 -O2 -Wall -Wextra -fPIC -fvisibility=hidden'.split(' '),
  ...'-DNAPI_VERSION=8 -DOMPI_SKIP_MPICXX -DMPICH_SKIP_MPICXX'.split(' '),
  `-I${join(root, 'native')}`,
  `-isystem${nodeHeaders()}`,
];
const links = process.platform === 'darwin' ? ['-undefined', 'dynamic_lookup'] : ['-Wl,-z,nodelete', '-ldl'];
// Some wrappers, as that of conda-forge's MPICH, do not record where their library is.
const shown = spawnSync(compiler, ['-show'], { encoding: 'utf8' }).stdout.split(/\s+/);
links.push(...shown.filter((flag) => flag.startsWith('-L')).map((flag) => `-Wl,-rpath,${flag.slice(2)}`));

mkdirSync(dirname(target), { recursive: true });
// Writing over a mapped library would crash a job that has it loaded.
run(compiler, [...flags, '-shared', ...sources, '-o', `${target}.new`, ...links]);
renameSync(`${target}.new`, target);
if (dirname(target) === folder) writeCompileCommands();
console.error(`rekrylov: built ${target}`);

/** @returns {string} the folder of node_api.h */
function nodeHeaders() {
  const places = [
    join(dirname(process.execPath), '../include/node'),
    join(root, 'node_modules/node-api-headers/include'),
    join(root, '../node-api-headers/include'),
  ];
  return (
    places.find((place) => existsSync(join(place, 'node_api.h'))) ??
    fail("this Node came without its headers. Run 'npm install node-api-headers' beside rekrylov.")
  );
}

/**
 * For clang-tidy, which must be told where the wrapper finds mpi.h.
 * @returns {void}
 */
function writeCompileCommands() {
  const includes = shown.filter((flag) => flag.startsWith('-I')).map((flag) => `-isystem${flag.slice(2)}`);
  const commands = sources.map((file) => {
    return { directory: root, file, arguments: ['c++', ...flags, ...includes, '-c', file] };
  });
  writeFileSync(join(folder, 'compile_commands.json'), JSON.stringify(commands, null, 2));
}
