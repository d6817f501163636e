// Damaged files in the dialects that rekrylov reads but does not write. DAMAGED_FILES sets the number of each.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { readMatrix, readVectors, RekrylovError, writeMatrix, writeVectors } from '../../lib';
import { convection, randomVector } from '../support/systems';
import { npz, scratch } from './support';

const { file } = scratch();
const runs = { seed: 7, numRuns: Number(process.env.DAMAGED_FILES ?? 100) };
vi.spyOn(process, 'emitWarning').mockImplementation(() => {});

/** Whether the file was read. A refusal must be ours, and name the file. */
async function isRead(path, asMatrix, options = {}) {
  try {
    await (asMatrix ? readMatrix : readVectors)(path, options);
    return true;
  } catch (error) {
    expect(error).toBeInstanceOf(RekrylovError);
    expect(error.message).toContain(path);
    return false;
  }
}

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
  const sound = Buffer.from(await make());
  const piece = fc.oneof(
    fc.uint8Array({ maxLength: 2 }),
    fc.constantFrom('"', '\n', ' ', ',', '\t', '-', '9', 'im', '\0').map((text) => Buffer.from(text)),
  );
  const edits = fc.array(fc.tuple(fc.nat(sound.length), piece, fc.boolean()), { maxLength: 3 });
  const options = fc.constantFrom({}, {}, { system: 1 }, { symmetric: true });
  const outcomes = new Set();
  const property = fc.asyncProperty(edits, fc.boolean(), options, async (changes, asMatrix, chosen) => {
    let bytes = sound;
    for (const [at, put, inserts] of changes)
      bytes = Buffer.concat([bytes.subarray(0, at), put, bytes.subarray(at + (inserts ? 0 : put.length))]);
    outcomes.add(await isRead(file('damaged', bytes), asMatrix, chosen));
  });
  await fc.assert(property, runs);
  expect(outcomes.size).toBe(2);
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
  await fc.assert(property, runs);
  expect(outcomes.size).toBe(2);
});
