import { describe, expect, it } from 'vitest';
import { ComplexVector, defineMethod, Solver, solveSync } from '../../lib';
import { ScaledOperator } from '../../lib/engine/scaling';
import { takeStorage } from '../../lib/framework/arnoldi';
import { Iterate } from '../../lib/framework/iterate';
import { ProjectedCycle } from '../../lib/framework/projected-cycle';
import { UnprojectedCycle } from '../../lib/framework/unprojected-cycle';
import { csrDataOf } from '../../lib/linalg/sparse/csr-matrix';
import { matrixMap } from '../../lib/linalg/operators';
import { Space } from '../../lib/linalg/space';
import { toVectorData } from '../../lib/linalg/vectors';
import { Workspace } from '../../lib/linalg/workspace';
import { methods } from '../../lib/methods';
import { updateAU } from '../../lib/recycling/carry';
import { blocksOf, subspaceOf } from '../../lib/recycling/subspace';
import {
  columnsOfBlock,
  combination,
  difference,
  dot,
  krylovBasis,
  petrovGalerkin,
  project,
  times,
  weightsOf,
} from '../support/dense';
import { convection, diagonal, interleaved, norm, randomVector, relativeResidual } from '../support/systems';

const [K, STEPS] = [3, 8];
const CYCLES = [ProjectedCycle, UnprojectedCycle].map((Kind) => ({ name: Kind.name, Kind }));
const gap = (x, y) => norm(difference(x, y)) / norm(y);

