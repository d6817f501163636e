// A matrix without locality is solved in another numbering, which a caller must never see.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { CsrMatrix, gallery, Solver } from '../../lib';
import { auto } from '../../lib/auto';
import { readSolverOptions } from '../../lib/api/options';
import { matrixOperator } from '../../lib/engine/operator';
import { numberedCall } from '../../lib/engine/renumbering';
import { freshState } from '../../lib/engine/state';
import { csrDataOf } from '../../lib/linalg/sparse/csr-matrix';
import {
  breadthFirst,
  missRate,
  permutationOf,
  permutedMatrix,
  permutedVector,
} from '../../lib/linalg/sparse/permutation';
import {
  asOperator,
  convection,
  norm,
  plainProduct,
  randomVector,
  relativeResidual,
} from '../support/systems';
import { coupledFields, shuffled as shuffledNodes } from '../preconditioners/coupled-fields';
import { mapEntries, shuffled } from './problems';

const SCALAR = { blockSize: 1, isInterleaved: true };
const cube = gallery.poisson3d(45);
const A = shuffled(cube);
const rhs = (seed, isComplex = false) => randomVector(A.rows, seed, isComplex);
const folder = mkdtempSync(join(tmpdir(), 'rekrylov-'));
afterAll(() => rmSync(folder, { recursive: true }));

function isRenumbered(matrix, options = {}) {
  const call = {
    ...readSolverOptions(options),
    state: freshState(),
    operator: matrixOperator(csrDataOf(matrix)),
  };
  const b = { isComplex: false, data: new Float64Array(matrix.rows) };
  numberedCall(call, [{ b, tolerances: {}, isLast: false }], auto);
  return call.state.renumbering !== undefined;
}

const rayleighQuotient = (u) =>
  plainProduct(A, u).reduce((sum, value, i) => sum + (i % 2 ? 0 : value * u[i / 2]), 0) / norm(u) ** 2;

describe('permutations', () => {
  it.each([false, true])('move rows and columns as a plain loop does (complex: %s)', (isComplex) => {
    const base = shuffled(convection(23)).scale(isComplex ? { re: 1, im: 2 } : 1);
    // One long row, which is sorted in another way.
    const data = csrDataOf(base.add(mapEntries(gallery.convdiff(23), (i) => [7, i, 1])));
    const permutation = breadthFirst(data, SCALAR);
    const { order, places } = permutation;
    // From the third time on, only the numbers are moved.
    const [first, second, moved] = [1, 2, 3].map(() => permutedMatrix(data, permutation, 3));
    expect(first.values).toEqual(moved.values);
    expect(moved.colIdx).toBe(second.colIdx);
    const entriesOf = ({ rowPtr, colIdx, values }, row, rename) =>
      [...colIdx.subarray(rowPtr[row], rowPtr[row + 1])].map((col, k) => {
        const at = (isComplex ? 2 : 1) * (rowPtr[row] + k);
        return [rename(col), ...values.subarray(at, at + (isComplex ? 2 : 1))];
      });
    order.forEach((old, row) =>
      expect(entriesOf(moved, row, (col) => col)).toEqual(
        entriesOf(data, old, (col) => places[col]).sort(([p], [q]) => p - q),
      ),
    );
    const x = {
      isComplex,
      data: Float64Array.from({ length: order.length * (isComplex ? 2 : 1) }, (_, i) => i),
    };
    expect(permutedVector(x, order, 3).data[isComplex ? 11 : 5]).toBe(
      isComplex ? 2 * order[5] + 1 : order[5],
    );
    expect(permutedVector(permutedVector(x, order, 3), places, 3)).toEqual(x);
  });

  it('refuse what is no order', () => {
    for (const order of [
      [0, 0],
      [0, 2],
      [-1, 0],
    ])
      expect(permutationOf(Int32Array.from(order))).toBeUndefined();
  });

  it('restore the locality of a shuffled grid', () => {
    const data = csrDataOf(A);
    expect(missRate(data)).toBeGreaterThan(5 * missRate(data, breadthFirst(data, SCALAR)));
  });
});

