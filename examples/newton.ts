// Newton's method for −Δu + p·w·∇u + u³ = f, with a Jacobian that is never assembled.
// Each step solves only as accurately as its residual deserves, and recycles the subspace of the step before.
import assert from 'node:assert/strict';
import { gallery, Solver, type SolverOptions } from 'rekrylov';
import { multiply, norm, relativeError } from './check';

const points = 64;
const h = 1 / (points + 1);
const K = gallery.convdiff(points, 10);

/** The left-hand side of the equation, times h². */
const operator = (u: Float64Array): Float64Array =>
  multiply(K, u).map((value, i) => value + h * h * u[i] ** 3);

// A known solution, and the right-hand side that belongs to it.
const exact = Float64Array.from({ length: K.rows }, (_, i) => {
  const [x, y] = [((i % points) + 1) * h, (Math.floor(i / points) + 1) * h];
  return 100 * x * x * (1 - x) * y * (1 - y);
});
const f = operator(exact);

function newton(options: SolverOptions): number {
  const solver = new Solver(options);
  const u = new Float64Array(K.rows);
  const jacobian = {
    size: K.rows,
    apply(v: Float64Array, y: Float64Array): void {
      multiply(K, v).forEach((value, i) => (y[i] = value + 3 * h * h * u[i] ** 2 * v[i]));
    },
  };
  let products = 0;
  for (let step = 1; ; step++) {
    const defect = operator(u).map((value, i) => f[i] - value);
    const relative = norm(defect) / norm(f);
    if (relative < 1e-11) break;
    assert(step <= 10, "Newton's method should converge in a few steps");
    const result = solver.solveSync(jacobian, defect, { rtol: Math.max(1e-6, 1e-3 * relative) });
    assert(result.converged, result.message);
    (result.x as Float64Array).forEach((change, i) => (u[i] += change));
    products += result.matvecs;
    console.log(`  step ${step}: defect ${relative.toExponential(1)}, ${result.matvecs} products`);
  }
  solver.close();
  assert(relativeError(u, exact) < 1e-8);
  return products;
}

console.log('gmres');
const plain = newton({ method: 'gmres', restart: 40 });
console.log('gcrodr');
const recycled = newton({ method: 'gcrodr', restart: 30, recycle: 10 });
console.log(`${plain} products without recycling, and ${recycled} with`);
assert(recycled < plain);