describe.each([false, true])('identities (complex: %s)', (isComplex) => {
  const A = convection(12, { wind: 0.5, isComplex });
  const b = randomVector(A.rows, 1, isComplex);
  const given = [2, 3, 4].map((seed) => randomVector(A.rows, seed, isComplex));
  const space = new Space(A.rows, isComplex, 1);
  const columns = (block) => columnsOfBlock(space, block);

  function newTask(settings, preconditioner?) {
    const workspace = new Workspace(space);
    const operator = new ScaledOperator(space, matrixMap(space, csrDataOf(A)), 'A');
    operator.scaleFrom(4);
    const rhs = space.allocate(1);
    space.write(toVectorData('b', b), rhs);
    const iterate = new Iterate(workspace, operator, rhs, 1e-12, 60);
    iterate.start();
    const recycling = {};
    return {
      space,
      workspace,
      operator,
      preconditioner,
      iterate,
      recycling,
      eigenvalueUnit: () => 1,
      settings: { updateSubspace: true, seed: 0, ...settings },
    };
  }

  function oneCycle(Kind, constraint) {
    const task = newTask({});
    const subspace = subspaceOf(
      space,
      given.map((vector) => toVectorData('u', vector)),
    );
    updateAU(space, subspace, task.operator);
    const cycle = new Kind(task, takeStorage(task, STEPS), subspace, {
      constraint,
      projected: Kind === ProjectedCycle,
    });
    for (let j = 0; j < STEPS; j++) cycle.step();
    const [U, C, V] = [blocksOf(space, subspace).U, blocksOf(space, subspace).C, cycle.arnoldi.V].map(
      columns,
    );
    const AV = V.map((v) => times(A, v));
    const [T, tests] = constraint === 'galerkin' ? [U, V] : [C, AV];
    return { cycle, U, C, V, AV, T, tests };
  }

  describe.each(['galerkin', 'minimal-residual'])('%s', (constraint) => {
    it.each(CYCLES)('$name holds the Arnoldi relation, with an orthonormal basis', ({ Kind }) => {
      const { cycle, C, AV, T } = oneCycle(Kind, constraint);
      const extended = columns(cycle.arnoldi.extended);
      const span = Kind === ProjectedCycle ? [...C, ...extended] : extended;
      AV.forEach((image, j) =>
        expect(gap(combination(span, weightsOf(cycle.arnoldi.relation, j)), image)).toBeLessThan(1e-13),
      );
      extended.forEach((v, i) => {
        expect(norm(extended.flatMap((w, j) => difference(dot(v, w), [+(i === j), 0])))).toBeLessThan(1e-13);
        if (Kind === ProjectedCycle) for (const t of T) expect(norm(dot(t, v)) / norm(t)).toBeLessThan(1e-12);
      });
    });

    it.each(CYCLES)(
      '$name leaves a residual orthogonal to the constraint space, of the size it estimates',
      ({ Kind }) => {
        const { cycle, C, AV, T, tests } = oneCycle(Kind, constraint);
        const r = difference(interleaved(b), combination([...C, ...AV], weightsOf(cycle.solution())));
        for (const t of [...T, ...tests]) expect(norm(dot(t, r)) / norm(t) / norm(r)).toBeLessThan(1e-10);
        expect(cycle.estimates()).toHaveLength(STEPS);
        expect(cycle.estimate / norm(r)).toBeCloseTo(1, 8);
      },
    );

    it.each(CYCLES)(
      'on the search space of $name, the projected and the unprojected problem give the same y',
      ({ Kind }) => {
        const { cycle, C, AV, T, tests } = oneCycle(Kind, constraint);
        const complement = (w) => project(T, C, w);
        const projected = petrovGalerkin(tests, AV.map(complement), complement(interleaved(b)));
        // (I − Φ)ᴴ is the projector with the roles of Ũ and C exchanged.
        const unprojected = petrovGalerkin(
          tests.map((t) => project(C, T, t)),
          AV,
          interleaved(b),
        );
        const y = weightsOf(cycle.solution()).slice(K).flat();
        expect(gap(y, projected.flat())).toBeLessThan(1e-9);
        expect(gap(y, unprojected.flat())).toBeLessThan(1e-9);
      },
    );

    it.each([true, false])(
      "a method with the caller's own Ũ solves the paper's block system (projected: %s)",
      (projected) => {
        const own = [7, 8, 9].map((seed) => randomVector(A.rows, seed, isComplex));
        const method = defineMethod({ name: 'mine', constraint, projected, constraintVectors: () => own });
        const result = solveSync(A, b, {
          method,
          subspace: given,
          updateSubspace: false,
          restart: STEPS,
          maxIterations: STEPS,
        });

        const [U, T, r] = [given.map(interleaved), own.map(interleaved), interleaved(b)];
        const C = U.map((u) => times(A, u));
        const shape = (w) => (projected ? project(T, C, w) : w);
        const V = krylovBasis((v) => shape(times(A, v)), shape(r), STEPS);
        const AV = V.map((v) => times(A, v));
        const weights = petrovGalerkin(
          [...T, ...(constraint === 'galerkin' ? V : AV.map(shape))],
          [...C, ...AV],
          r,
        );
        expect(result).toMatchObject({ method: 'mine', recycled: K, iterations: STEPS });
        expect(gap(interleaved(result.x), combination([...U, ...V], weights))).toBeLessThan(1e-8);
      },
    );
  });

  it('urfom recycles Ritz vectors of span[U, V], which is (4.4) of the paper', () => {
    const method = { constraint: 'galerkin', projected: false, keep: (values) => values.map((_, i) => i) };
    for (const choice of ['urfom', method]) {
      const solver = new Solver({ method: choice, subspace: given, recycle: K, restart: STEPS });
      solver.solveSync(A, b, { maxIterations: STEPS });
      const W = [...given.map(interleaved), ...krylovBasis((v) => times(A, v), interleaved(b), STEPS)];
      const U = solver.subspace.map(interleaved);
      expect(U.length).toBeGreaterThanOrEqual(K);
      for (const u of U) {
        expect(norm(project(W, W, u)) / norm(u)).toBeLessThan(1e-9);
        // With Π the orthogonal projector onto span W, span U is invariant under Π·A.
        const Au = times(A, u);
        expect(norm(project(U, U, difference(Au, project(W, W, Au)))) / norm(Au)).toBeLessThan(1e-8);
      }
    }
  });

  it.each(['gcrodr', 'r3gmres', 'rfom', 'urfom'])(
    '%s keeps C = A·U, orthonormal, over many cycles with no product',
    (name) => {
      let calls = 0;
      const varying = { key: 'M', apply: (x, y) => space.mix(x, [1 + 0.01 * Math.sin(calls++)], y) };
      for (const preconditioner of [undefined, varying]) {
        const task = newTask({ restart: 3, recycle: 4 }, preconditioner);
        methods[name].run(task);
        expect(task.iterate.iterations).toBe(60);
        const { U, C } = blocksOf(space, task.recycling.subspace);
        const images = columns(C);
        expect(images.length).toBeGreaterThanOrEqual(4);
        columns(U).forEach((u, i) => {
          expect(gap(times(A, u), images[i])).toBeLessThan(1e-11);
          expect(norm(images.flatMap((c, j) => difference(dot(c, images[i]), [+(i === j), 0])))).toBeLessThan(
            1e-9,
          );
        });
      }
    },
  );

  it.each([
    ['smallest', [1, 2]],
    ['largest', [100, 90]],
    [{ nearest: 51 }, [50, 60]],
    [
      (values) =>
        [2, 90].map((goal) =>
          values
            .map(({ re }) => Math.abs(re - goal))
            .reduce((best, gap, i, all) => (gap < all[best] ? i : best), 0),
        ),
      [2, 90],
    ],
  ])('keep: %o recycles those eigenvectors', (keep, expected) => {
    const D = diagonal([1, 2, 10, 20, 30, 40, 50, 60, 70, 80, 90, 100]);
    const solver = new Solver({
      method: { constraint: 'galerkin', projected: false, keep },
      recycle: 2,
      rtol: 1e-13,
    });
    const rhs = randomVector(12, 3, isComplex);
    expect(relativeResidual(D, solver.solveSync(D, rhs).x, rhs)).toBeLessThan(1e-13);
    solver.ritzValues.forEach(({ re }, i) => expect(re).toBeCloseTo(expected[i], 6));
    const U = solver.subspace.map(interleaved);
    expect(U).toHaveLength(2);
    for (const u of U)
      expect(norm(project(U, U, interleaved(D.multiply(new ComplexVector(u))))) / norm(u)).toBeLessThan(1e-5);
  });
});

it.each([
  [{ constraint: 'petrov', projected: true }, /definition.constraint/],
  [{ constraint: 'galerkin' }, /definition.projected/],
  [{ constraint: 'galerkin', projected: true, keep: { nearest: NaN } }, /keep.nearest/],
  [{ constraint: 'galerkin', projected: true, sketch: true }, /unknown option 'sketch'/],
])('defineMethod refuses %j', (definition, message) => {
  expect(() => defineMethod(definition)).toThrow(message);
});

it.each([
  [{ keep: () => [999] }, /keep\(\)\[0\]/],
  [{ constraintVectors: () => [] }, /constraintVectors\(\).*as many as U/],
])('a bad answer from %o is an error that names it', (part, message) => {
  const method = { constraint: 'galerkin', projected: true, ...part };
  expect(() => solveSync(convection(8), randomVector(64, 1), { method, restart: 5, recycle: 2 })).toThrow(
    message,
  );
});
