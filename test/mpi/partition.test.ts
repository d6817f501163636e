import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { CsrMatrix, gallery, Solver } from '../../lib';
import { box, eddyCurrents, selected, solid } from '../amg/elements';
import { convection, diagonal, distance, fromEntries, ones, randomVector } from '../support/systems';
import { newFolder } from './launch';
import { expectSolved, solveAlone, solveOnRanks } from './sequences';

function shuffle(n, seed = 1) {
  const keys = randomVector(n, seed);
  return Int32Array.from(keys.keys()).sort((i, j) => keys[i] - keys[j]);
}

/** With row and column i moved to places[i]. */
function renumbered(A, places = shuffle(A.rows)) {
  const { rows, cols, rowPtr, colIdx, values } = A.toCsr();
  const rowIdx = new Int32Array(A.nnz);
  for (let row = 0; row < rows; row++) rowIdx.fill(places[row], rowPtr[row], rowPtr[row + 1]);
  return CsrMatrix.fromTriplets({ rows, cols, rowIdx, colIdx: colIdx.map((col) => places[col]), values });
}

const systemsOf = (...matrices) => matrices.map((A, seed) => ({ A, b: randomVector(A.rows, seed) }));
const N = 900;
const A = renumbered(convection(30));
const recycling = { method: 'gcrodr', restart: 20, recycle: 10 };
const weights = randomVector(N, 3).map((value) => 10 ** (1 + value));
const file = join(newFolder(), 'partitioned.state');
const drifting = [0, 1, 2, 3].map((t) => ({ A, b: weights.map((_, i) => Math.sin(i) + t * Math.cos(i)) }));

// Over the size at which the graph is contracted before METIS gets it.
const grid = gallery.poisson3d(54);
const large = renumbered(grid.add(diagonal(ones(grid.rows)), 100 * grid.diagonal()[0]));

const body = solid(box([14, 4, 4]));
const nodes = shuffle(body.A.rows / 3);
const coordinates = body.coordinates.map((axis) => Float64Array.from(nodes, (node) => axis[node]));
const unknowns = [...nodes].flatMap((node) => [3 * node, 3 * node + 1, 3 * node + 2]);
const rigidBodyModes = [0, 1, 2].flatMap((k) => [
  Float64Array.from(unknowns, (_, i) => Number(i % 3 === k)),
  Float64Array.from(unknowns, (_, i) => {
    const [node, p, q] = [Math.floor(i / 3), (k + 1) % 3, (k + 2) % 3];
    return i % 3 === p ? -coordinates[q][node] : i % 3 === q ? coordinates[p][node] : 0;
  }),
]);
const byComponent = [0, 1, 2].flatMap((k) => [...nodes].map((node) => 3 * node + k));
const multigrid = { method: 'cg', preconditioner: 'amg' };
const elastic = systemsOf(selected(body.A, unknowns));
const edges = eddyCurrents(box([10, 4, 4]), () => 1e-2);

const AS_ONE_PROCESS = {
  real: { systems: systemsOf(A, A.scale(1.01)), options: recycling },
  complex: { systems: systemsOf(renumbered(convection(30, { isComplex: true }))), options: recycling },
  'a guess': { systems: [{ A, b: ones(N), x0: randomVector(N, 5) }], options: { method: 'gmres' } },
  'a fixed subspace': {
    systems: systemsOf(A),
    subspace: [ones(N), randomVector(N, 4)],
    options: { method: 'r3gmres', updateSubspace: false },
  },
  'another numbering, and so another partition': {
    systems: systemsOf(A, renumbered(A)),
    options: recycling,
  },
  'three rows': { systems: systemsOf(diagonal([1, 2, 3])), options: recycling },
};
const HINTED = {
  'coordinates on every rank': { systems: elastic, options: { ...multigrid, coordinates } },
  'coordinates in pieces': { systems: elastic, options: multigrid, pieces: { coordinates } },
  'a near-nullspace in pieces': {
    systems: elastic,
    options: multigrid,
    pieces: { nearNullspace: rigidBodyModes },
  },
  'one component after another': {
    systems: systemsOf(selected(body.A, byComponent)),
    options: { ...multigrid, coordinates },
  },
};
const partitioned = {
  ...AS_ONE_PROCESS,
  ...HINTED,
  large: { systems: systemsOf(large), options: { method: 'cg' } },
  refreshed: {
    systems: systemsOf(A, A.add(diagonal(weights), 0.01)),
    options: { method: 'gmres', preconditioner: 'ilu0', reuse: 'refresh' },
  },
  own: {
    systems: systemsOf(A.add(diagonal(weights))),
    options: { method: 'gmres' },
    diagonal: A.add(diagonal(weights)).diagonal(),
  },
  edges: {
    systems: systemsOf(edges.A),
    options: { method: 'cg', preconditioner: 'ams', coordinates: edges.coordinates },
    gradient: edges.gradient,
  },
  hole: {
    systems: systemsOf(A.add(fromEntries(N, [[123, 123, -4]]))),
    options: { preconditioner: 'jacobi' },
  },
  saved: {
    systems: drifting.slice(0, 3),
    options: { ...recycling, warmStart: 'auto' },
    save: file,
    showsSubspace: true,
  },
  loaded: { systems: drifting.slice(3), load: file },
};
const sequences = {
  ...Object.fromEntries(
    Object.entries(partitioned).map(([name, each]) => [name, { ...each, partition: true }]),
  ),
  'real as given': partitioned.real,
  'large as given': partitioned.large,
};

