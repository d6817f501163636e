// Runs sequences of systems on ranks, through ranks/solve.mjs, and in one process to compare with.
import { expect } from 'vitest';
import { Solver } from '../../lib';
import { relativeResidual } from '../support/systems';
import { joined, onRanks, plainMatrix, plainVector, SHARES } from './launch';

const mapValues = (record, change) =>
  Object.fromEntries(Object.entries(record).map(([name, value]) => [name, change(value, name)]));

/** A rank that passes on another's error names that rank. */
const common = ({ error, ...result }) => ({
  ...result,
  x: 0,
  nullspace: result.nullspace?.length,
  code: error?.code,
  error: error?.message.replace(/^rank \d+ of \d+: /, ''),
});

/** For each named sequence, a function that gives its results with x whole, having checked that all ranks agree. */
export async function solveOnRanks(ranks, sequences) {
  const matrices = new Map();
  const plain = mapValues(sequences, ({ systems, subspace, pieces = {}, gradient, diagonal, ...others }) => ({
    ...others,
    subspace: subspace?.map(plainVector),
    pieces: mapValues(pieces, (vectors) => vectors.map(plainVector)),
    gradient: gradient && plainMatrix(gradient),
    diagonal: diagonal && plainVector(diagonal),
    systems: systems.map(({ A, b, x0, ...call }) => {
      if (!matrices.has(A)) matrices.set(A, plainMatrix(A));
      return { A: matrices.get(A), b: plainVector(b), x0: x0 && plainVector(x0), ...call };
    }),
  }));
  const outputs = await onRanks(ranks, 'solve.mjs', { sequences: plain, shares: SHARES[ranks] });
  return mapValues(sequences, (_, name) => () => {
    return outputs[0][name].map((_, index) => {
      const results = outputs.map((output) => output[name][index]);
      for (const result of results) expect(common(result)).toEqual(common(results[0]));
      return { ...results[0], x: results[0].x && joined(results.map(({ x }) => x)) };
    });
  });
}

export function solveAlone({ systems, options, subspace, pieces, gradient }) {
  const solver = new Solver({ ...options, subspace, ...pieces, gradient });
  return systems.map(({ A, b, x0 }) => solver.solveSync(A, b, { x0 }));
}

export function expectSolved({ systems }, results, rtol = 1e-8) {
  systems.forEach(({ A, b }, index) => {
    expect(results[index].error).toBeUndefined();
    expect(results[index].status).toBe('converged');
    expect(relativeResidual(A, results[index].x, b)).toBeLessThan(1.001 * rtol);
  });
}
