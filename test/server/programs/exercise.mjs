// Drives every function of the addon, on one thread and on several at once, for the sanitizers to watch.
// It fails if one is never called, so a new kernel cannot go unwatched.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isMainThread, Worker } from 'node:worker_threads';

const require = createRequire(import.meta.url);
const uncalled = new Set();
const addon = require('../../../dist/system/addon').addon();
for (const [name, kernel] of Object.entries(addon).filter(([, value]) => typeof value === 'function')) {
  uncalled.add(name);
  addon[name] = (...args) => (uncalled.delete(name), kernel(...args));
}

const { ComplexVector, CsrMatrix, factorizeSync, gallery, Solver, ...files } = require('rekrylov');
const { METHOD_NAMES, methods } = require('../../../dist/methods');
const { PRECONDITIONER_NAMES } = require('../../../dist/preconditioners');
const { csrDataOf } = require('../../../dist/linalg/sparse/csr-matrix');
const { augmentedMatrix } = require('../../../dist/linalg/sparse/augmented');
const { singleProcess, Space } = require('../../../dist/linalg/space');
const { Halo } = require('../../../dist/linalg/distributed/halo');
const { buildPreconditioner, readRecipe } = require('../../../dist/preconditioners');
const permutations = require('../../../dist/linalg/sparse/permutation');
const rowBlocks = require('../../../dist/linalg/distributed/row-blocks');

const rhs = (n, isComplex) =>
  isComplex
    ? ComplexVector.from(gallery.randomVector(n, 1), gallery.randomVector(n, 2))
    : gallery.randomVector(n, 3);

/** Hermitian positive definite. Far entries break up the stencil, and their phases make it complex. */
function irregular(A, isComplex) {
  const n = A.rows;
  const from = Array.from({ length: n >> 3 }, (_, i) => i);
  const to = from.map((i) => n - 1 - ((7 * i) % (n >> 1)));
  const re = [...from, ...to].map(() => 1e-3);
  const values = isComplex
    ? ComplexVector.from(
        re,
        re.map((value, i) => (i < from.length ? value : -value)),
      )
    : re;
  return A.add(
    CsrMatrix.fromTriplets({ rows: n, cols: n, rowIdx: [...from, ...to], colIdx: [...to, ...from], values }),
  );
}

function sweepAndShift(A, im) {
  const [solver, b] = [new Solver({ preconditioner: 'lu' }), rhs(A.rows, false)];
  const shifts = [0.1, 0.2, 0.3].map((re) => ({ re, im }));
  solver.solveShiftedSync(A, b, shifts);
  new Solver({ preconditioner: 'none', restart: 30 }).solveShiftedSync(A, b, shifts);
}

/** With its columns moved along, so that a factorisation must pivot. */
function rotated(A) {
  const csr = A.toCsr();
  return CsrMatrix.fromCsr({ ...csr, colIdx: csr.colIdx.map((col) => (col + 2) % A.cols) });
}

function withoutDiagonal(A) {
  return A.withValues(A.toCsr().values.map((value) => Math.min(value, 0)));
}

/** The kernels that only a run on several ranks would call. */
function sweepRowBlocks(A) {
  const space = new Space(A.rows, A.isComplex, 2);
  const [x, y, out] = [space.allocate(1), space.allocate(1), new Float64Array(A.isComplex ? 2 : 1)];
  const cut = rowBlocks.ROW_BLOCK_ALIGNMENT * Math.floor(A.rows / 100);
  for (const [first, end] of [
    [0, cut],
    [cut, A.rows],
  ].filter(([first, end]) => first < end)) {
    const rowBlock = rowBlocks.rowBlockOf(csrDataOf(A), first, end, 2);
    rowBlocks.multiplyRowBlock(space, rowBlock, x, y);
    rowBlocks.multiplyRowBlock(space, rowBlock, x, y, [x, y, out]);
    rowBlocks.gramOfRowBlock(space, rowBlock, [x, y, out]);
  }
  const [indices, entries] = [Int32Array.of(0, A.rows - 1), new Float64Array(2 * out.length)];
  rowBlocks.gatherEntries(out.length, indices, x, entries);
  rowBlocks.scatterAdd(out.length, indices, y, entries);
}

