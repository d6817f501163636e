import { expect, test } from 'vitest';
import { bordered, equilibratedResidual, factors, gridSystem } from '../scaling/systems';
import { relativeResidual } from '../support/systems';
import { joined, onRanks, plainMatrix, plainVector, SHARES } from './launch';

test('rows in any units, and a dense constraint, are solved on three ranks', async () => {
  const penalty = { fixesEdge: true, penalty: 1e30 };
  const systems = {
    penalty: gridSystem(20, 'definite', false, penalty),
    complexPenalty: gridSystem(20, 'general', true, penalty),
    rows: gridSystem(20, 'general', false, { R: factors(1, 15) }),
    columns: gridSystem(20, 'definite', true, { R: factors(3, 15), C: factors(3, 15) }),
    constraint: bordered(40),
  };
  const sequenceOf = ({ A, b }, options = {}) => ({
    systems: [{ A: plainMatrix(A), b: plainVector(b) }],
    options,
  });
  const sequences = {
    ...Object.fromEntries(Object.entries(systems).map(([name, system]) => [name, sequenceOf(system)])),
    named: sequenceOf(systems.penalty, { method: 'cg', preconditioner: 'jacobi' }),
  };
  const ranks = await onRanks(3, 'solve.mjs', { sequences, shares: SHARES[3] });
  for (const [name, { A, b, errorOf }] of Object.entries(systems)) {
    const results = ranks.map((answers) => answers[name][0]);
    const x = joined(results.map((result) => result.x));
    expect(results[0], name).toMatchObject({
      converged: true,
      preconditioner: expect.not.stringMatching('none'),
    });
    for (const result of results) expect({ ...result, x: 0 }, name).toEqual({ ...results[0], x: 0 });
    expect(relativeResidual(A, x, b), name).toBeLessThan(1.01e-8);
    expect(results[0].equilibratedResidual, name).toBeCloseTo(equilibratedResidual(A, x, b), 13);
    if (errorOf) expect(errorOf(x), name).toBeLessThan(1e-6);
  }
  for (const { named } of ranks) expect(named[0].reason).toMatch(/may be wrong/);
});
