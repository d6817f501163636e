// Implicit Euler for a tracer that is stirred and diffuses: u' = −K·u, so (I + Δt·K)·uₙ₊₁ = uₙ.
// The wind picks up from step to step, so every system has a new matrix, close to the one before.
import assert from 'node:assert/strict';
import { CsrMatrix, gallery, Solver, type SolverOptions } from 'rekrylov';
import { multiply, relativeError } from './check';

const [points, steps, timeStep, rtol] = [64, 12, 0.02, 1e-9];
const n = points ** 2;
const h = 1 / (points + 1);

const diagonal = Int32Array.from({ length: n }, (_, i) => i);
const ones = new Float64Array(n).fill(1);
const identity = CsrMatrix.fromTriplets({
  rows: n,
  cols: n,
  rowIdx: diagonal,
  colIdx: diagonal,
  values: ones,
});

const blob = ones.map((_, i) => {
  const [x, y] = [((i % points) + 1) * h, (Math.floor(i / points) + 1) * h];
  return Math.exp(-50 * ((x - 0.3) ** 2 + (y - 0.5) ** 2));
});

function integrate(options: SolverOptions): { u: Float64Array; products: number } {
  const solver = new Solver({ rtol, ...options });
  let u: Float64Array = blob;
  let products = 0;
  for (let step = 1; step <= steps; step++) {
    // The gallery's matrix is h²·K.
    const A = identity.add(gallery.convdiff(points, 10 + step / 4), timeStep / h ** 2);
    const result = solver.solveSync(A, u, { x0: u });
    assert(result.converged, result.message);
    assert(relativeError(multiply(A, result.x as Float64Array), u) <= rtol);
    u = result.x as Float64Array;
    products += result.matvecs;
  }
  solver.close();
  return { u, products };
}

const plain = integrate({ method: 'gmres', restart: 40 });
const recycled = integrate({ method: 'gcrodr', restart: 30, recycle: 10 });
const automatic = integrate({});
console.log(`Products with A over ${steps} steps`);
console.log(`  gmres       ${plain.products}`);
console.log(`  gcrodr      ${recycled.products}`);
console.log(`  no options  ${automatic.products}`);

assert(recycled.products < plain.products);
assert(relativeError(recycled.u, plain.u) < 1e-6 && relativeError(automatic.u, plain.u) < 1e-6);
