// Callbacks that throw, re-enter or close their solver, or detach a buffer.
import { describe, expect, it } from 'vitest';
import { ComplexVector, Solver } from '../../lib';
import { METHOD_NAMES } from '../../lib/methods';
import { asOperator, randomVector, tridiagonal } from '../support/systems';
import { expectSolved, failureOf } from './support';

const n = 30;

function detach(vector) {
  const { buffer } = vector.data ?? vector;
  structuredClone(buffer, { transfer: [buffer] });
}

describe.each(['auto', ...METHOD_NAMES])('%s', (method) => {
  describe.each([
    ['solveSync', false],
    ['solveSync', true],
    ['solve', false],
    ['solve', true],
  ])('%s, complex: %s', (form, isComplex) => {
    const A = tridiagonal(n, { isComplex });
    const b = randomVector(n, 1, isComplex);

    /** Runs `act(solver, x, y)` in the fifth call of one of the three kinds of callback. */
    function rig(place, act) {
      let calls = 0;
      const visit = (where, x?, y?) => where === place && ++calls === 5 && act(solver, x, y);
      const identity = (x, y) => {
        (y.data ?? y).set(x.data ?? x);
        visit('preconditioner', x, y);
      };
      const solver = new Solver({ method, preconditioner: { apply: identity } });
      const plain = asOperator(A);
      const apply = (x, y) => {
        plain.apply(x, y);
        visit('operator', x, y);
      };
      const operator = { size: n, isComplex, hermitian: true, apply };
      return {
        solver,
        solve: (rhs = b) => solver[form](operator, rhs, { onProgress: () => visit('onProgress') }),
      };
    }
    const places = ['operator', 'preconditioner', 'onProgress'];

    it("ends with a callback's own error, and stays usable", async () => {
      for (const place of places) {
        const error = new Error('mine');
        const { solve } = rig(place, () => {
          throw error;
        });
        expect(await failureOf(solve)).toBe(error);
        expectSolved(await solve(), A, b);
      }
    });

    it('refuses a callback that re-enters the solver', async () => {
      for (const place of places) {
        let refusals;
        const { solve } = rig(place, (solver) => {
          const calls = [
            () => solver.solve(A, b),
            () => solver.save('unwritten'),
            () => solver.reset(),
            () => solver.subspace,
          ];
          refusals = Promise.all(calls.map(failureOf));
          solver.solveSync(A, b);
        });
        const errors = [await failureOf(solve), ...(await refusals)];
        expect(errors.map(({ code }) => code)).toEqual(Array(5).fill('ERR_SOLVER_BUSY'));
        expectSolved(await solve(), A, b);
      }
    });

    it('ends when a callback closes the solver', async () => {
      for (const place of places)
        expect((await failureOf(rig(place, (solver) => solver.close()).solve)).code).toBe(
          'ERR_SOLVER_CLOSED',
        );
    });

    it('names a callback that detaches x or y, and stays usable', async () => {
      for (const place of ['operator', 'preconditioner']) {
        for (const which of [0, 1]) {
          const { solve } = rig(place, (_, ...vectors) => detach(vectors[which]));
          expect((await failureOf(solve)).message).toMatch(/apply: it detached the buffer/);
          expectSolved(await solve(), A, b);
        }
      }
    });

    it('is not disturbed by a callback that detaches b, or uses another solver', async () => {
      const rhs = isComplex ? new ComplexVector(b.data.slice()) : b.slice();
      const { solve } = rig('operator', () => {
        detach(rhs);
        expectSolved(new Solver({ method }).solveSync(A, b), A, b);
      });
      expectSolved(await solve(rhs), A, b);
    });
  });
});
