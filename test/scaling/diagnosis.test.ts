// Singular and ill-conditioned models get the right answer or the right diagnosis.
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readMatrix, readVectors, solve, Solver, solveSync, writeMatrix, writeVectors } from '../../lib';
import { commandIn } from '../cli/support';
import { scratch } from '../io/support';
import { difference, dot } from '../support/dense';
import {
  asOperator,
  dataFolder,
  distance,
  fromEntries,
  hasData,
  interleaved,
  norm,
  ones,
  plainProduct,
  random,
  randomVector,
  relativeResidual,
  total,
  tridiagonal,
} from '../support/systems';
import {
  BEAM,
  beam,
  gridEdges,
  laplacianEntries,
  mixedUnits,
  neumann,
  penalisedGrid,
  powerFlow,
  segmentation,
  turned,
  withMean,
} from './models';

const errorOf = (x, exact) => distance(x, exact) / norm(interleaved(exact));
const cosine = (u, v) =>
  Math.hypot(...dot(interleaved(u), interleaved(v))) / norm(interleaved(u)) / norm(interleaved(v));

/** The result names the cause, its null vectors are such, and its residual is that of x. */
function expectSingular(A, b, result) {
  expect(result).toMatchObject({ converged: false, status: 'singular', criterion: null });
  expect(result.message).toMatch(/no solution.*free to move/);
  expect(result.relativeResidual / relativeResidual(A, result.x, b)).toBeCloseTo(1, 5);
  const largest = interleaved(A.toCsr().values).reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  expect(result.nullspace.length).toBeGreaterThan(0);
  for (const v of result.nullspace) expect(norm(plainProduct(A, v))).toBeLessThan(1e-12 * largest);
}

describe('a beam', () => {
  it('converges at the rounding floor', () => {
    const { A, b, tipOf } = beam(200);
    const result = solveSync(A, b);
    expect(result).toMatchObject({ converged: true, criterion: 'rounding', nullspace: [] });
    expect(tipOf(result.x)).toBeCloseTo(BEAM.tip, 7);
  });

  it.each([4000, 6000])('of %i elements keeps its best x, with an honest estimate', (elements) => {
    const { A, b, tipOf } = beam(elements);
    const { x, status, errorEstimate, message, iterations } = solveSync(A, b);
    const error = Math.abs(tipOf(x) / BEAM.tip - 1);
    expect(status).not.toBe('singular');
    expect(error).toBeLessThan(1e-2);
    expect(errorEstimate).toBeGreaterThan(error / 100);
    expect(errorEstimate).toBeLessThan(0.05);
    expect([iterations < 100, message]).toEqual([true, expect.not.stringMatching(/stronger/)]);
  });

  it('that is hinged is singular, with the rotation as a null vector', () => {
    const { A, b } = beam(500, 1);
    const result = solveSync(A, b);
    expectSingular(A, b, result);
    const rotation = b.map((_, i) => (i % 2 === 0 ? 1 : (BEAM.length * (i + 1)) / 1000));
    expect(cosine(result.nullspace[0], rotation)).toBeCloseTo(1, 6);
    expect(result.iterations).toBeLessThan(60);
  });

  it('that is free has two', () => {
    const { A, b } = beam(300, 0);
    const result = solveSync(A, b);
    expectSingular(A, b, result);
    expect(result.nullspace).toHaveLength(2);
  });
});

