// Solves a thousand systems, each with a new matrix, and prints the resident megabytes along the way.
import { setTimeout as sleep } from 'node:timers/promises';
import { gallery, Solver } from 'rekrylov';

const megabytes = () => Math.round(process.memoryUsage.rss() / 1e6);
const options = {
  method: 'gcrodr',
  preconditioner: 'jacobi',
  restart: 4,
  recycle: 2,
  maxIterations: 2,
  threads: 1,
};

async function sequence(form) {
  // Each matrix brings 0.4 MB of values.
  const first = gallery.poisson3d(20);
  const { values } = first.toCsr();
  const b = gallery.randomVector(first.rows);
  let solver;
  const samples = [];
  for (let i = 0; i < 1000; i++) {
    values[0] += 1e-3;
    // Solvers that nobody closes must not pile up either.
    if (i % 5 === 0) solver = new Solver(options);
    if (form === 'solveSync') solver.solveSync(first.withValues(values), b);
    else await solver.solve(first.withValues(values), b);
    samples.push(megabytes());
  }
  return { early: Math.max(...samples.slice(0, 400)), late: Math.max(...samples.slice(400)) };
}

async function idle() {
  const A = gallery.tridiagonal(500_000);
  const b = gallery.randomVector(A.rows);
  const solver = new Solver({ method: 'gmres', restart: 40, maxIterations: 40 });
  await solver.solve([[1]], [1]);
  const before = megabytes();
  await solver.solve(A, b);
  const busy = megabytes();
  for (let waited = 0; waited < 100 && megabytes() > before + 60; waited++) await sleep(50);
  return { taken: busy - before, kept: megabytes() - before };
}

console.log(JSON.stringify(await (process.argv[2] === 'idle' ? idle() : sequence(process.argv[2]))));
