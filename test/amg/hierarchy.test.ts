import { describe, expect, it } from 'vitest';
import { ComplexVector, gallery } from '../../lib';
import { csrDataOf, wrapCsr } from '../../lib/linalg/sparse/csr-matrix';
import { addProduct, relax } from '../../lib/preconditioners/amg/kernels/sweeps';
import { Space } from '../../lib/linalg/space';
import { toVector, toVectorData } from '../../lib/linalg/vectors';
import { Workspace } from '../../lib/linalg/workspace';
import { readRecipe } from '../../lib/preconditioners';
import { amg } from '../../lib/preconditioners/amg';
import { distance, interleaved, norm, ones, plainProduct, randomVector, total } from '../support/systems';
import { chequered, grid, laplacian, network, turned, whirl } from './problems';

const { settings } = readRecipe('amg', 'amg');
const build = (A, threads = 2) => amg.build(csrDataOf(A), settings, threads);
const times = (matrix, x) => new ComplexVector(plainProduct(wrapCsr(matrix), x));
const entriesOf = ({ levels, transfers }) =>
  total(
    [...levels.map(({ matrix }) => matrix), ...transfers.flatMap(Object.values)].map((m) => m.colIdx.length),
  );

function blockOf(space, vector) {
  const block = space.allocate(1);
  space.write(toVectorData('x', vector), block);
  return block;
}

function cycled(data, x, threads = 2) {
  const space = new Space(data.levels[0].matrix.rows, x instanceof ComplexVector, threads);
  const y = space.allocate(1);
  amg.bind(data, new Workspace(space), {}).apply(blockOf(space, x), y);
  return toVector(space.read(y));
}

const realDot = (x, y) => interleaved(x).reduce((sum, value, i) => sum + value * y[i], 0);

