// The systems and options behind the files in fixtures/3f1ee1c. They must stay as they are.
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