describe.each([false, true])('a grid with no boundary condition (complex: %s)', (isComplex) => {
  const [matrix, vector] = isComplex ? [turned.matrix, turned.vector] : [(A) => A, (v) => v];
  const grid = neumann(24, 24);
  const [A, n] = [matrix(grid), grid.rows];

  it.each([
    ...['auto', 'none', 'jacobi', 'ic0', 'ilu', 'ilut', 'amg', 'lu'].map((preconditioner) => ({
      preconditioner,
    })),
    ...['cg', 'deflated-cg', 'minres', 'gmres', 'gcrodr', 'gmres-sdr', 'bicgstab'].map((method) => ({
      method,
    })),
    { isMatrixFree: true },
  ])(
    'gets the least-squares solution, and the solver stays as good, with %j',
    ({ isMatrixFree, ...options }) => {
      const solver = new Solver(options);
      const given = isMatrixFree ? asOperator(A) : A;
      const [before, failed, after] = [0, 1e-3, 0].map((mean, seed) =>
        solver.solveSync(given, vector(withMean(n, mean, seed))),
      );
      expectSingular(A, vector(withMean(n, 1e-3, 1)), failed);
      expect(failed.residualNorm / (1e-3 * Math.sqrt(n))).toBeCloseTo(1, 5);
      expect(cosine(failed.nullspace[0], vector(ones(n)))).toBeCloseTo(1, 9);
      expect(cosine(failed.x, vector(ones(n)))).toBeLessThan(1e-8);
      expect([before.converged, after.converged, after.nullspace.length]).toEqual([true, true, 1]);
      expect(after.iterations).toBeLessThanOrEqual(1.3 * before.iterations + 2);
    },
  );

  it.each(['jacobi', 'ilu0', 'amg', 'lu'])(
    'that is not symmetric gets it too, behind %s',
    (preconditioner) => {
      const next = random(2);
      const real = fromEntries(
        n,
        laplacianEntries(
          gridEdges(24, 24).edges,
          () => 1,
          () => 0.3 * next(),
        ),
      );
      const [B, b] = [matrix(real), vector(withMean(n, 0.1))];
      const result = solveSync(B, b, { preconditioner });
      expectSingular(B, b, result);
      // The residual is orthogonal to the range.
      const r = difference(interleaved(b), plainProduct(B, result.x));
      for (const seed of [1, 2])
        expect(Math.hypot(...dot(r, plainProduct(B, randomVector(n, seed))))).toBeLessThan(1e-6 * norm(r));
    },
  );
});

it.each([
  [[150, 150], 1e-3],
  [[28, 28, 28], 1e-4],
])('multigrid on a grid of %j takes under ten times the products of a solvable system', (sides, mean) => {
  const A = neumann(...sides);
  const solver = new Solver({ preconditioner: 'amg' });
  const results = [0, mean, 0].map((each, seed) => solver.solveSync(A, withMean(A.rows, each, seed)));
  expect(results.map(({ status }) => status)).toEqual(['converged', 'singular', 'converged']);
  expect(results[0].nullspace).toHaveLength(1);
  expect(results[1].matvecs).toBeLessThan(10 * results[0].matvecs);
  expect([results[2].reuse, results[2].iterations <= results[0].iterations + 1]).toEqual(['kept', true]);
});

it('the message names the buses of an island, also from a worker', async () => {
  const { A, b, first } = powerFlow(40, 40, false);
  const result = await solve(A, b);
  expectSingular(A, b, result);
  expect(result.message).toContain(`unknowns ${first}, ${first + 2}, `);
  expect(result.message).toContain(`(40 of ${A.rows},`);
});

it('more islands than null vectors are kept still get the least residual', () => {
  const sizes = Array.from({ length: 60 }, (_, k) => 2 + k);
  const starts = sizes.map((_, k) => total(sizes.slice(0, k)));
  const edges = sizes.flatMap((size, k) =>
    gridEdges(size).edges.map(([i, j]) => [starts[k] + i, starts[k] + j]),
  );
  const [A, b] = [fromEntries(total(sizes), laplacianEntries(edges)), randomVector(total(sizes), 1)];
  const result = solveSync(A, b, { preconditioner: 'lu' });
  expectSingular(A, b, result);
  const outside = sizes.map((size, k) => total(b.subarray(starts[k], starts[k] + size)) / Math.sqrt(size));
  expect(result.residualNorm / norm(outside)).toBeCloseTo(1, 4);
});

it.each([100, 2000])('inverse iteration works on T(%i)', (n) => {
  const angle = (7 * Math.PI) / (n + 1);
  const result = solveSync(tridiagonal(n, { shift: 2 * Math.cos(angle) - 2 - 1e-10 }), randomVector(n, 1));
  expect([result.converged, result.nullspace]).toEqual([true, []]);
  expect(
    cosine(
      result.x,
      ones(n).map((_, i) => Math.sin(angle * (i + 1))),
    ),
  ).toBeCloseTo(1, 8);
});

