import { expect, test } from 'vitest';
import { solveSync } from '../../lib';
import { gridEdges, laplacianEntries, neumann, turned, withMean } from '../scaling/models';
import { bordered, equilibratedResidual, factors, gridSystem } from '../scaling/systems';
import { fromEntries, norm, random, randomVector, relativeResidual } from '../support/systems';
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
  expect(systems.penalty.errorOf(joined(ranks.map(({ named }) => named[0].x)))).toBeLessThan(1e-5);
});

test('a singular system is diagnosed on three ranks, and the next one converges', async () => {
  const next = random(2);
  const matrices = {
    symmetric: neumann(30, 30),
    complex: turned.matrix(neumann(30, 30)),
    general: fromEntries(
      900,
      laplacianEntries(
        gridEdges(30, 30).edges,
        () => 1,
        () => 0.3 * next(),
      ),
    ),
  };
  const loadsOf = (A) => [withMean(900, 0.01), A.multiply(randomVector(900, 1))];
  const sequences = Object.fromEntries(
    Object.entries(matrices).map(([name, A]) => [
      name,
      { systems: loadsOf(A).map((b) => ({ A: plainMatrix(A), b: plainVector(b) })), options: {} },
    ]),
  );
  const ranks = await onRanks(3, 'solve.mjs', { sequences, shares: SHARES[3] });
  for (const [name, A] of Object.entries(matrices)) {
    const [failed, solved] = ranks[2][name];
    expect([failed.status, solved.status], name).toEqual(['singular', 'converged']);
    expect(failed.message, name).toContain('unknowns 0 to 899 are free to move');
    const x = joined(ranks.map((answers) => answers[name][0].x));
    const { residualNorm } = solveSync(A, loadsOf(A)[0], { preconditioner: 'lu' });
    expect((relativeResidual(A, x, loadsOf(A)[0]) * norm(loadsOf(A)[0])) / residualNorm, name).toBeCloseTo(
      1,
      5,
    );
  }
});
