import { describe, expect, it } from 'vitest';
import { CsrMatrix, gallery, Solver, solveSync } from '../../lib';
import { PRECONDITIONER_NAMES, traitsOf } from '../../lib/preconditioners';
import { box, eddyCurrents } from '../amg/elements';
import { turned } from '../amg/problems';
import { flood } from '../preconditioners/reservoir';
import { saddlePoint } from '../preconditioners/support';
import { asOperator, convection, randomVector, relativeResidual, total } from '../support/systems';
import { directed } from '../support/transposed';
import { expectSameResult, scratchFolder } from './support';

function expectSolved(result, A, b, transpose) {
  expect(result.converged).toBe(true);
  expect(relativeResidual(directed(A, transpose), result.x, b)).toBeLessThan(1.01e-8);
}

function problemFor({ needs }, isComplex) {
  const complex = (A) => (isComplex ? A.scale({ re: 0.8, im: 0.6 }) : A);
  if (needs.includes('mesh')) {
    const { A, ...hints } = eddyCurrents(box([4, 4, 4]), () => 1);
    return { A: complex(A), hints };
  }
  if (needs.includes('constraints')) return { A: complex(saddlePoint(16)) };
  if (needs.includes('nodes')) return { A: complex(flood(20)) };
  if (!needs.includes('hermitian')) return { A: convection(24, { wind: 0.4, isComplex }) };
  const A = convection(24, { wind: 0 });
  return { A: isComplex ? turned(A, (i, j) => i - j) : A };
}

describe.each(PRECONDITIONER_NAMES)('with %s', (preconditioner) => {
  it.each([false, true])(
    'a transposed solve keeps it, and takes about as many steps (complex: %s)',
    (isComplex) => {
      const { A, hints } = problemFor(traitsOf({ type: preconditioner }), isComplex);
      const solver = new Solver({ method: 'gmres', restart: 300, preconditioner, ...hints });
      const b = randomVector(A.rows, 1, isComplex);
      const { iterations } = solver.solveSync(A, b);
      for (const transpose of [true, 'conjugate', false]) {
        const result = solver.solveSync(A, b, { transpose });
        expectSolved(result, A, b, transpose);
        expect(result.reuse).toBe('kept');
        expect(result.iterations).toBeLessThanOrEqual(1.3 * iterations + 1);
      }
    },
  );
});

const A = convection(30, { wind: 0.3, isComplex: true });
const rhs = (seed) => randomVector(A.rows, seed, true);

it('builds the preconditioner for A when the first solve is a transposed one', () => {
  const solver = new Solver({ preconditioner: 'lu' });
  const results = ['conjugate', false].map((transpose) => solver.solveSync(A, rhs(1), { transpose }));
  expect(results.map(({ reuse, iterations }) => [reuse, iterations])).toEqual([
    ['built', 1],
    ['kept', 1],
  ]);
});

it('takes the steps of two solvers when it alternates', () => {
  const options = { method: 'gcrodr', preconditioner: 'jacobi', warmStart: 4 };
  const [both, ...apart] = [0, 1, 2].map(() => new Solver(options));
  const steps = [0, 1, 2, 1].map((seed) =>
    [false, true].map((transpose, side) => {
      const result = both.solveSync(A, rhs(seed), { transpose });
      expectSolved(result, A, rhs(seed), transpose);
      const alone = apart[side].solveSync(directed(A, transpose), rhs(seed));
      expect(Math.abs(result.iterations - alone.iterations)).toBeLessThanOrEqual(1);
      return result.iterations;
    }),
  );
  expect(total(steps[2])).toBeLessThan(0.9 * total(steps[0]));
  expect(total(steps[3])).toBeLessThan(0.2 * total(steps[0]));
});

it('keeps the choices of auto when it alternates', () => {
  const B = gallery.convdiff(90, 20);
  const solver = new Solver();
  const results = [0, 1, 2, 3, 4, 5].map((seed) => {
    const [b, transpose] = [randomVector(B.rows, seed), seed % 2 === 1];
    const result = solver.solveSync(B, b, { transpose });
    expectSolved(result, B, b, transpose);
    return result;
  });
  expect(results[1].reuse).toBe('kept');
  expect(results.filter(({ reuse }) => reuse !== 'kept').length).toBeLessThanOrEqual(2);
});

