// Damaged files in the dialects that rekrylov reads but does not write. DAMAGED_FILES sets the number of each.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { writeMatrix, writeVectors } from '../../lib';
import { convection, randomVector } from '../support/systems';
import { expectReadOrRefused, fuzzRuns, isRead, npz, scratch } from './support';

const { file } = scratch();
vi.spyOn(process, 'emitWarning').mockImplementation(() => {});

async function petscDump() {
  const [A, x] = [convection(2), randomVector(4, 1)];
  await writeMatrix(file('A.petsc'), A);
  await writeVectors(file('v.petsc'), [A.multiply(x), x]);
  const [mat, vecs] = ['A.petsc', 'v.petsc'].map((name) => readFileSync(file(name)));
  return Buffer.concat([mat, mat, vecs, mat, mat, vecs]);
}

test.each([
  ["R's table", () => '"a" "b c"\n"1" 1.5 -2\n"top node" 3 4\n'],
  ["pandas's table", () => ',1,2\n0,1.5,-2\n1,3,4\n'],
  ["Julia's table", () => '1.0 + 2.0im\t-3.0f0 - 5.0f-1im\n0.5 - 1.0im\t2.0 + 0.0im\n'],
  ["mmwrite's skew matrix", () => '%%MatrixMarket matrix array real skew-symmetric\n3 3\n0\n1\n2\n0\n3\n0\n'],
  ["KSPSolve's dump", petscDump],
])('%s, damaged, is read or refused by name', async (_, make) => {
  await expectReadOrRefused(file('damaged'), Buffer.from(await make()), [
    {},
    {},
    { system: 1 },
    { symmetric: true },
  ]);
});

// The archive's checksums would stop damaged bytes before the parser, so the arrays are damaged instead.
test("SciPy's sparse arrays with wrong members are read or refused by name", async () => {
  const sound = { shape: [3], coords: [2, 0], indptr: [0, 2], indices: [0, 2], data: [5, 7] };
  const numbers = fc.array(fc.constantFrom(0, 1, 2, 3, -1, 0.5, NaN, 2 ** 40), { maxLength: 4 });
  const changes = fc.dictionary(fc.constantFrom(...Object.keys(sound)), numbers, { maxKeys: 2 });
  const outcomes = new Set();
  const property = fc.asyncProperty(
    changes,
    fc.constantFrom('coo', 'csr', 'csc', 'dia', 'bsr'),
    fc.boolean(),
    async (changed, format, asMatrix) => {
      await npz(file('A.npz'), { ...sound, ...changed }, format);
      outcomes.add(await isRead(file('A.npz'), asMatrix));
    },
  );
  await fc.assert(property, fuzzRuns());
  expect(outcomes.size).toBe(2);
});
