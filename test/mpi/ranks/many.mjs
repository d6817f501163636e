// Solves the same right-hand sides together, for each matrix in turn.
import { Solver } from 'rekrylov/mpi';
import { answer, distributed, input, ownPart, plainVector } from './support.mjs';

const solver = new Solver(input.options);
answer(
  input.matrices.map((whole) => {
    const A = distributed(whole, input.shares);
    const B = input.B.map((b) => ownPart(b, A.range));
    return solver
      .solveManySync(A, B)
      .map((result) => ({ ...result, x: plainVector(result.x), seconds: 0, setupSeconds: 0 }));
  }),
);
