// Exchanges files with the real SciPy and PETSc. Debian: python3-scipy, python3-petsc4py.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { writeMatrix, writeVectors } from '../../lib';
import { hasPythonModule, PYTHON } from '../support/python';
import { isAvailable } from '../support/required';
import { convection, randomVector } from '../support/systems';
import { dense, denseAt, plain, scratch, vectorsAt } from './support';

const transposed = (table) => table[0].map((_, j) => table.map((row) => row[j]));

const peers = [
  {
    library: 'scipy',
    isThere: hasPythonModule('scipy'),
    endings: ['mtx', 'mtx.gz', 'mat', 'npz', 'npy', 'csv', 'txt'],
    kinds: ['real', 'complex'],
    theirs: 40,
  },
  {
    library: 'petsc',
    isThere: hasPythonModule('numpy') && existsSync('/usr/share/doc/python3-petsc4py'),
    endings: ['petsc'],
    kinds: ['real'],
    theirs: 3,
  },
];

for (const { library, isThere, endings, kinds, theirs } of peers) {
  const { folder, file } = scratch();

  test.runIf(isAvailable(library, isThere))(
    `${library} reads our files, and we read its, with equal values`,
    async () => {
      const ours = {};
      for (const kind of kinds) {
        const isComplex = kind === 'complex';
        const A = convection(3, { isComplex }).scale(Math.PI);
        const vectors = [1, 2].map((seed) => randomVector(5, seed, isComplex));
        for (const ending of endings) {
          await writeMatrix(file(`ours-${kind}-matrix.${ending}`), A);
          await writeVectors(file(`ours-${kind}-vectors.${ending}`), vectors);
          ours[`ours-${kind}-matrix.${ending}`] = dense(A);
          ours[`ours-${kind}-vectors.${ending}`] = transposed(vectors.map(plain));
        }
      }
      const env = {
        ...process.env,
        OPENBLAS_NUM_THREADS: '1',
        OMPI_MCA_btl: 'self',
        OMPI_MCA_ess_singleton_isolated: '1',
      };
      const seen = JSON.parse(
        execFileSync(PYTHON, [join(__dirname, 'peers.py'), library, folder], { env, encoding: 'utf8' }),
      );
      expect(seen).toMatchObject(ours);

      const names = Object.keys(seen).filter((name) => name.startsWith('theirs'));
      expect(names).toHaveLength(theirs);
      for (const name of names) {
        expect(await denseAt(file(name)), name).toEqual(seen[name]);
        if (name.endsWith('.rua')) continue;
        // JSON has no −0.
        expect(JSON.stringify(transposed(await vectorsAt(file(name)))), name).toBe(
          JSON.stringify(seen[name]),
        );
      }
    },
  );
}
