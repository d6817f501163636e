// Sensitivities by the adjoint method. A pollutant u obeys (K + diag(c))·u = f, where c is the rate at which each
// cell absorbs it, and J = gᵀ·u is its mean over a town. With Aᵀ·λ = g, ∂J/∂cᵢ = −λᵢ·uᵢ for all cells at once.
// The transposed solve uses the preconditioner of the forward one.
import assert from 'node:assert/strict';
import { CsrMatrix, gallery, Solver } from 'rekrylov';

const points = 64;
const K = gallery.convdiff(points, 10);
const n = K.rows;
const cells = Int32Array.from({ length: n }, (_, i) => i);

/** 1/area in a square of 8 × 8 cells. */
const patch = (left: number, bottom: number): Float64Array =>
  Float64Array.from(cells, (i) => {
    const [x, y] = [(i % points) - left, Math.floor(i / points) - bottom];
    return x >= 0 && x < 8 && y >= 0 && y < 8 ? 1 / 64 : 0;
  });
const [f, g] = [patch(12, 28), patch(40, 32)];

const solver = new Solver({ rtol: 1e-11 });

function forward(c: Float64Array): { A: CsrMatrix; u: Float64Array; J: number } {
  const A = K.add(CsrMatrix.fromTriplets({ rows: n, cols: n, rowIdx: cells, colIdx: cells, values: c }));
  const result = solver.solveSync(A, f);
  assert(result.converged, result.message);
  const u = result.x as Float64Array;
  return { A, u, J: u.reduce((sum, value, i) => sum + g[i] * value, 0) };
}

const c = new Float64Array(n).fill(1e-3);
const { A, u, J } = forward(c);
const adjoint = solver.solveSync(A, g, { transpose: true });
assert(adjoint.converged, adjoint.message);
assert.equal(adjoint.reuse, 'kept');
const gradient = (adjoint.x as Float64Array).map((lambda, i) => -lambda * u[i]);

// The cell where absorbing helps most, checked by a central difference.
const best = gradient.indexOf(Math.min(...gradient));
const step = 1e-3;
const [above, below] = [step, -step].map(
  (change) => forward(c.map((rate, i) => rate + (i === best ? change : 0))).J,
);
const difference = (above - below) / (2 * step);
solver.close();

console.log(
  `J = ${J.toExponential(4)}, with ${adjoint.preconditioner} ${adjoint.reuse} for the adjoint solve`,
);
console.log(
  `∂J/∂c at cell ${best}: ${gradient[best].toExponential(4)}, by differences ${difference.toExponential(4)}`,
);
assert(Math.abs(difference / gradient[best] - 1) < 1e-4);