describe('a renumbered sequence', () => {
  it('is chosen for large matrices without locality, where no function of the caller gets vectors', () => {
    for (const preconditioner of ['auto', 'none', 'jacobi', 'ic', 'amg'])
      expect(isRenumbered(A, { preconditioner })).toBe(true);
    expect([cube, shuffled(gallery.poisson3d(12))].map((matrix) => isRenumbered(matrix))).toEqual([
      false,
      false,
    ]);
    for (const options of [
      { preconditioner: 'ic0' },
      { preconditioner: 'lu' },
      { preconditioner: { type: 'ic', ordering: 'natural' } },
      { preconditioner: { apply: (x, y) => y.set(x) } },
      { subspace: [rhs(1)] },
      { maxMemory: 1e9 },
    ])
      expect(isRenumbered(A, options)).toBe(false);
  });

  it('keeps nodes whole, and their coordinates with them', () => {
    const grid = coupledFields([24, 24, 24], 3, 'real');
    const fields = shuffledNodes(grid, 3);
    const coordinates = [0, 1, 2].map(() => Float64Array.from({ length: 24 ** 3 }, (_, node) => node));
    const call = {
      ...readSolverOptions({ preconditioner: 'ilu', coordinates }),
      state: freshState(),
      operator: matrixOperator(csrDataOf(fields)),
    };
    const b = randomVector(fields.rows, 1);
    const { settings, operator } = numberedCall(call, [{ b: { isComplex: false, data: b } }], auto).call;
    const [nodes] = settings.hints.coordinates;
    expect(
      call.state.renumbering.order.every((row, i) => row === 3 * nodes[Math.floor(i / 3)] + (i % 3)),
    ).toBe(true);
    expect(missRate(operator.matrix)).toBeLessThan(missRate(csrDataOf(fields)) / 2);
    expect(isRenumbered(grid, { preconditioner: 'ilu' })).toBe(false);
    const { x } = new Solver({ preconditioner: 'ilu' }).solveSync(fields, b);
    expect(relativeResidual(fields, x, b)).toBeLessThan(1e-8);
  });

  it('takes and gives vectors in the numbering of the caller, on either thread', async () => {
    const solver = new Solver({ nearNullspace: [new Float64Array(A.rows).fill(1)] });
    for (const each of [solver, new Solver()]) {
      const first = each.solveSync(A, rhs(1));
      const kept = first.x.slice();
      const seen = [];
      const B = [rhs(2), rhs(3), rhs(4, true)];
      const results = await each.solveMany(A, B, {
        onResult: ({ x }, j) => seen.push(relativeResidual(A, x, B[j])),
      });
      results.forEach(({ x }, j) => expect(relativeResidual(A, x, B[j])).toBeLessThan(1e-8));
      expect(seen.filter((residual) => residual < 1e-8)).toHaveLength(3);
      expect(each.solveSync(A, rhs(1), { x0: first.x }).iterations).toBe(0);
      expect(first.x).toEqual(kept);
      expect(relativeResidual(A, kept, rhs(1))).toBeLessThan(1e-8);
    }
  });

  it('shows, saves and hands on its subspace in that numbering', async () => {
    const options = { method: 'deflated-cg', preconditioner: 'amg', recycle: 2 };
    const solver = new Solver(options);
    solver.solveSync(A, rhs(1));
    const path = join(folder, 'solver');
    await solver.save(path);
    const { subspace } = solver;
    // In a wrong order these would be as rough as random vectors.
    for (const u of subspace) expect(rayleighQuotient(u)).toBeLessThan(0.7 * rayleighQuotient(rhs(5)));
    const [loaded, altered] = [await Solver.load(path), await Solver.load(path, { recycle: 3 })];
    for (const other of [loaded, altered]) expect(other.subspace).toEqual(subspace);
    const [next, resumed] = [solver, loaded].map((each) => each.solveSync(A, rhs(2)));
    expect([resumed.reuse, resumed.recycled, resumed.history]).toEqual(['kept', 2, next.history]);
  });

  it('eliminates in the order from before the rows were sorted, also after a load', async () => {
    const options = { method: 'cg', preconditioner: 'ic', reuse: 'rebuild', warmStart: false, threads: 1 };
    const solver = new Solver(options);
    const { history, iterations } = solver.solveSync(A, rhs(1));
    // With a limit on memory it is the factorisation that orders the rows.
    expect(iterations).toBe(new Solver({ ...options, maxMemory: 1e9 }).solveSync(A, rhs(1)).iterations);
    await solver.save(join(folder, 'ic'));
    expect((await Solver.load(join(folder, 'ic'))).solveSync(A, rhs(1)).history).toEqual(history);
  });

  it('goes back to that numbering for an operator, and starts anew for another size', () => {
    const solver = new Solver({ rtol: 1e-3 });
    const small = gallery.poisson3d(6);
    for (const [given, matrix] of [
      [A, A],
      [asOperator(A), A],
      [small, small],
      [A, A],
    ]) {
      const b = randomVector(matrix.rows, 1);
      expect(relativeResidual(matrix, solver.solveSync(given, b).x, b)).toBeLessThan(1e-3);
    }
  });

  it('names the rows of the caller in errors and messages', () => {
    const solver = new Solver({ method: 'cg', preconditioner: 'amg', reuse: 'refresh', rtol: 0.1 });
    solver.solveSync(A, rhs(1));
    const change = (row, col, value) =>
      A.add(
        CsrMatrix.fromTriplets({ rows: A.rows, cols: A.rows, rowIdx: [row], colIdx: [col], values: [value] }),
      );
    expect(solver.solveSync(change(777, 999, 1e-3 * A.diagonal()[0]), rhs(1)).message).toMatch(
      /\(777, 999\)/,
    );
    expect(() => solver.solveSync(change(777, 777, -A.diagonal()[777]), rhs(1))).toThrow(/row 777 /);
  });
});
