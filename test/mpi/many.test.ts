import { expect, test } from 'vitest';
import { convection, randomVector, total } from '../support/systems';
import { joined, onRanks, plainMatrix, plainVector, SHARES } from './launch';
import { expectSolved } from './sequences';

test.each([
  [2, { preconditioner: { type: 'lu', precision: 'single' } }],
  [3, { method: 'cg', preconditioner: { type: 'amg', precision: 'single' }, warmStart: 'auto' }],
  [4, { method: 'cg', preconditioner: { type: 'lu' }, warmStart: 'auto' }],
])('on %i ranks, solveManySync takes blocks and starts from the call before', async (ranks, options) => {
  const A = convection(60, { wind: 0 });
  const matrices = [A, A.scale(1.001)];
  const B = [1, 2, 3, 4, 5].map((seed) => randomVector(A.rows, seed));
  const input = {
    options,
    matrices: matrices.map(plainMatrix),
    B: B.map(plainVector),
    shares: SHARES[ranks],
  };
  const outputs = await onRanks(ranks, 'many.mjs', input);
  const [first, second] = matrices.map((matrix, call) => {
    const results = B.map((_, j) => {
      const parts = outputs.map((output) => output[call][j]);
      for (const part of parts) expect({ ...part, x: 0 }).toEqual({ ...parts[0], x: 0 });
      return { ...parts[0], x: joined(parts.map(({ x }) => x)) };
    });
    expectSolved({ systems: B.map((b) => ({ A: matrix, b })) }, results);
    return results;
  });
  expect(first.at(-1).decisions[0].subject).toBe('block');
  const steps = (results) => total(results.map(({ iterations }) => iterations));
  expect(steps(second)).toBeLessThan(steps(first) / 2);
});
