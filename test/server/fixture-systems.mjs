// The systems and options behind the files in fixtures/. They must stay as they are.
const SIDE = 20;
const LINES = 4;

/** A five-point stencil, Hermitian positive definite unless there is wind. */
export function fixtureMatrix({ ComplexVector, CsrMatrix }, isComplex, wind) {
  const n = SIDE * LINES;
  const entries = [];
  for (let i = 0; i < n; i++) {
    entries.push([i, i, 2.1, 0]);
    if (i % SIDE > 0) entries.push([i, i - 1, -0.96 - wind, 0.28], [i - 1, i, -0.96 + wind, -0.28]);
    if (i >= SIDE) entries.push([i, i - SIDE, -0.05, 0], [i - SIDE, i, -0.05, 0]);
  }
  const column = (at) => entries.map((entry) => entry[at]);
  const values = isComplex ? ComplexVector.from(column(2), column(3)) : column(2);
  return CsrMatrix.fromTriplets({ rows: n, cols: n, rowIdx: column(0), colIdx: column(1), values });
}

const amg = { type: 'amg', coarseSize: 10, sweeps: 1 };
const ilut = { type: 'ilut', dropTolerance: 0.1 };
const lu = { type: 'lu', pivotThreshold: 0.01 };

/** Every method and every preconditioner, with the wind of the matrix that was solved. */
const pairs = [
  ['auto', 'auto', 0],
  ['auto', amg, 0.03],
  ['gmres', lu, 0.03],
  ['fom', 'ilu0', 0.03],
  ['gcrodr', amg, 0],
  ['gcrodr', lu, 0.03],
  ['r3gmres', ilut, 0.03],
  ['rfom', 'jacobi', 0.03],
  ['urfom', 'ilu0', 0.03],
  ['gmres-sdr', 'none', 0.03],
  ['cg', lu, 0],
  ['augcg', 'ic0', 0],
  ['deflated-cg', amg, 0],
  ['minres', 'ic0', 0],
  ['deflated-minres', 'jacobi', 0],
];

export const fixtureCases = pairs.flatMap(([method, preconditioner, wind]) =>
  [false, true].map((isComplex) => ({
    name: `${method}_${preconditioner.type ?? preconditioner}_${isComplex ? 'complex' : 'real'}`,
    options: { method, preconditioner, restart: 8, recycle: 3, rtol: 1e-11, warmStart: isComplex ? 2 : 0 },
    isComplex,
    wind,
  })),
);

function fromEntries({ CsrMatrix }, rows, cols, entries) {
  const [rowIdx, colIdx, values] = [0, 1, 2].map((at) => entries.map((entry) => entry[at]));
  return CsrMatrix.fromTriplets({ rows, cols, rowIdx, colIdx, values });
}

function entriesOf(matrix) {
  const { rowPtr, colIdx, values } = matrix.toCsr();
  return Array.from({ length: matrix.rows }, (_, i) =>
    Array.from(colIdx.subarray(rowPtr[i], rowPtr[i + 1]), (j, k) => [i, j, values[rowPtr[i] + k]]),
  ).flat();
}

/** Each of 20 multipliers ties two neighbours of the stencil. */
function saddlePoint(rekrylov) {
  const ties = Array.from({ length: 20 }, (_, k) => [
    [80 + k, 4 * k, 1],
    [80 + k, 4 * k + 1, -1],
  ]).flat();
  const stencil = entriesOf(fixtureMatrix(rekrylov, false, 0));
  return { A: fromEntries(rekrylov, 100, 100, [...stencil, ...ties, ...ties.map(([i, j, v]) => [j, i, v])]) };
}

/** curlᵀ·curl + I/10 on the edges of a square grid, with the gradient. */
function edgeElements(rekrylov, m = 7) {
  const [across, up] = [(i, j) => j * (m - 1) + i, (i, j) => m * (m - 1) + i * (m - 1) + j];
  const [edges, entries, gradient] = [2 * m * (m - 1), [], []];
  for (let e = 0; e < edges; e++) entries.push([e, e, 0.1]);
  for (let i = 0; i < m - 1; i++)
    for (let j = 0; j < m; j++) {
      gradient.push([across(i, j), j * m + i, -1], [across(i, j), j * m + i + 1, 1]);
      gradient.push([up(j, i), i * m + j, -1], [up(j, i), (i + 1) * m + j, 1]);
      const around = j < m - 1 ? [across(i, j), up(i + 1, j), across(i, j + 1), up(i, j)] : [];
      around.forEach((a, p) => around.forEach((b, q) => entries.push([a, b, p < 2 === q < 2 ? 1 : -1])));
    }
  const G = fromEntries(rekrylov, edges, m * m, gradient);
  const along = (place) => Float64Array.from({ length: m * m }, (_, node) => place(node));
  const coordinates = [along((node) => node % m), along((node) => Math.floor(node / m))];
  return { A: fromEntries(rekrylov, edges, edges, entries), hints: { gradient: G, coordinates } };
}

const stencil = (isComplex, wind) => (rekrylov) => ({ A: fixtureMatrix(rekrylov, isComplex, wind) });
const negated = (rekrylov) => ({ A: fixtureMatrix(rekrylov, false, 0).scale(-1) });

/** Those behind the files in fixtures/b03b8ae, each saved after three solves with one matrix. */
export const laterCases = [
  ['auto', stencil(false, 0.03), {}],
  ['auto_complex', stencil(true, 0), {}],
  ['amg', stencil(false, 0), { preconditioner: amg }],
  ['amg_negated', negated, { preconditioner: amg }],
  ['ams', edgeElements, { preconditioner: 'ams' }],
  ['schur', saddlePoint, { preconditioner: 'schur' }],
  ['ic0', stencil(true, 0), { preconditioner: 'ic0', method: 'deflated-cg', recycle: 3 }],
  ['ilu0', stencil(false, 0.03), { preconditioner: 'ilu0', recycle: 3 }],
  ['ilut', stencil(true, 0.03), { preconditioner: ilut }],
  ['lu_indefinite', saddlePoint, { preconditioner: 'lu' }],
  ['lu_single', stencil(true, 0.03), { preconditioner: { type: 'lu', precision: 'single' } }],
].map(([name, make, options]) => ({ name, make, options }));
