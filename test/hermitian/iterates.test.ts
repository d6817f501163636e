// Each method's iterate against its definition, solved densely.
import { describe, expect, it } from 'vitest';
import { ComplexVector, Solver, solveSync } from '../../lib';
import { combination, difference, dot, krylovBasis, petrovGalerkin, project, times } from '../support/dense';
import { interleaved, norm, randomVector, relativeResidual, tridiagonal } from '../support/systems';
import { diffusion, variants } from './systems';

const STEPS = 6;
const gap = (x, wanted) => norm(difference(interleaved(x), wanted)) / norm(wanted);
const images = (A, columns) => columns.map((column) => times(A, column));

/** The x in span `search` whose residual is orthogonal to `tests`. */
const solution = (A, b, search, tests) => combination(search, petrovGalerkin(tests, images(A, search), b));

/** The Krylov space of the projected problem, and the projector. */
function projectedProblem(A, b, U, precondition) {
  const deflate = (column) => project(U, images(A, U), column);
  const start = precondition(deflate(b));
  return { V: krylovBasis((column) => precondition(deflate(times(A, column))), start, STEPS), deflate };
}

describe.each(variants)('$kind', ({ isComplex, preconditioner, precondition }) => {
  const b = randomVector(49, 1, isComplex);
  const subspace = [2, 3, 4].map((seed) => randomVector(49, seed, isComplex));
  const given = { subspace, updateSubspace: false };
  const after = (A, options) => solveSync(A, b, { preconditioner, maxIterations: STEPS, ...options });

  it.each([
    ['cg', {}],
    ['deflated-cg', given],
    ['augcg', given],
  ])('the residual of %s is orthogonal to U and the Krylov space', (method, options) => {
    const A = diffusion(7, { isComplex });
    const U = (options.subspace ?? []).map(interleaved);
    const search = [...U, ...projectedProblem(A, interleaved(b), U, precondition).V];
    expect(gap(after(A, { method, ...options }).x, solution(A, interleaved(b), search, search))).toBeLessThan(
      1e-10,
    );
  });

  it.each([
    ['minres', {}],
    ['deflated-minres', given],
  ])('%s has the least residual that is orthogonal to U, on an indefinite matrix', (method, options) => {
    const A = diffusion(7, { isComplex, shift: -5 });
    const U = (options.subspace ?? []).map(interleaved);
    const { V, deflate } = projectedProblem(A, interleaved(b), U, precondition);
    const tests = [...U, ...images(A, V).map((column) => precondition(deflate(column)))];
    const wanted = solution(A, interleaved(b), [...U, ...V], tests);
    expect(gap(after(A, { method, ...options }).x, wanted)).toBeLessThan(1e-10);
  });

  it.each(['cg', 'minres', 'deflated-cg', 'deflated-minres'])(
    'the history of %s is of true 2-norms',
    (method) => {
      const A = diffusion(7, { isComplex });
      const { history } = after(A, { method, ...given, maxIterations: 100 });
      const stopped = after(A, { method, ...given });
      expect(history[STEPS] / history[0] / relativeResidual(A, stopped.x, b)).toBeCloseTo(1, 9);
    },
  );

  // The paper's second proposition: if A·U ⊥ V, then U drops out of the problem for the part in V.
  it("augcg's directions are conjugate to all of U, so that its step is the standard method's", () => {
    const A = diffusion(7, { isComplex });
    const solver = new Solver({ method: 'augcg', preconditioner, recycle: 8 });
    solver.solveSync(A, subspace[0]);
    const U = solver.subspace.map(interleaved);
    const x0 = solution(A, interleaved(b), U, U);
    const moves = Array.from({ length: STEPS }, (_, i) =>
      difference(interleaved(solver.solveSync(A, b, { maxIterations: i + 1 }).x), x0),
    );
    expect(U).toHaveLength(8);
    for (const image of images(A, U)) {
      for (const move of moves) expect(Math.hypot(...dot(image, move))).toBeLessThan(1e-10 * norm(move));
    }
    const r0 = difference(interleaved(b), times(A, x0));
    expect(gap(new ComplexVector(moves.at(-1)), solution(A, r0, moves, moves))).toBeLessThan(1e-8);

    const search = [...U, ...projectedProblem(A, interleaved(b), U, precondition).V];
    const x = combination([moves.at(-1)], [[1, 0]], x0);
    expect(gap(new ComplexVector(x), solution(A, interleaved(b), search, search))).toBeLessThan(1e-10);
  });
});

describe('Proposition 4.2 of the paper', () => {
  const n = 30;
  const [A, b] = [tridiagonal(n), interleaved(randomVector(n, 1))];

  /** How far plain CG, started from the best x in U, is from the unprojected augmented iterate. */
  function distanceFromPlainCg(U) {
    const x0 = solution(A, b, U, U);
    const search = [...U, ...krylovBasis((column) => times(A, column), difference(b, times(A, x0)), STEPS)];
    const options = { method: 'cg', x0: new ComplexVector(x0), maxIterations: STEPS };
    return gap(solveSync(A, new ComplexVector(b), options).x, solution(A, b, search, search));
  }

  it('holds for eigenvectors, whose images are orthogonal to the Krylov space', () => {
    const mode = (j) =>
      Float64Array.from({ length: n }, (_, i) => Math.sin((Math.PI * j * (i + 1)) / (n + 1)));
    expect(distanceFromPlainCg([1, 2, 3].map(mode).map(interleaved))).toBeLessThan(1e-11);
  });

  it('needs its condition: with other vectors the two differ', () => {
    expect(distanceFromPlainCg([2, 3, 4].map((seed) => interleaved(randomVector(n, seed))))).toBeGreaterThan(
      1e-3,
    );
  });
});