/** A combination shares the sweep of a product only if its columns are beyond the cache. */
function sweepLongBasis(A, isComplex) {
  const space = new Space(A.rows, isComplex, 2);
  const [basis, x, y] = [8, 1, 1].map((count) => space.allocate(count));
  const weights = { rows: 800, cols: 1, isComplex, data: new Float64Array(isComplex ? 1600 : 800) };
  const sketch = { seed: 1, out: new Float64Array(376) };
  space.multiplyAndGram(
    csrDataOf(A),
    { sources: new Array(100).fill(basis), weights, target: x, sketch },
    y,
    basis,
    [x, y],
  );
}

/** Two systems, so that the subspace is carried and the preconditioner refreshed. */
/** A small plane takes the left-looking path, and a solid the fronts. */
function askFactorizations() {
  for (const A of [gallery.convdiff(5), gallery.poisson3d(8), withoutDiagonal(gallery.poisson3d(5))]) {
    const f = factorizeSync(A).refactor(A.scale(2));
    f.solve(A.multiply(rhs(A.rows, true)), { transpose: f.inertia !== null });
    assert(f.rank + f.nullspace().length === A.rows && f.conditionEstimate() >= 1 && f.logDeterminant);
  }
  // Long rows with a zero on the diagonal are scaled as a saddle point's.
  const entry = (i, j) => (i === j ? 9 * i : Math.sin(i + 2 * j + 1));
  factorizeSync(Array.from({ length: 16 }, (_, i) => Array.from({ length: 16 }, (_, j) => entry(i, j))));
  // Only a solve that fails brings the careful scaling.
  assert.throws(() => factorizeSync(withoutDiagonal(gallery.poisson3d(3))).solve(rhs(27, false)), {
    code: 'ERR_SINGULAR',
  });
  new Solver().solveSync(gallery.poisson3d(3), rhs(27, false));
}

async function solveTwo(A, isComplex, options, form = 'solveSync') {
  const solver = new Solver({
    restart: 9,
    recycle: 3,
    maxIterations: 14,
    threads: 2,
    reuse: 'refresh',
    ...options,
  });
  for (const matrix of [A, A.scale(1.1)]) {
    const { relativeResidual } = await solver[form](matrix, rhs(A.rows, isComplex));
    assert(Number.isFinite(relativeResidual), JSON.stringify(options));
  }
  return solver;
}

async function solveAllWays(hermitian, general, folder) {
  for (const isComplex of [false, true]) {
    const scattered = irregular(hermitian, isComplex);
    const skewed = isComplex ? general.scale({ re: 1, im: 0.1 }) : general;
    sweepRowBlocks(scattered);
    renumber(scattered);
    for (const preconditioner of ['amg', 'cpr', 'schur'])
      new Solver({ preconditioner, maxIterations: 3 }).solveSync(skewed, rhs(skewed.rows, isComplex), {
        transpose: 'conjugate',
      });
    for (const preconditioner of ['ilut', 'lu', { type: 'lu', precision: 'single' }])
      await solveTwo(rotated(skewed), isComplex, { preconditioner });
    // With a zero diagonal, a symmetric matrix is scaled from its matching and takes pivots of order 2.
    if (hermitian.rows < 1000)
      await solveTwo(withoutDiagonal(hermitian), isComplex, { preconditioner: 'lu' });
    for (const method of METHOD_NAMES) {
      await solveTwo(methods[method].needs !== 'any' ? hermitian : skewed, isComplex, { method });
      await solveTwo(scattered, isComplex, { method, preconditioner: 'jacobi', warmStart: 1 });
    }
    for (const preconditioner of ['auto', ...PRECONDITIONER_NAMES.filter((name) => name !== 'ams')]) {
      // In three dimensions a large factorisation would take most of the run.
      if (preconditioner !== 'lu' || hermitian.rows < 1000)
        await solveTwo(hermitian, isComplex, { preconditioner });
      const solver = await solveTwo(['ic0', 'ic'].includes(preconditioner) ? scattered : skewed, isComplex, {
        preconditioner,
      });
      await solver.save(join(folder, 'solver'));
      await Solver.load(join(folder, 'solver'));
    }
  }
}

