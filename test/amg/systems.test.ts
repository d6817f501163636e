// Multigrid beyond scalar diffusion: solids, edge elements, saddle points and networks.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { CsrMatrix, gallery, Solver, solveSync } from '../../lib';
import { csrDataOf } from '../../lib/linalg/sparse/csr-matrix';
import { findBlocks } from '../../lib/preconditioners/amg/kernels/nodes';
import { buildPreconditioner, readRecipe } from '../../lib/preconditioners';
import { cycleShape } from '../../lib/preconditioners/amg/shape';
import { apply } from '../preconditioners/support';
import { diagonal, fromEntries, random, randomVector, relativeResidual } from '../support/systems';
import { box, eddyCurrents, selected, solid, stokes } from './elements';
import { laplacian, stretched } from './problems';

const folder = mkdtempSync(join(tmpdir(), 'rekrylov-'));
afterAll(() => rmSync(folder, { recursive: true }));

const indices = (n) => Array.from({ length: n }, (_, i) => i);

function shuffled(values, seed = 1) {
  const next = random(seed);
  return Array.from(values, (value) => [next(), value])
    .sort(([a], [b]) => a - b)
    .map(([, value]) => value);
}

const consistent = (A) => A.multiply(randomVector(A.rows, 1));

/** Solves, checks the residual, and returns the steps. */
function steps(A, options, b = consistent(A)) {
  const { x, iterations } = solveSync(A, b, {
    method: 'cg',
    preconditioner: 'amg',
    criterion: 'residual',
    ...options,
  });
  expect(relativeResidual(A, x, b)).toBeLessThan(1.01e-8);
  return iterations;
}

/** The same result on a worker, after a refresh, and through a file. */
async function expectCarried(A, options) {
  const [b, path] = [consistent(A), join(folder, 'state')];
  const solver = new Solver({ reuse: 'refresh', method: 'gmres', ...options });
  const first = await solver.solve(A, b);
  expect(first.x).toEqual(solveSync(A, b, { method: 'gmres', ...options }).x);
  const B = A.scale(3);
  const refreshed = await solver.solve(B, b);
  expect(refreshed.reuse).toBe('refreshed');
  expect(relativeResidual(B, refreshed.x, b)).toBeLessThan(1.01e-8);
  expect(Math.abs(refreshed.iterations - first.iterations)).toBeLessThanOrEqual(2);
  await solver.save(path);
  expect((await Solver.load(path)).solveSync(B, b)).toMatchObject({ reuse: 'kept', x: refreshed.x });
}

