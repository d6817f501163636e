// The sequence of the paper: one matrix and five right-hand sides, solved by unprojected recycled FOM.
// Each solve leaves a subspace behind, which shortens the next.
import assert from 'node:assert/strict';
import { gallery, Solver } from 'rekrylov';
import { multiply, relativeError } from './check';

const rtol = 1e-8;
const solver = new Solver({ method: 'urfom', restart: 90, recycle: 20, rtol });

const printRow = (...cells: (string | number)[]): void =>
  console.log(cells.map((cell) => String(cell).padStart(11)).join(''));

console.log('Five Neumann systems with 22,500 unknowns, by urfom with restart 90 and recycle 20\n');
printRow('system', 'recycled', 'iterations', 'products', 'residual', 'seconds');

const products: number[] = [];
for (const { A, b } of gallery.sequence('neumann')) {
  const { x, converged, recycled, iterations, matvecs, seconds } = solver.solveSync(A, b);
  const residual = relativeError(multiply(A, x as Float64Array), b);
  products.push(matvecs);
  printRow(products.length, recycled, iterations, matvecs, residual.toExponential(1), seconds.toFixed(3));
  assert(converged && residual <= rtol);
}
solver.close();

console.log(`\n${products.reduce((a, b) => a + b)} products with A in all`);
assert(products[4] < products[0] / 2, 'recycling should halve the work');