/** The hints have nothing to do with A, which costs steps and runs every kernel all the same. */
async function solveWithHints(A, folder) {
  const n = A.rows;
  const axes = (nodes) => [1, 2, 3].map((seed) => gallery.randomVector(nodes, seed));
  const rowIdx = Array.from({ length: 2 * n }, (_, at) => at >> 1);
  const colIdx = rowIdx.map((edge, at) => (edge >> 2) + (at % 2));
  const values = rowIdx.map((_, at) => (at % 2 ? 1 : -1));
  const gradient = CsrMatrix.fromTriplets({ rows: n, cols: (n >> 2) + 2, rowIdx, colIdx, values });
  for (const matrix of [A, irregular(A, true)]) {
    for (const options of [
      { preconditioner: 'amg', blockSize: 3 },
      { preconditioner: 'amg', coordinates: axes(n / 3) },
      { preconditioner: 'amg', nearNullspace: axes(n) },
      { preconditioner: { type: 'amg', precision: 'single' }, coordinates: axes(n / 3) },
      { preconditioner: 'amg', nearNullspace: [new Float64Array(n).fill(1)] },
      { preconditioner: 'ams', gradient, coordinates: axes(gradient.cols) },
      { preconditioner: { type: 'ams', nodal: 'amg' }, gradient, coordinates: axes(gradient.cols) },
    ]) {
      await (await solveTwo(matrix, true, options)).save(join(folder, 'solver'));
      await Solver.load(join(folder, 'solver'));
    }
  }
}

/** The set-up that spans ranks, on a single one. */
function buildWithHalo(A) {
  const halo = new Halo(singleProcess, [0, A.rows], new Int32Array(0));
  for (const hints of [{}, { blockSize: 3 }])
    buildPreconditioner(readRecipe('M', 'amg'), { ...csrDataOf(A), halo, isHermitian: true }, 2, hints);
}

/** Blocks, with the panel kernels of the product, of both precisions of the factors, and of multigrid. */
function solveInBlocks(A) {
  for (const isComplex of [false, true]) {
    const B = [1, 2, 3, 4]
      .map((seed) => gallery.randomVector(A.rows, seed))
      .map((b) => (isComplex ? ComplexVector.from(b, b.toReversed()) : b));
    const space = new Space(A.rows, isComplex, 2);
    space.multiplyMany(csrDataOf(A), space.allocate(9), space.allocate(9));
    for (const type of ['amg', 'lu']) {
      const results = new Solver({ threads: 2, preconditioner: { type, precision: 'single' } }).solveManySync(
        A,
        B,
      );
      assert(results.every(({ converged }) => converged));
    }
  }
}

/** A Laplacian with a few pairs of unknowns tied by stiff springs, which a point smoother cannot relax. */
function withSprings(A) {
  const ends = Array.from({ length: A.rows >> 6 }, (_, i) => i);
  const [rowIdx, colIdx] = [
    [0, 1, 0, 1],
    [0, 1, 1, 0],
  ].map((steps) => ends.flatMap((i) => steps.map((step) => 2 * i + step)));
  const values = ends.flatMap(() => [1, 1, -1, -1].map((sign) => 1e4 * sign * A.diagonal()[0]));
  return A.add(CsrMatrix.fromTriplets({ rows: A.rows, cols: A.rows, rowIdx, colIdx, values }));
}

/** One triangle through the assembler, with an unknown that no equation has, and then with columns in other units. */
async function assembleAndSolve(n) {
  const rowIdx = Array.from({ length: 2 * n - 3 }, (_, at) => (at + 1) >> 1);
  const colIdx = rowIdx.map((_, at) => at >> 1);
  const values = rowIdx.map((row, at) => (row === colIdx[at] ? 3 : -1));
  const A = CsrMatrix.fromTriplets({ rows: n, cols: n, rowIdx, colIdx, values, symmetric: true });
  await solveTwo(A, false, {});
  const scaled = values.map((value, at) => value * 1e3 ** ((colIdx[at] % 4) + (rowIdx[at] % 3)));
  await solveTwo(
    CsrMatrix.assembler({ rows: n - 1, cols: n - 1, rowIdx, colIdx }).assemble(scaled),
    false,
    {},
  );
}

/** The kernels that MPI ranks partition a graph with, here on all its rows. */
function partition(A) {
  const [rows, count] = [csrDataOf(A), Math.ceil(A.rows / 2)];
  const labels = Int32Array.from({ length: A.rows }, (_, row) => (row % 2 ? -1 : row / 2));
  for (const direction of [0, 0, 1, -1])
    addon.propagateLabels(rows, 0, labels.slice(), count, direction, labels);
  const edges = addon.contractGraph(rows, 0, labels, count);
  assert.equal(3 * addon.sumEdges(edges), edges.length);
  assert.ok(addon.divideGraph(edges, 3, new Int32Array(count)));
  assert.equal(addon.regularNodes(rows, 0).blockSize, 1);
}

