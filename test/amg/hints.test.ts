import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { ComplexVector, CsrMatrix, gallery, Solver, solveSync, writeMatrix, writeVectors } from '../../lib';
import { commandIn } from '../cli/support';

const folder = mkdtempSync(join(tmpdir(), 'rekrylov-'));
afterAll(() => rmSync(folder, { recursive: true }));

const A = gallery.poisson3d(6);
const b = gallery.randomVector(A.rows);
const vectors = (count, length) =>
  Array.from({ length: count }, (_, i) => gallery.randomVector(length, i + 1));

/** The incidence matrix of a ring, which has nothing to do with A. */
function ring(edges, nodes) {
  const rowIdx = Array.from({ length: 2 * edges }, (_, at) => at >> 1);
  const colIdx = rowIdx.map((edge, at) => (edge + (at % 2)) % nodes);
  const values = rowIdx.map((_, at) => (at % 2 ? 1 : -1));
  return CsrMatrix.fromTriplets({ rows: edges, cols: nodes, rowIdx, colIdx, values });
}

describe('a hint of the wrong shape', () => {
  it.each([
    [{ coordinates: b }, /coordinates: expected an array of 2 or 3 vectors/],
    [{ coordinates: vectors(72, 3) }, /coordinates: expected an array of 2 or 3 vectors, received 72/],
    [{ coordinates: [b, b.subarray(1)] }, /coordinates\[1\].length: expected 216/],
    [{ coordinates: vectors(3, 71) }, /coordinates\[0\].length: .* divides the 216 unknowns, received 71/],
    [{ coordinates: [[], []] }, /coordinates\[0\].length/],
    [{ coordinates: [[1], [NaN]] }, /coordinates\[1\]\[0\]: expected a finite number/],
    [{ coordinates: [b, ComplexVector.from(b)] }, /coordinates\[1\]: expected real/],
    [{ nearNullspace: vectors(2, 215) }, /nearNullspace\[0\].length: expected 216/],
    [{ nearNullspace: vectors(216, 6) }, /nearNullspace: expected an array of at most 64 vectors/],
    [{ blockSize: 0 }, /blockSize: expected a whole number/],
    [{ blockSize: 2.5 }, /blockSize: expected a whole number/],
    [{ gradient: b, coordinates: vectors(3, 50) }, /gradient: expected a CsrMatrix/],
    [{ gradient: ring(216, 50) }, /gradient: give the coordinates/],
    [{ gradient: ring(216, 50), coordinates: vectors(3, 51) }, /gradient.cols: expected 51/],
    [{ gradient: ring(215, 50), coordinates: vectors(3, 50) }, /gradient.rows: expected 216/],
  ])('is refused by name (%#)', (hints, message) => {
    expect(() => solveSync(A, b, hints as object)).toThrow(message);
  });
});

describe('hints', () => {
  it('are saved and loaded', async () => {
    const hints = { coordinates: vectors(3, 50), gradient: ring(216, 50), nearNullspace: vectors(2, 216) };
    const solver = new Solver({ ...hints, blockSize: 2, preconditioner: 'amg' });
    solver.solveSync(A, b);
    await solver.save(join(folder, 'state'));
    for (const options of [{}, hints]) {
      const loaded = await Solver.load(join(folder, 'state'), options);
      expect(loaded.solveSync(A, b).reuse).toBe('kept');
    }
    const [loaded, small] = [await Solver.load(join(folder, 'state')), gallery.poisson3d(2)];
    expect(() => loaded.solveSync(small, gallery.randomVector(8))).toThrow(/gradient.rows: expected 8/);
    const changed = await Solver.load(join(folder, 'state'), { nearNullspace: vectors(1, 216) });
    expect(changed.solveSync(A, b).reuse).toBe('built');
  });

  it('are read from the files of the command line', async () => {
    const { rekrylov } = commandIn(folder);
    await writeMatrix(join(folder, 'A.mtx'), A);
    await writeMatrix(join(folder, 'G.npz'), ring(216, 50));
    await writeVectors(join(folder, 'nodes.npy'), vectors(3, 50));
    await writeVectors(join(folder, 'B.csv'), vectors(2, 216));
    const all = '--gradient G.npz --coordinates nodes.npy --near-nullspace B.csv --block-size 3';
    expect(rekrylov('solve A.mtx --json', all).lines[0].converged).toBe(true);
    expect(rekrylov('solve A.mtx --json --pc ams', all).lines[0].preconditioner).toBe('ams');
    const refused = rekrylov('solve A.mtx --coordinates nodes.npy');
    expect(refused.status).toBe(2);
    expect(refused.stderr).toMatch(/divides the 216 unknowns, received 50/);
  });
});
