import { beforeAll, expect, test } from 'vitest';
import { convection, fromEntries, randomVector, tridiagonal } from '../support/systems';
import { expectSolved, solveOnRanks } from './sequences';

const SIDE = 24;
const N = SIDE * SIDE;
const [definite, general] = [0, 0.3].map((wind) => convection(SIDE, { wind }));
const systemsOf = (...matrices) =>
  matrices.map((A, seed) => ({ A, b: randomVector(A.rows, seed, A.isComplex) }));

const CASES = [
  ['gmres', 'lu', general],
  ['gmres', 'lu', convection(SIDE, { isComplex: true })],
  ['gmres', 'ilut', general],
  ['gmres', 'ilu0', general],
  ['bicgstab', 'ilu', general],
  ['gmres', 'ilu', convection(SIDE, { isComplex: true })],
  ['cg', 'ic', definite],
  ['cg', 'lu', definite],
  ['cg', 'ic0', definite],
  ['minres', 'ic0', definite.scale(-1)],
].map(([method, type, A], index) => ({ method, type, A, index }));

const sequences = {
  whole: {
    systems: systemsOf(tridiagonal(14, { isComplex: true })),
    options: { method: 'gmres', preconditioner: { type: 'lu', overlap: 14 } },
  },
  // The diagonal blocks keep their patterns.
  'a new coupling': {
    systems: systemsOf(general, general.add(fromEntries(N, [[0, N - 1, -0.5]]))),
    options: { method: 'gmres', preconditioner: 'ilu0', reuse: 'refresh' },
  },
  refused: {
    systems: systemsOf(definite.add(fromEntries(N, [[164, 164, -5]]))),
    options: { preconditioner: 'ic0' },
  },
};
for (const { method, type, A, index } of CASES)
  for (const overlap of [0, undefined, 3])
    sequences[`${index} ${overlap}`] = {
      systems: systemsOf(A),
      options: { method, preconditioner: { type, overlap } },
    };
for (const [name, A] of Object.entries({ definite, general: convection(40, { wind: 0.01 }) }))
  for (const recycle of [0, undefined])
    sequences[`${name} ${recycle}`] = {
      systems: systemsOf(A, A, A),
      options: { preconditioner: 'lu', recycle },
    };

let resultsOf;
beforeAll(async () => {
  resultsOf = await solveOnRanks(4, sequences);
});

function stepsOf(name) {
  const results = resultsOf[name]();
  expectSolved(sequences[name], results);
  return results.at(-1).iterations;
}

test.each(CASES)('overlap saves $method with $type steps', ({ type, index }) => {
  const [none, one, three] = [0, undefined, 3].map((overlap) => stepsOf(`${index} ${overlap}`));
  expect(one).toBeLessThan(none);
  expect(three).toBeLessThan(['lu', 'ilut'].includes(type) ? one : none);
});

test('with the whole matrix for overlap, lu is exact', () => {
  expect(stepsOf('whole')).toBe(1);
});

test('a refresh follows a change in the couplings between ranks', () => {
  expect(stepsOf('a new coupling')).toBeLessThan(1.2 * resultsOf['a new coupling']()[0].iterations);
});

test('a bad row in the overlap is named by its index in the whole matrix', () => {
  expect(resultsOf.refused()[0].error.message).toMatch(/^ic0: .* row 164 \(counted/);
});

test.each(['definite', 'general'])('auto recycles for a coarse level: %s', (name) => {
  expect(stepsOf(`${name} undefined`)).toBeLessThan(0.7 * stepsOf(`${name} 0`));
});