describe('a multigrid hierarchy', () => {
  it('thins out after a level that anisotropy has left nearly as full as the finest', () => {
    const layered = grid(
      [24, 24, 24],
      (_, [x, y, z]) => Math.abs(x) + Math.abs(y) + Math.abs(z) === 1 && (z ? 25 : 1),
    );
    const [fine, full, next] = build(layered).levels.map(({ matrix }) => matrix.colIdx.length);
    expect(full).toBeGreaterThan(0.6 * fine);
    expect(next).toBeLessThan(0.5 * full);
  });

  it('has R·A·P on every level, real and complex', () => {
    for (const A of [gallery.poisson3d(14), turned(whirl(40, 5), (i, j) => 0.1 * Math.sin(i + 2 * j))]) {
      const { levels, transfers } = build(A);
      expect(transfers.length).toBeGreaterThan(1);
      transfers.forEach(({ prolongator, restrictor }, depth) => {
        const x = randomVector(prolongator.cols, depth, true);
        const expected = times(restrictor, times(levels[depth].matrix, times(prolongator, x)));
        expect(distance(times(levels[depth + 1].matrix, x), expected)).toBeLessThan(
          1e-13 * norm(expected.data),
        );
      });
    }
  });

  it('carries the constants from level to level when A annihilates them', () => {
    for (const { prolongator } of build(laplacian([40, 40], { floating: true })).transfers) {
      expect(distance(times(prolongator, ones(prolongator.cols)), ones(prolongator.rows))).toBeLessThan(
        1e-10,
      );
    }
  });

  it('gives a Hermitian positive definite cycle for such a matrix, and says so only then', () => {
    for (const A of [chequered(12), turned(laplacian([30, 30]), (i, j) => 0.3 * Math.sign(i - j))]) {
      const data = build(A);
      const [x, y] = [1, 2].map((seed) => randomVector(A.rows, seed, true));
      const [Mx, My] = [cycled(data, x).data, cycled(data, y).data];
      expect(data.definite).toBe(true);
      expect(realDot(x, My) / realDot(y, Mx)).toBeCloseTo(1, 9);
      expect(realDot(x, Mx)).toBeGreaterThan(0);
    }
    for (const A of [whirl(30, 1), laplacian([30, 30]).scale(-1), laplacian([30, 30], { shift: -0.1 })]) {
      expect(build(A).definite).toBe(false);
    }
  });

  it('has the same levels on any number of threads', () => {
    const A = whirl(70, 3);
    const x = randomVector(A.rows, 1);
    const [alone, together] = [build(A, 1), build(A, 3)];
    expect(together.levels).toEqual(alone.levels);
    expect(distance(cycled(together, x, 3), cycled(alone, x, 1))).toBeLessThan(
      1e-12 * norm(cycled(alone, x)),
    );
  });

  it('takes memory in proportion to the nonzeros, also for a graph with no locality', () => {
    for (const A of [gallery.poisson3d(15), gallery.poisson3d(40), network(8000)]) {
      expect(entriesOf(build(A))).toBeLessThan(3.5 * A.nnz);
    }
  });

  it('keeps its transfers in a refresh, and follows the new matrix', () => {
    const A = gallery.convdiff(30, 5);
    const old = build(A);
    const fresh = amg.refresh(old, csrDataOf(A.scale(4)), settings, 2);
    const x = randomVector(A.rows, 1);
    expect(fresh.transfers[0]).toBe(old.transfers[0]);
    expect(
      distance(
        cycled(
          fresh,
          x.map((value) => 4 * value),
        ),
        cycled(old, x),
      ),
    ).toBeLessThan(1e-10);
  });

  it.each([
    ['a column out of range', (data) => (data.transfers[0].prolongator.colIdx[5] = 1e6)],
    ['a falling row pointer', (data) => (data.levels[1].matrix.rowPtr[3] = -7)],
    ['short weights', (data) => (data.levels[0].weights = new Float64Array(3))],
    ['a transfer of another level', (data) => data.transfers.reverse()],
    ['an inverse of another size', (data) => (data.inverse = data.levels[1].matrix)],
    ['endless smoothing', (data) => (data.sweeps = 1e9)],
  ])('is refused, when read back, for %s', (_, damage) => {
    const data = amg.store(build(laplacian([40, 40])));
    amg.restore('amg', data, settings, 1);
    damage(data);
    expect(() => amg.restore('amg', data, settings, 1)).toThrow(/expected/);
  });

  it('has its runs computed again when read back, whatever the file says of them', () => {
    const built = build(laplacian([40, 40]));
    const data = amg.store(built);
    data.levels[0].matrix.runs = Int32Array.of(0, 900, 7);
    expect(built.levels[0].matrix.runs.length).toBeGreaterThan(0);
    expect(amg.restore('amg', data, settings, 1).levels[0].matrix.runs).toEqual(built.levels[0].matrix.runs);
  });
});

describe.each([
  ['real', false, false],
  ['mixed', false, true],
  ['complex', true, true],
])('a %s sweep', (_, complexMatrix, complexVectors) => {
  const real = whirl(53, 2);
  const matrix = csrDataOf(complexMatrix ? turned(real, (i, j) => i - 2 * j) : real);
  const space = new Space(matrix.rows, complexVectors, 3);
  const [b, x] = [1, 2].map((seed) => randomVector(matrix.rows, seed, complexVectors));
  const product = times(matrix, x).data;
  const residual = interleaved(b).map((value, i) => value - product[i]);
  const y = space.allocate(1);
  const error = (expected) => distance(toVector(space.read(y)), new ComplexVector(expected));

  it('gives the residual that a plain loop does', () => {
    addProduct(space, blockOf(space, b), -1, matrix, blockOf(space, x), y);
    expect(error(residual)).toBeLessThan(1e-12);
  });

  it('relaxes as a plain loop does', () => {
    const weights = randomVector(matrix.rows, 3, complexMatrix);
    const w = interleaved(weights);
    const weighted = (r, i) =>
      i % 2 ? w[i - 1] * r[i] + w[i] * r[i - 1] : w[i] * r[i] - w[i + 1] * r[i + 1];
    const level = { matrix, weights: weights.data ?? weights };
    relax(space, level, 0.7, blockOf(space, b), blockOf(space, x), y);
    expect(error(interleaved(x).map((value, i) => value + 0.7 * weighted(residual, i)))).toBeLessThan(1e-12);
    relax(space, level, 0.7, blockOf(space, b), undefined, y);
    expect(error(interleaved(b).map((_, i, all) => 0.7 * weighted(all, i)))).toBeLessThan(1e-12);
  });
});