describe('solids', () => {
  const beam = box([30, 5, 5]);
  const { A, coordinates } = solid(beam);
  const load = randomVector(A.rows, 2);
  const hinted = () => steps(A, { coordinates }, load);

  it('take few steps with coordinates, whatever the origin and the units', () => {
    expect(hinted()).toBeLessThan(25);
    const moved = coordinates.map((axis) => axis.map((at) => 1e-6 * (at + 1e7)));
    expect(steps(A.scale(1e150), { coordinates: moved }, load)).toBeLessThanOrEqual(hinted() + 2);
    expect(steps(A.scale(1e-150), { coordinates }, load)).toBeLessThanOrEqual(hinted() + 2);
  });

  it('take under twice as many with no hint, and far more with the translations alone', () => {
    expect(steps(A, {}, load)).toBeLessThan(2 * hinted());
    const nearNullspace = [0, 1, 2].map((k) => indices(A.rows).map((i) => Number(i % 3 === k)));
    expect(steps(A, { nearNullspace }, load)).toBeGreaterThan(3 * hinted());
  });

  it('take the rigid-body modes as vectors, also with dependent ones among them', () => {
    const mode = (entry) => indices(A.rows).map((i) => entry(i % 3, Math.floor(i / 3)));
    const modes = [0, 1, 2].flatMap((k) => [
      mode((c) => Number(c === k)),
      mode((c, node) => (c === k ? 0 : (c === (k + 1) % 3 ? 1 : -1) * coordinates[3 - k - c][node])),
    ]);
    const nearNullspace = [mode(() => 0), ...modes, modes[1], mode(() => 1)];
    expect(steps(A, { nearNullspace }, load)).toBeLessThanOrEqual(hinted() + 1);
  });

  it.each([
    ['shuffled coordinates', { coordinates: coordinates.map((axis, k) => shuffled(axis, k)) }],
    ['coordinates that coincide', { coordinates: coordinates.map((axis) => axis.map(() => 1)) }],
    ['a wrong block size', { blockSize: 2 }],
    ['a block size that does not divide n', { blockSize: 5, coordinates }],
    ['one block', { blockSize: A.rows }],
    ['zero vectors', { nearNullspace: [new Float64Array(A.rows)] }],
    ['huge vectors', { nearNullspace: [load.map((entry) => 1e308 * entry)] }],
    [
      'many random vectors',
      { nearNullspace: indices(40).map((seed) => randomVector(A.rows, seed)), blockSize: 1 },
    ],
  ])('are solved with %s', (_, hints) => {
    expect(steps(A, hints, load)).toBeLessThan(1000);
  });

  it('are recognised in any layout, and scalar problems are not', () => {
    const byComponent = indices(A.rows).sort((i, j) => (i % 3) - (j % 3) || i - j);
    const onRollers = indices(A.rows).filter((i) => i % 3 !== 1 || coordinates[1][Math.floor(i / 3)] > 0);
    const unclamped = indices(A.rows).filter((i) => coordinates[0][Math.floor(i / 3)] > 0);
    for (const order of [byComponent, onRollers, unclamped]) {
      const B = selected(A, order);
      const { blockSize, components } = findBlocks(csrDataOf(B), 0);
      expect(blockSize).toBe(3);
      const isFree = (i) => coordinates[0][Math.floor(i / 3)] > 0;
      expect(order.filter((i, row) => isFree(i) && components[row] !== i % 3)).toEqual([]);
      const preconditioner = { type: 'amg', precision: 'double' };
      expect(steps(B, { preconditioner }, randomVector(B.rows, 2))).toBeLessThan(45);
    }
    expect(steps(selected(A, byComponent), { coordinates }, load)).toBeLessThan(25);
    for (const scalar of [laplacian([12, 12, 12]), stretched(36), gallery.convdiff(36)])
      expect(findBlocks(csrDataOf(scalar), 0).blockSize).toBe(1);
  });

  it('may float, and may be damped', () => {
    const free = solid(beam, { floating: true }).A;
    expect(steps(free, { coordinates })).toBeLessThan(25);
    expect(steps(free, {})).toBeLessThan(30);
    const complexLoad = randomVector(A.rows, 3, true);
    expect(steps(A, { coordinates }, complexLoad)).toBeLessThan(25);
    expect(steps(A.scale({ re: 1, im: 0.2 }), { coordinates, method: 'gmres' }, complexLoad)).toBeLessThan(
      30,
    );
  });

  it('may be held by a penalty, and may be plane', () => {
    const free = solid(beam, { floating: true }).A;
    const penalty = diagonal(
      indices(A.rows).map((i) => (coordinates[0][Math.floor(i / 3)] === 0 ? 1e30 : 0)),
    );
    expect(steps(free.add(penalty), { coordinates }, load)).toBeLessThan(40);
    const sheet = solid(box([60, 20, 1]));
    const inPlane = selected(
      sheet.A,
      indices(sheet.A.rows).filter((i) => i % 3 < 2),
    );
    expect(findBlocks(csrDataOf(inPlane), 0).blockSize).toBe(2);
    for (const hints of [{ coordinates: sheet.coordinates }, {}])
      expect(steps(inPlane, hints)).toBeLessThan(25);
  });

  it('stand a contrast of 1e9', () => {
    const stiffness = (cell) => (cell.filter((at) => at % 6 < 2).length >= 2 ? 1 : 1e-9);
    const frame = solid(box([14, 8, 8]), { stiffness });
    expect(steps(frame.A, { coordinates: frame.coordinates })).toBeLessThan(30);
    expect(steps(frame.A, {})).toBeLessThan(40);
  });

  it('stand quadratic elements, with a direct solve where they are flat', async () => {
    const squeeze = ([x, y, z]) => [x, y, x > 10 ? z / 100 : z];
    const wedge = solid(box([12, 3, 2], squeeze), { isQuadratic: true });
    const hints = { coordinates: wedge.coordinates };
    const { data } = buildPreconditioner(readRecipe('M', 'amg'), csrDataOf(wedge.A), 2, hints);
    expect(data).toHaveProperty('subdomain');
    expect(steps(wedge.A, hints)).toBeLessThan(30);
    await expectCarried(wedge.A, { preconditioner: 'amg', ...hints, restart: 100 });
  });

  it.each(['double', 'single'])(
    'get a W-cycle on the coarse levels, which is definite, in %s precision',
    (precision) => {
      const frame = solid(box([14, 10, 10]));
      const recipe = readRecipe('M', { type: 'amg', precision, coarseSize: 10, sweeps: 3 });
      const built = buildPreconditioner(recipe, csrDataOf(frame.A), 2, { coordinates: frame.coordinates });
      const visits = cycleShape(built.data).map((level) => level.visits);
      expect(Math.max(...visits)).toBeGreaterThan(1);
      const withV = { ...built, data: { ...built.data, isNodal: false } };
      const [x, y] = [1, 2].map((seed) => randomVector(frame.A.rows, seed));
      const dot = (u, v) => u.reduce((sum, value, i) => sum + value * v[i], 0);
      const energy = dot(x, apply(built, x));
      expect(Math.abs(dot(y, apply(built, x)) - dot(x, apply(built, y)))).toBeLessThan(1e-4 * energy);
      // Both approach xᵀA⁻¹x from below.
      expect(energy).toBeGreaterThan(1.001 * dot(x, apply(withV, x)));
      expect(energy).toBeLessThan(dot(x, solveSync(frame.A, x).x));
    },
  );

  it('get the same hierarchy on any number of threads', () => {
    const [one, three] = [1, 3].map(
      (threads) => buildPreconditioner(readRecipe('M', 'amg'), csrDataOf(A), threads, { coordinates }).data,
    );
    const rowsOf = ({ levels }) => levels.map(({ matrix }) => matrix.rows);
    expect(rowsOf(three)).toEqual(rowsOf(one));
  });
});

