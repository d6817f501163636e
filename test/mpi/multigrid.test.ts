import { beforeAll, describe, expect, test } from 'vitest';
import { ComplexVector, gallery } from '../../lib';
import { box, selected, solid } from '../amg/elements';
import { chequered, laplacian, turned, whirl } from '../amg/problems';
import { fromEntries, random, randomVector } from '../support/systems';
import { expectSolved, solveAlone, solveOnRanks } from './sequences';

const RANKS = 6;
const EVEN = Array(RANKS).fill(1);

/** The nodes in a random order, so that nearly every coupling is to another rank. */
function shuffledRows(rows, blockSize = 1) {
  const next = random(7);
  return Array.from({ length: rows / blockSize }, (_, node) => [next(), node])
    .sort(([a], [b]) => a - b)
    .flatMap(([, node]) => Array.from({ length: blockSize }, (_, k) => blockSize * node + k));
}

const shuffled = (A) => selected(A, shuffledRows(A.rows));
const perRow = (axes, order) =>
  axes.map((axis) => Float64Array.from(order, (row) => axis[Math.floor(row / 3)]));
const inOrder = ({ rows }) => Array.from({ length: rows }, (_, row) => row);

const system = (A, shares = EVEN) => ({ A, b: A.multiply(randomVector(A.rows, 1)), shares });
const byMultigrid = (systems, { precision = 'auto', ...options } = {}) => ({
  systems: [systems].flat(),
  options: { method: 'cg', preconditioner: { type: 'amg', precision }, ...options },
});

const [cube, square] = [laplacian([20, 20, 20]), laplacian([90, 90])];
const beam = solid(box([31, 5, 4]));
const beamOrder = shuffledRows(beam.A.rows, 3);
const { coordinates } = beam;
const axes = perRow(coordinates, inOrder(beam.A));
const wedge = solid(
  box([12, 3, 2], ([x, y, z]) => [x, y, x > 10 ? z / 100 : z]),
  { isQuadratic: true },
);
const rigidBodyModes = [0, 1, 2].flatMap((k) => [
  axes[0].map((_, row) => Number(row % 3 === k)),
  axes[0].map((_, row) => [axes[(k + 1) % 3][row], -axes[k][row], 0][(row + 3 - k) % 3]),
]);
const complexLoad = ComplexVector.from(randomVector(square.rows, 1), randomVector(square.rows, 2));

/** Each takes about the steps of one process. */
const level = {
  'a cube': byMultigrid(system(cube)),
  'a square, in single precision': byMultigrid(system(square), { precision: 'single' }),
  'jumping coefficients in a random order': byMultigrid(system(shuffled(chequered(18))), {
    precision: 'single',
  }),
  convection: byMultigrid(system(whirl(70, 30)), { method: 'gmres' }),
  'convection in a random order': byMultigrid(system(shuffled(whirl(70, 30))), {
    method: 'gmres',
    precision: 'single',
  }),
  'a complex matrix': byMultigrid(system(turned(square, (i, j) => 1e-3 * Math.sign(i - j)))),
  'a complex right-hand side': byMultigrid({ ...system(square), b: complexLoad }),
  'a singular matrix': byMultigrid(system(laplacian([60, 60], { floating: true }))),
  'a negative matrix': byMultigrid(system(square.scale(-1)), { method: 'minres' }),
  'a solid with coordinates, cut within nodes': byMultigrid(system(beam.A, [3, 2, 2, 2, 2, 2]), {
    coordinates,
  }),
  'a solid with a near-nullspace': byMultigrid(system(beam.A, [0, 1, 1, 0, 1, 1]), {
    nearNullspace: rigidBodyModes,
    blockSize: 3,
  }),
  'a solid without hints': byMultigrid(system(beam.A)),
  'a solid in a random order': byMultigrid(system(selected(beam.A, beamOrder)), {
    coordinates: perRow(coordinates, beamOrder).map((axis) => axis.filter((_, row) => row % 3 === 0)),
    precision: 'single',
  }),
  'flat elements': byMultigrid(system(wedge.A), { coordinates: wedge.coordinates }),
  'empty ranks': byMultigrid(system(square, [0, 1, 0, 0, 1, 0]), { precision: 'single' }),
  'ranks with only boundary rows': byMultigrid(system(square, [4000, 1, 90, 30, 3978, 1])),
  'more ranks than coarse unknowns': byMultigrid(system(laplacian([5, 5])), {
    preconditioner: { type: 'amg', coarseSize: 3 },
  }),
  'more ranks than unknowns': byMultigrid(system(gallery.tridiagonal(4))),
};

const gap = fromEntries(
  600,
  inOrder({ rows: 600 }).flatMap((i) => [
    [i, (i + 1) % 600, -1],
    [i, i, i === 450 ? 0 : 3],
  ]),
);
/** The case for multiples of its matrix, which need the same steps if every coarse entry gets all its terms. */
const refreshed = (name) => {
  const [{ A, ...rest }] = level[name].systems;
  const systems = [1, 3, 0.1].map((factor) => ({ ...rest, A: A.scale(factor) }));
  return [`refreshed for ${name}`, { systems, options: { ...level[name].options, reuse: 'refresh' } }];
};
const refreshes = Object.fromEntries(
  [
    'a cube',
    'jumping coefficients in a random order',
    'convection in a random order',
    'a complex matrix',
    'flat elements',
    'empty ranks',
    'ranks with only boundary rows',
  ].map(refreshed),
);
// The diagonal blocks keep their patterns.
const last = square.rows - 1;
const bridge = fromEntries(square.rows, [
  [0, 0, 1],
  [0, last, -1],
  [last, 0, -1],
  [last, last, 1],
]);
refreshes['refreshed for a new coupling between two ranks'] = byMultigrid(
  [square, square.scale(2), square.add(bridge), square.add(bridge, 2)].map((A) => system(A)),
  { reuse: 'refresh' },
);
const others = {
  failing: byMultigrid([system(gap), system(square)], { method: 'gmres' }),
  automatic: { systems: [system(shuffled(laplacian([30, 30, 30])))], options: {} },
};

describe(`multigrid on ${RANKS} ranks`, () => {
  let results;
  beforeAll(async () => {
    results = await solveOnRanks(RANKS, { ...level, ...refreshes, ...others });
  });

  test.each(Object.keys(level))('takes the steps of one process for %s', (name) => {
    const [[together], [alone]] = [results[name](), solveAlone(level[name])];
    expectSolved(level[name], [together]);
    expect(together.iterations).toBeLessThanOrEqual(1.3 * alone.iterations);
  });

  test.each(Object.keys(refreshes))('is %s', (name) => {
    const [first, ...later] = results[name]();
    expectSolved(refreshes[name], [first, ...later]);
    for (const { reuse, iterations } of later) {
      expect(reuse).toBe('refreshed');
      expect(iterations).toBeLessThanOrEqual(first.iterations + 1);
    }
  });

  test("throws one rank's failure on all, and goes on", () => {
    const [failed, next] = results.failing();
    expect(failed.error).toMatchObject({
      code: 'ERR_PRECONDITIONER',
      message: expect.stringMatching(/amg: .* is zero/),
    });
    expectSolved({ systems: others.failing.systems.slice(1) }, [next]);
  });

  test('is what auto chooses, also where a diagonal block says little of the matrix', () => {
    const [result] = results.automatic();
    expectSolved(others.automatic, [result]);
    expect(result.preconditioner).toBe('amg');
    const inTrials = result.decisions.reduce((sum, { steps = 0 }) => sum + steps, 0);
    expect(Math.max(inTrials, result.iterations - inTrials)).toBeLessThan(20);
  });
});