it('solves with the true transpose of a matrix that is symmetric only to ten digits', () => {
  const B = CsrMatrix.fromDense([
    [1, 1 + 2e-11],
    [1, 1 + 1e-6],
  ]);
  const b = Float64Array.of(1, 0);
  expectSolved(solveSync(B, b, { transpose: true }), B, b, true);
});

it.each([true, 'conjugate'])(
  'solves many right-hand sides from guesses, here and on a worker: %s',
  async (transpose) => {
    const B = [1, 2, 3, 4, 5].map(rhs);
    const told = [];
    const call = { transpose, x0: rhs(9), onResult: (result) => told.push(result) };
    const here = new Solver({ preconditioner: 'amg' }).solveManySync(A, B, call);
    here.forEach((result, j) => expectSolved(result, A, B[j], transpose));
    expect(told.map(({ x }) => x)).toEqual(here.map(({ x }) => x));
    const there = await new Solver({ preconditioner: 'amg' }).solveMany(A, B, call);
    there.forEach((result, j) => expect(result.x).toEqual(here[j].x));
    expect(solveSync(A, B[0], { transpose, x0: here[0].x }).iterations).toBe(0);
  },
);

describe("the caller's functions", () => {
  const inverse = new Solver({ preconditioner: 'lu' });
  const dividing = (transpose) => (x, y) =>
    y.data.set(inverse.solveSync(A, x, { transpose, rtol: 1e-13 }).x.data);
  const operator = { ...asOperator(A), applyTranspose: asOperator(A.transpose()).apply };
  const preconditioner = { apply: dividing(false), applyTranspose: dividing(true) };

  it.each(['solveSync', 'solve'])('are asked for their transposes by %s', async (name) => {
    for (const transpose of [true, 'conjugate']) {
      const result = await new Solver({ method: 'gmres', preconditioner })[name](operator, rhs(1), {
        transpose,
      });
      expectSolved(result, A, rhs(1), transpose);
      expect(result.iterations).toBe(1);
    }
  });

  it('need none for a Hermitian operator', () => {
    const H = turned(convection(12, { wind: 0 }), (i, j) => i - j);
    const b = randomVector(H.rows, 1, true);
    const options = { preconditioner: { apply: (x, y) => y.data.set(x.data) }, transpose: true };
    expectSolved(solveSync({ ...asOperator(H), hermitian: true }, b, options), H, b, true);
  });

  it('are refused without one, as is any other value of the option', () => {
    const transpose = true;
    expect(() => solveSync(asOperator(A), rhs(1), { transpose })).toThrow(/operator needs .*applyTranspose/);
    expect(() => solveSync(A, rhs(1), { transpose, preconditioner: { apply: dividing(false) } })).toThrow(
      /preconditioner needs .*applyTranspose/,
    );
    expect(() => solveSync({ ...operator, applyTranspose: 1 }, rhs(1))).toThrow(/A\.applyTranspose/);
    expect(() => solveSync(A, rhs(1), { transpose: 'T' })).toThrow(/transpose: expected true, false or/);
  });
});

describe('a saved solver', () => {
  const folder = scratchFolder();

  it('goes on in both directions as if it had never stopped', async () => {
    const solver = new Solver({
      method: 'gcrodr',
      preconditioner: 'ilu0',
      restart: 10,
      recycle: 5,
      warmStart: 3,
    });
    for (const seed of [0, 1, 2, 3]) solver.solveSync(A, rhs(seed), { transpose: seed % 2 === 0 });
    const path = folder('both.rks');
    await solver.save(path);
    const loaded = await Solver.load(path);
    for (const transpose of [true, false]) {
      const result = loaded.solveSync(A, rhs(5), { transpose });
      expect(result).toMatchObject({ reuse: 'kept', recycled: expect.toSatisfy((count) => count > 0) });
      expectSameResult(result, solver.solveSync(A, rhs(5), { transpose }));
    }
  });
});
