// Solves sequences. Each system may bring its own shares of the rows.
import { Solver } from 'rekrylov/mpi';
import { traffic } from '../../../dist/mpi/communicator.js';
import { answer, distributed, input, ownPart, plainVector, rangeFor } from './support.mjs';

function asOperator(A) {
  const apply = (x, y) => {
    const product = A.multiply(x);
    (y.data ?? y).set(product.data ?? product);
  };
  return { size: A.range.end - A.range.begin, isComplex: A.isComplex, apply };
}

async function solveSequence({ systems, options = {}, subspace, matrixFree, load, save }) {
  const own = subspace?.map((vector) => ownPart(vector, rangeFor(systems[0].A.rows, input.shares)));
  const all = { ...options, subspace: own };
  const solver = load ? await Solver.load(load, all) : new Solver(all);
  const results = [];
  for (const { A: whole, b, x0, shares = input.shares } of systems) {
    const A = distributed(whole, shares);
    const before = traffic.reductions;
    try {
      const call = { x0: x0 && ownPart(x0, A.range) };
      const result = solver.solveSync(matrixFree ? asOperator(A) : A, ownPart(b, A.range), call);
      const reductions = traffic.reductions - before;
      results.push({
        ...result,
        x: plainVector(result.x),
        seconds: 0,
        ritzValues: solver.ritzValues,
        reductions,
      });
    } catch ({ code, message }) {
      results.push({ error: { code, message } });
    }
  }
  if (save) await solver.save(save);
  return results;
}

const output = {};
for (const [name, sequence] of Object.entries(input.sequences)) output[name] = await solveSequence(sequence);
answer(output);
