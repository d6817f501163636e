import { beforeAll, expect, test } from 'vitest';
import { flood } from '../preconditioners/reservoir';
import { ALGEBRAIC_PRECONDITIONERS } from '../support/preconditioners';
import { traitsOf } from '../../lib/preconditioners';
import { convection, randomVector } from '../support/systems';
import { directed } from '../support/transposed';
import { expectSolved, solveAlone, solveOnRanks } from './sequences';

const inTurn = (A) =>
  [false, true, 'conjugate'].map((transpose) => ({ A, b: randomVector(A.rows, 1, A.isComplex), transpose }));
const gmres = (preconditioner) => ({ method: 'gmres', restart: 300, preconditioner });

const sequences = {
  partitioned: {
    systems: inTurn(convection(24, { isComplex: true })),
    options: gmres('amg'),
    partition: true,
  },
  'single precision': {
    systems: inTurn(convection(48, { wind: 0.4 })),
    options: gmres({ type: 'amg', precision: 'single' }),
  },
  'amg on subdomains': { systems: inTurn(convection(32)), options: gmres({ type: 'schwarz', local: 'amg' }) },
  // With 21² cells, some rank's rows end within a node.
  reservoir: { systems: inTurn(flood(21)), options: gmres('cpr') },
};
for (const type of ALGEBRAIC_PRECONDITIONERS) {
  const isHermitian = traitsOf({ type }).needs.includes('hermitian');
  for (const isComplex of isHermitian ? [false] : [false, true]) {
    const A = convection(20, { wind: isHermitian ? 0 : 0.4, isComplex });
    sequences[`${type}, complex: ${isComplex}`] = { systems: inTurn(A), options: gmres(type) };
  }
}

const floods = [0.4, 0.45, 0.5].map((front) => flood(41, { front }));
const refreshed = {
  systems: [floods[0], floods[0].scale(2), ...floods.slice(1)].map((A) => ({
    A,
    b: randomVector(A.rows, 1),
  })),
  options: { ...gmres('cpr'), reuse: 'refresh' },
};

let resultsOf;
beforeAll(async () => {
  resultsOf = await solveOnRanks(3, { ...sequences, refreshed });
});

test.each(Object.keys(sequences))('a transposed solve keeps the preconditioner and its steps: %s', (name) => {
  const [plain, ...transposed] = resultsOf[name]();
  const systems = sequences[name].systems.map(({ A, b, transpose }) => ({ A: directed(A, transpose), b }));
  expectSolved({ systems }, [plain, ...transposed]);
  for (const { reuse, iterations } of transposed) {
    expect(reuse).toBe('kept');
    expect(iterations).toBeLessThanOrEqual(1.3 * plain.iterations + 1);
  }
});

test('cpr takes about the steps of one process, also after a refresh', () => {
  const [results, alone] = [resultsOf.refreshed(), solveAlone(refreshed)];
  expectSolved(refreshed, results);
  expect(results[1].reuse).toBe('refreshed');
  results.forEach(({ iterations }, at) => expect(iterations).toBeLessThan(1.4 * alone[at].iterations));
});