/** A solve renumbers only a far larger matrix. */
function renumber(A) {
  const permutation = permutations.breadthFirst(csrDataOf(A), { blockSize: 1, isInterleaved: true });
  assert(permutations.nodeOrderOf(permutation.order, A.rows));
  for (let turn = 0; turn < 2; turn++) permutations.permutedMatrix(csrDataOf(A), permutation, 2);
  assert(permutations.missRate(permutations.permutedMatrix(csrDataOf(A), permutation, 2)) <= 1);
  const data = new Float64Array(A.isComplex ? 2 * A.rows : A.rows);
  permutations.permutedVector({ isComplex: A.isComplex, data }, permutation.places, 2);
}

async function readAndWrite(A, folder) {
  for (const matrix of [A, irregular(A, true)]) {
    await files.writeMatrix(join(folder, 'A.mtx'), matrix);
    assert.equal((await files.readMatrix(join(folder, 'A.mtx'))).nnz, matrix.nnz);
  }
  for (const name of ['b.mtx', 'b.csv']) {
    await files.writeVectors(join(folder, name), [rhs(A.rows, false)]);
    assert.equal((await files.readVectors(join(folder, name)))[0].length, A.rows);
  }
}

/** Callers on several threads compete for the one native pool. */
function crowd(A) {
  const choices = [{ method: 'gcrodr' }, { method: 'cg', preconditioner: 'amg' }, { preconditioner: 'ilu0' }];
  return Promise.all(
    choices.map((options, i) => solveTwo(A, false, options, i === 2 ? 'solveSync' : 'solve')),
  );
}

const large = gallery.poisson3d(19);
if (isMainThread) {
  const folder = mkdtempSync(join(tmpdir(), 'rekrylov-'));
  // Odd sizes leave a remainder in every vector loop. Only the large ones are shared among threads.
  for (const points of [1, 3, 7])
    await solveAllWays(gallery.poisson3d(points), gallery.convdiff(3 * points), folder);
  buildWithHalo(withSprings(gallery.poisson3d(9)));
  await solveWithHints(withSprings(gallery.poisson3d(process.argv[2] === 'small' ? 9 : 15)), folder);
  if (process.argv[2] !== 'small') {
    await solveAllWays(large, gallery.convdiff(91), folder);
    await solveTwo(gallery.poisson3d(24), false, { preconditioner: 'lu' });
    for (const isComplex of [false, true]) sweepLongBasis(gallery.convdiff(91), isComplex);
    // Triangular solves are shared from a larger size on.
    for (const preconditioner of ['ilu0', 'ic0'])
      await solveTwo(gallery.poisson3d(37), false, { preconditioner, maxIterations: 2 });
  }
  for (const A of [
    gallery.convdiff(21),
    irregular(process.argv[2] === 'small' ? gallery.poisson3d(7) : large, false),
  ])
    solveInBlocks(A);
  await assembleAndSolve(process.argv[2] === 'small' ? 37 : 20_001);
  partition(gallery.poisson3d(8));
  askFactorizations();
  for (const im of [0, 0.1]) sweepAndShift(gallery.convdiff(21), im);
  large.multiply(large.scale({ re: 1, im: 1 })).submatrix([3, 1, 1], [2, 0]);
  for (const A of [large, large.scale({ re: 1, im: 1 })])
    augmentedMatrix(csrDataOf(A), new Float64Array(A.rows).fill(0.5), 1e-8, 2);
  addon.shareMallocArenas();
  assert.equal(addon.awaitStream(2, 0), false);
  await readAndWrite(process.argv[2] === 'small' ? gallery.poisson3d(5) : large, folder);
  rmSync(folder, { recursive: true });
  if (process.argv[2] !== 'small') {
    const worker = new Worker(new URL(import.meta.url));
    await Promise.all([once(worker, 'exit'), crowd(large)]);
    assert.deepEqual([...uncalled], [], 'these functions of the addon were never called');
  }
} else {
  await crowd(large);
}
