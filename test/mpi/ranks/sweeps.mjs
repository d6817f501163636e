// A sweep, and shifts, with a save and a load in the middle of each.
import { join } from 'node:path';
import { CsrMatrix } from 'rekrylov';
import { DistributedMatrix, Solver } from 'rekrylov/mpi';
import { answer, folder, input, ownPart, ownRows, plainVector, rangeFor } from './support.mjs';

const { shares, partition, factors, shifts, B } = input;
const range = rangeFor(input.terms[0].rows, shares);
const terms = input.terms.map((term) => ownRows(term, range));
const plain = (result) => ({ ...result, x: plainVector(result.x), seconds: 0, setupSeconds: 0 });

async function reloaded(solver) {
  await solver.save(join(folder, 'state'));
  return Solver.load(join(folder, 'state'));
}

let solver = new Solver();
const swept = [];
for (const [i, own] of factors.entries()) {
  if (i === factors.length - 5) solver = await reloaded(solver);
  const A = DistributedMatrix.fromRows(CsrMatrix.combine(terms, own), { partition });
  swept.push(plain(solver.solveSync(A, ownPart(B[0], range))));
}

const K = DistributedMatrix.fromRows(terms[0], { partition });
const shifted = [];
solver = new Solver({ preconditioner: 'none' });
for (const b of B) {
  shifted.push(solver.solveShiftedSync(K, ownPart(b, range), shifts).map(plain));
  solver = await reloaded(solver);
}
shifted.push(
  new Solver({ preconditioner: 'amg' }).solveShiftedSync(K, ownPart(B[0], range), shifts).map(plain),
);
answer({ swept, shifted });
