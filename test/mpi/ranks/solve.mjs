// Solves sequences. Each system may bring its own shares of the rows.
import { Solver, world } from 'rekrylov/mpi';
import { traffic } from '../../../dist/mpi/communicator.js';
import { answer, distributed, input, ownPart, ownRows, plainVector, rangeFor } from './support.mjs';

function asOperator(A) {
  const apply = (x, y) => {
    const product = A.multiply(x);
    (y.data ?? y).set(product.data ?? product);
  };
  return { size: A.range.end - A.range.begin, isComplex: A.isComplex, apply };
}

/** Jacobi, as a function of this rank's rows. */
function dividingBy(diagonal) {
  const own = ownPart(diagonal, rangeFor(diagonal.data.length, input.shares));
  return { apply: (x, y) => x.forEach((value, i) => (y[i] = value / own[i])) };
}

async function solveSequence({ systems, options = {}, matrixFree, load, save, partition, ...given }) {
  const ownParts = (vectors) =>
    vectors?.map((vector) => ownPart(vector, rangeFor(vector.data.length, input.shares)));
  const { subspace, pieces = {}, gradient, diagonal } = given;
  const all = {
    ...options,
    subspace: ownParts(subspace),
    ...Object.fromEntries(Object.entries(pieces).map(([name, vectors]) => [name, ownParts(vectors)])),
    ...(gradient && { gradient: ownRows(gradient, rangeFor(gradient.rows, input.shares)) }),
    ...(diagonal && { preconditioner: dividingBy(diagonal) }),
  };
  const solver = load ? await Solver.load(load, all) : new Solver(all);
  const results = [];
  for (const { A: whole, b, x0, transpose, shares = input.shares } of systems) {
    const A = distributed(whole, shares, { partition });
    const before = { ...traffic };
    try {
      const call = { x0: x0 && ownPart(x0, A.range), transpose };
      const result = solver.solveSync(matrixFree ? asOperator(A) : A, ownPart(b, A.range), call);
      const reductions = traffic.reductions - before.reductions;
      const sentBytes = world.sum(traffic.sentBytes - before.sentBytes);
      results.push({
        ...result,
        x: plainVector(result.x),
        seconds: 0,
        setupSeconds: 0,
        ritzValues: solver.ritzValues,
        reductions,
        sentBytes,
      });
    } catch ({ code, message }) {
      results.push({ error: { code, message: message.replace(/^rank \d+ of \d+: /, '') } });
    }
  }
  if (given.showsSubspace) results.push({ x: plainVector(solver.subspace[0]) });
  if (save) await solver.save(save);
  return results;
}

const output = {};
for (const [name, sequence] of Object.entries(input.sequences)) output[name] = await solveSequence(sequence);
answer(output);
