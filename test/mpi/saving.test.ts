import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { Solver } from '../../lib';
import { convection, distance, ones, randomVector, tridiagonal } from '../support/systems';
import { newFolder } from './launch';
import { expectSolved, solveAlone, solveOnRanks } from './sequences';

const options = { method: 'gcrodr', restart: 20, recycle: 10 };
const folder = newFolder();
const file = (name) => join(folder, `${name}.state`);

const systems = Object.fromEntries(
  ['real', 'complex'].map((kind) => {
    const A = convection(30, { isComplex: kind === 'complex' });
    return [kind, [0, 1, 2].map((seed) => ({ A, b: randomVector(900, seed, kind === 'complex') }))];
  }),
);
const learning = (kind) => ({ systems: systems[kind].slice(0, 2), options });
const resuming = (kind, name) => ({ systems: systems[kind].slice(2), load: file(name) });
const given = [ones(900), randomVector(900, 7)];

const first = {
  real: { ...learning('real'), save: file('real') },
  complex: { ...learning('complex'), save: file('complex') },
  fixed: {
    systems: systems.real.slice(0, 1),
    options: { ...options, updateSubspace: false },
    subspace: given,
    save: file('fixed'),
  },
  empty: { systems: [], options, save: file('empty') },
};
const second = {
  real: resuming('real', 'real'),
  complex: resuming('complex', 'complex'),
  'one process': resuming('real', 'one process'),
  fixed: resuming('real', 'fixed'),
  empty: resuming('real', 'empty'),
  'another size': { systems: [{ A: tridiagonal(50), b: ones(50) }], load: file('real') },
  'another split': {
    systems: systems.real.map((system, i) => ({
      ...system,
      shares: [
        [1, 1],
        [1, 0],
        [2, 7],
      ][i],
    })),
    options,
  },
};

let resultsOf;
beforeAll(async () => {
  const solver = new Solver(options);
  for (const { A, b } of learning('real').systems) solver.solveSync(A, b);
  await solver.save(file('one process'));
  await solveOnRanks(3, first);
  resultsOf = await solveOnRanks(2, second);
});

/** The last result is as good as that of a solver that never stopped, which is far better than a new one's. */
function expectRecycled({ iterations, recycled }, kind) {
  const [fresh, , unbroken] = solveAlone({ systems: systems[kind], options });
  expect(recycled).toBeGreaterThanOrEqual(10);
  expect(Math.abs(iterations - unbroken.iterations)).toBeLessThanOrEqual(2);
  expect(iterations).toBeLessThan(0.8 * fresh.iterations);
}

describe.each(['real', 'complex'])('a %s subspace saved on three ranks', (kind) => {
  test('serves on two', () => {
    const results = resultsOf[kind]();
    expectSolved(second[kind], results);
    expectRecycled(results[0], kind);
  });

  test('serves in one process', async () => {
    const { A, b } = systems[kind][2];
    expectRecycled((await Solver.load(file(kind))).solveSync(A, b), kind);
  });
});

test('a subspace saved by one process serves on two ranks', () => {
  expectRecycled(resultsOf['one process']()[0], 'real');
});

test('a subspace follows the rows when they are split anew', () => {
  const results = resultsOf['another split']();
  expectSolved(second['another split'], results);
  expectRecycled(results[2], 'real');
});

test("the caller's fixed vectors are saved as they were given", async () => {
  const { subspace } = await Solver.load(file('fixed'));
  expect(subspace.map((vector, i) => distance(vector, given[i]))).toEqual([0, 0]);
  const results = resultsOf.fixed();
  expectSolved(second.fixed, results);
  expect(results[0].recycled).toBe(2);
});

test.each(['empty', 'another size'])(
  'a file with nothing to recycle (%s) still gives its options',
  (name) => {
    const results = resultsOf[name]();
    expectSolved(second[name], results);
    expect(results[0]).toMatchObject({ method: 'gcrodr', recycled: 0 });
  },
);