describe('edge elements', () => {
  const mesh = box([9, 9, 9]);
  const inPlate = (cell) => cell.every((at) => at >= 3 && at < 6);
  const { A, ...hints } = eddyCurrents(mesh, (cell) => (inPlate(cell) ? 1 : 1e-4));
  const ams = { preconditioner: 'ams', ...hints };

  it.each([1, 1e-4, 1e-9, 0])('take few steps where the air has the conductivity %d', (air) => {
    const { A: matrix } = eddyCurrents(mesh, (cell) => (inPlate(cell) ? 1 : air));
    for (const precision of ['double', 'single'])
      expect(steps(matrix, { ...ams, preconditioner: { type: 'ams', precision } })).toBeLessThan(25);
  });

  it('take few steps with no conductor, and at a frequency', () => {
    const curls = eddyCurrents(mesh, () => 0).A;
    expect(steps(curls, ams)).toBeLessThan(25);
    const harmonic = curls.add(A.add(curls.scale(-1)).scale({ re: 0, im: 1 }));
    expect(steps(harmonic, { ...ams, method: 'gmres' }, randomVector(A.rows, 1, true))).toBeLessThan(40);
  });

  it('are solved with wrong hints', () => {
    const { rows, cols, rowPtr, colIdx, values } = hints.gradient.toCsr();
    const scrambled = CsrMatrix.fromCsr({ rows, cols, rowPtr, colIdx: shuffled(colIdx), values });
    const empty = CsrMatrix.fromTriplets({ rows, cols, rowIdx: [], colIdx: [], values: [] });
    const coordinates = hints.coordinates.map((axis, k) => shuffled(axis, k));
    for (const wrong of [{ coordinates }, { gradient: scrambled }, { gradient: empty }])
      expect(steps(A, { ...ams, ...wrong })).toBeLessThan(2000);
  });

  it('need their hints', () => {
    expect(() => solveSync(A, consistent(A), { preconditioner: 'ams' })).toThrow(
      /'ams' needs the options gradient and coordinates/,
    );
  });

  it('are refreshed, saved and loaded', () => expectCarried(A, ams));
});

