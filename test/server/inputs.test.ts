// Every call takes its vectors as they were when it was made.
import { expect, test } from 'vitest';
import { Solver } from '../../lib';
import { convection, randomVector, relativeResidual } from '../support/systems';

const A = convection(8);
const vectors = () => [1, 2, 3].map((seed) => randomVector(64, seed));

function expectSolved(results) {
  const residuals = results.map(({ x }, j) => relativeResidual(A, x, vectors()[j]));
  expect(Math.max(...residuals)).toBeLessThan(1.01e-8);
}

test.each(['solveManySync', 'solveMany'])('%s, when onResult changes a later vector', async (call) => {
  const [B, x0] = [vectors(), vectors()];
  const onResult = () => [...B, ...x0].forEach((vector) => vector.fill(NaN));
  expectSolved(await new Solver({ method: 'gcrodr' })[call](A, B, { x0, onResult }));
});

test('solveManySync, when an operator or a preconditioner does', () => {
  let B = vectors();
  const spoiling = (map) => (x, y) => {
    B[2].fill(1);
    y.set(map(x));
  };
  expectSolved(
    new Solver({ method: 'gcrodr' }).solveManySync({ size: 64, apply: spoiling((x) => A.multiply(x)) }, B),
  );
  B = vectors();
  expectSolved(
    new Solver({ method: 'gcrodr', preconditioner: { apply: spoiling((x) => x) } }).solveManySync(A, B),
  );
});