let resultsOf;
beforeAll(async () => {
  resultsOf = await solveOnRanks(4, sequences);
});

function solved(name) {
  const results = resultsOf[name]();
  expectSolved(sequences[name], results);
  return results;
}

test.each(Object.keys(AS_ONE_PROCESS))('it takes the steps of one process with %s', (name) => {
  const results = solved(name);
  solveAlone(sequences[name]).forEach(({ iterations, recycled }, index) => {
    expect(Math.abs(results[index].iterations - iterations)).toBeLessThanOrEqual(1 + 0.03 * iterations);
    expect(results[index].recycled).toBe(recycled);
  });
});

test.each([
  ['real', 0.15],
  ['large', 0.35],
])('the parts of a shuffled mesh send far less than its rows as given: %s', (name, share) => {
  expect(solved(name)[0].sentBytes).toBeLessThan(share * solved(`${name} as given`)[0].sentBytes);
});

test('parts that are large enough to be ordered for locality give the same solution and name the same row', async () => {
  const cube = renumbered(gallery.poisson3d(58));
  const options = { method: 'cg', preconditioner: 'amg' };
  const ordered = { systems: systemsOf(cube), options, partition: true };
  const hole = cube.add(fromEntries(cube.rows, [[123, 123, -cube.diagonal()[123]]]));
  const results = await solveOnRanks(2, { ordered, hole: { ...ordered, systems: systemsOf(hole) } });
  expectSolved(ordered, results.ordered());
  expect(results.hole()[0].error.message).toMatch(/row 123 \(counted/);
});

test('a later matrix keeps the partition, and with it the preconditioner', () => {
  expect(solved('refreshed').map(({ reuse }) => reuse)).toEqual(['built', 'refreshed']);
});

test("a preconditioner of the caller's own gets the caller's rows", () => {
  const [expected] = solveAlone({ ...sequences.own, options: { method: 'gmres', preconditioner: 'jacobi' } });
  expect(solved('own')[0].iterations).toBe(expected.iterations);
});

test.each(Object.keys(HINTED))('multigrid follows the hints: %s', (name) => {
  expect(solved(name)[0].iterations).toBeLessThanOrEqual(1.3 * solveAlone(sequences[name])[0].iterations);
});

test('the gradient follows the edges', () => {
  const [plain] = solveAlone({
    ...sequences.edges,
    gradient: undefined,
    options: { method: 'cg', preconditioner: 'jacobi' },
  });
  expect(solved('edges')[0].iterations).toBeLessThan(plain.iterations / 2);
});

test("an error names the caller's row", () => {
  expect(resultsOf.hole()[0].error.message).toMatch(/row 123 \(counted/);
});

test("the subspace and the earlier solutions are saved in the caller's numbering", async () => {
  const [solver, { x: shown }] = [await Solver.load(file), solved('saved').at(-1)];
  expect(distance(solver.subspace[0], shown)).toBe(0);
  const [{ b }] = sequences.loaded.systems;
  for (const result of [solver.solveSync(A, b), solved('loaded')[0]])
    expect(result.initialRelativeResidual).toBeLessThan(1e-6);
  const fresh = randomVector(N, 8);
  expect(solver.solveSync(A, fresh).iterations).toBeLessThan(
    0.8 * new Solver(recycling).solveSync(A, fresh).iterations,
  );
});