describe('saddle points', () => {
  const mesh = box([5, 5, 5]);
  const isWall = (point) => point.some((at, k) => at === 0 || (at === 5 && k < 2));
  const A = stokes(mesh, isWall);
  const schur = { preconditioner: 'schur', method: 'gmres', restart: 100 };

  it('are solved in any numbering, with either sign, and with a tiny diagonal', () => {
    expect(steps(A, schur)).toBeLessThan(32);
    expect(steps(A, schur, randomVector(A.rows, 1, true))).toBeLessThan(35);
    expect(steps(A.scale(-1e100), schur)).toBeLessThan(32);
    expect(steps(selected(A, shuffled(indices(A.rows))), schur)).toBeLessThan(32);
    for (const shift of [1e-10, -1e-10])
      expect(steps(A.add(diagonal(indices(A.rows).map(() => shift))), schur)).toBeLessThan(32);
  });

  it('are solved for enclosed flow, and for a short time step', () => {
    expect(
      steps(
        stokes(mesh, (point) => point.some((at) => at % 5 === 0)),
        schur,
      ),
    ).toBeLessThan(32);
    expect(steps(stokes(mesh, isWall, 1e4), schur)).toBeLessThan(15);
  });

  it('name a constraint that has nothing to constrain', () => {
    const B = fromEntries(3, [
      [0, 0, 1],
      [1, 2, 1],
      [2, 1, 1],
    ]);
    expect(() => solveSync(B, [1, 1, 1], { preconditioner: 'schur' })).toThrow(
      /schur: row 1 .* is a constraint/,
    );
  });

  it('are refreshed, saved and loaded', () => expectCarried(A, schur));
});

describe('a network with hubs, components and isolated nodes', () => {
  const [n, part] = [6000, 1990];
  const next = random(5);
  const entries = [];
  const connect = (i, j) => entries.push([i, i, 1], [j, j, 1], [i, j, -1], [j, i, -1]);
  for (let i = 0; i < 3 * part; i++) {
    const first = i - (i % part);
    if (i > first) connect(i, first + Math.floor((i - first) * next() ** 6));
    if (i % 3 === 0) connect(i, first + Math.floor(part * Math.abs(next())));
  }
  const L = fromEntries(n, entries);

  it.each([
    ['amg', 20],
    ['auto', 80],
  ])('is solved by %s', (preconditioner, most) => {
    expect(steps(L, { preconditioner })).toBeLessThan(most);
    expect(steps(L.scale(-1), { preconditioner, method: 'minres' })).toBeLessThan(most);
  });
});

describe('a negative definite matrix', () => {
  const A = gallery.poisson3d(24);

  it.each(['auto', 'amg', 'ic0'])('gets the preconditioner of its negative from %s', (preconditioner) => {
    const b = randomVector(A.rows, 1);
    const [plus, minus] = [A, A.scale(-1)].map((B) => solveSync(B, b, { preconditioner }));
    expect(relativeResidual(A.scale(-1), minus.x, b)).toBeLessThan(1.01e-8);
    expect(minus).toMatchObject({ method: 'minres', preconditioner: plus.preconditioner });
    expect(minus.iterations).toBeLessThanOrEqual(plus.iterations + 1);
  });
});