it('a kept LU is about as accurate in mixed units as a new one', () => {
  for (let seed = 0; seed < 12; seed++) {
    const [solver, x] = [new Solver({ preconditioner: 'lu', reuse: 'keep' }), randomVector(144, seed)];
    for (const factor of [1, 1.01]) {
      const { A } = mixedUnits(12, seed, 5, factor);
      const result = solver.solveSync(A, A.multiply(x));
      expect([result.converged, result.reuse]).toEqual([true, factor === 1 ? 'built' : 'kept']);
      expect(errorOf(result.x, x)).toBeLessThan(5e-6);
    }
  }
});

it.each([1e8, 1e30])('a penalty of %s hides nothing from an operator or a named method', (penalty) => {
  const { A, b } = penalisedGrid(40, penalty);
  for (const [given, options] of [
    [asOperator(A), {}],
    [asOperator(A), { method: 'cg' }],
    [A, { method: 'cg' }],
    [A, { method: 'gcrodr' }],
  ]) {
    const { x, converged } = solveSync(given, b, options);
    expect([converged, errorOf(x, ones(A.rows)) < 1e-5]).toEqual([true, true]);
  }
});

it('weights from 1 to 10⁻¹⁰ leave no entry of x wrong by 10⁻⁵', () => {
  const { A, b } = segmentation(250, 30);
  const exact = solveSync(A, b, { preconditioner: 'lu' }).x;
  const solver = new Solver({ preconditioner: 'amg', warmStart: false });
  // The later solves take their estimate from inner products.
  for (let round = 0; round < 3; round++) {
    const { x, converged } = solver.solveSync(A, b);
    expect([converged, x.every((value, i) => Math.abs(value - exact[i]) < 1e-5)]).toEqual([true, true]);
  }
});

it('right-hand sides that are solved together get each its own verdict', () => {
  const A = neumann(20, 20);
  const means = [0, 0, 0.1, 0, 0.1, 0];
  const results = new Solver().solveManySync(
    A,
    means.map((mean, seed) => withMean(400, mean, seed)),
  );
  expect(results.map(({ status }) => status)).toEqual(means.map((mean) => (mean ? 'singular' : 'converged')));
});

const { folder, file } = scratch();

it('the command line tells of a null vector, also when the solve converges', async () => {
  await writeMatrix(file('A.mtx'), neumann(8, 8));
  await writeVectors(file('b.mtx'), [withMean(64, 0), withMean(64, 1)]);
  const { status, stdout, stderr } = commandIn(folder).rekrylov('solve A.mtx --rhs b.mtx');
  expect([status, stdout]).toEqual([1, expect.stringMatching(/converged\n.*singular\n.*unknowns 0 to 63/)]);
  expect(stderr).toMatch(/warning: system 0: .*singular, with a null vector/);
});

it.runIf(hasData).each([
  ['adder_dcop_05', 100],
  ['ipopt_vesuvia', 100],
  ['fpga_dcop_01', 100],
  ['coater2', 200],
])('%s converges in under %i steps', async (name, most) => {
  const path = (file) => join(dataFolder, 'collection', name, file);
  const [A, [b]] = [await readMatrix(path('A_000.npz')), await readVectors(path('B_000.npy'))];
  const { x, converged, iterations } = solveSync(A, b);
  expect([converged, iterations < most, relativeResidual(A, x, b) < 1.01e-8]).toEqual([true, true, true]);
});

it.runIf(hasData)('damping follows a stall of the factors, even where the residual has passed', async () => {
  const path = (file) => join(dataFolder, 'collection', 'fpga_dcop_01', file);
  const [A, [b]] = [await readMatrix(path('A_000.npz')), await readVectors(path('B_000.npy'))];
  // Each multiple of b has other rounding errors. One in six stalls with a small residual and a large error.
  const multiples = Array.from({ length: 60 }, (_, k) => b.map((entry) => entry * (1 + k / 61)));
  const solved = multiples.filter((rhs) => {
    const { x, converged } = solveSync(A, rhs);
    return converged && relativeResidual(A, x, rhs) < 1.01e-8;
  });
  expect(solved.length).toBeGreaterThanOrEqual(54);
});
