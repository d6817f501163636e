import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { ComplexVector, CsrMatrix, Solver, solveSync } from '../../lib';
import { FamilyProjector, emptyFamilyBasis } from '../../lib/recycling/family-basis';
import { Space } from '../../lib/linalg/space';
import { matrixMap } from '../../lib/linalg/operators';
import { csrDataOf } from '../../lib/linalg/sparse/csr-matrix';
import {
  convection,
  diagonal,
  distance,
  interleaved,
  norm,
  randomVector,
  relativeResidual,
  total,
} from '../support/systems';
import { formed, membrane, range } from './models';

const folder = mkdtempSync(join(tmpdir(), 'rekrylov-sweeps-'));
afterAll(() => rmSync(folder, { recursive: true }));

const model = membrane(60);
const band = range(0.1, 0.2, 60);
const LU = { preconditioner: 'lu' };

function sweep(systems, options = LU, solver = new Solver(options)) {
  return systems.map(([A, b]) => {
    const result = solver.solveSync(A, b);
    expect(result.status).toBe('converged');
    expect(relativeResidual(A, result.x, b)).toBeLessThan(1.01e-8);
    return result;
  });
}

const stepsOf = (results) => total(results.map(({ iterations }) => iterations));
const setUpsOf = (results) =>
  results.filter(({ reuse }) => reuse === 'built' || reuse === 'refreshed').length;
const errorOf = ({ x }, A, b) => {
  const exact = solveSync(formed(A), b, { method: 'gmres', preconditioner: 'lu', rtol: 1e-13 }).x;
  return distance(x, exact) / norm(interleaved(exact));
};

describe('a sweep', () => {
  it.each([
    ['in order', model, band],
    ['in any order', model, band.map((_, i) => band[(i * 37) % 60])],
    ['with a nonsymmetric term', membrane(60, 0.05), band],
  ])('takes few steps and set-ups %s, and none on a second pass', (_, { at, b }, ks) => {
    const solver = new Solver(LU);
    const systems = ks.map((k) => [at(k), b]);
    const results = sweep(systems, LU, solver);
    expect(stepsOf(results)).toBeLessThan(70);
    expect(setUpsOf(results)).toBeLessThan(ks === band ? 3 : 12);
    expect(stepsOf(sweep(systems, LU, solver))).toBeLessThanOrEqual(3);
  });

  it('gains over the same matrices without their terms, with no options and with add', () => {
    const [K, C, M] = model.terms;
    const matrices = band.map((k) => K.add(C, { re: 0, im: 0.2 * k }).add(M, -k * k));
    const [own, plain] = [matrices, matrices.map(formed)].map((list) =>
      sweep(
        list.map((A) => [A, model.b]),
        {},
      ),
    );
    expect(own.filter(({ iterations }) => iterations === 0).length).toBeGreaterThan(5);
    expect(total(own.map(({ matvecs }) => matvecs))).toBeLessThan(
      0.7 * total(plain.map(({ matvecs }) => matvecs)),
    );
  });

  it('reports its steps, residuals and errors truly', () => {
    const solver = new Solver(LU);
    for (const k of band.slice(0, 24)) {
      const [A, steps] = [model.at(k), []];
      const result = solver.solveSync(A, model.b, { onProgress: ({ iteration }) => steps.push(iteration) });
      expect(result.history).toHaveLength(result.iterations + 1);
      expect(steps).toEqual(result.history.slice(1).map((_, i) => i + 1));
      if (result.method !== 'reduced-basis') continue;
      expect(result.relativeResidual / relativeResidual(A, result.x, model.b)).toBeCloseTo(1, 2);
      expect(Math.abs(Math.log10(result.errorEstimate / errorOf(result, A, model.b)))).toBeLessThan(2);
    }
  });

  it('follows a b that changes with the parameter', () => {
    const wave = (k) =>
      ComplexVector.from(...[Math.cos, Math.sin].map((f) => model.b.map((v, i) => v * f(k * (i % 60)))));
    expect(stepsOf(sweep(band.map((k) => [model.at(k), wave(k)])))).toBeLessThan(90);
  });

  it('takes several right-hand sides, and gives their results in order', () => {
    const [solver, B] = [new Solver(LU), [model.b, model.b.toReversed(), new Float64Array(3600)]];
    const results = band.flatMap((k) => {
      const [A, columns] = [model.at(k), []];
      const found = solver.solveManySync(A, B, { onResult: (_, column) => columns.push(column) });
      expect(columns).toEqual([0, 1, 2]);
      for (const j of [0, 1]) expect(relativeResidual(A, found[j].x, B[j])).toBeLessThan(1.01e-8);
      expect(norm(found[2].x.data)).toBe(0);
      return found;
    });
    expect(stepsOf(results.slice(90))).toBeLessThan(50);
    expect(setUpsOf(results)).toBeLessThanOrEqual(4);
  });

  it('is right next to an undamped resonance, and says so at it', () => {
    const [K, M, b] = [convection(40, { wind: 0 }), diagonal(Array(1600).fill(2)), randomVector(1600, 1)];
    const solver = new Solver(LU);
    const lowest = 2 - 2 * Math.cos(Math.PI / 41);
    for (const factor of [...range(0.5, 1.5, 12), 1 + 1e-3, 1 - 1e-5]) {
      const A = CsrMatrix.combine([K, M], [1, -factor * lowest]);
      expect(errorOf(sweep([[A, b]], LU, solver)[0], A, b)).toBeLessThan(1e-6);
    }
    expect(solver.solveSync(CsrMatrix.combine([K, M], [1, -lowest]), b).converged).toBe(false);
  });

  it('is right where rows have other units, and where the factors span many decades', () => {
    const units = diagonal(Array.from({ length: 900 }, (_, i) => (i % 3 === 0 ? 1e-9 : 1)));
    const terms = [convection(30), membrane(30).terms[2]].map((term) => units.multiply(term));
    const [b, solver] = [units.multiply(randomVector(900, 2)), new Solver()];
    for (const power of range(4, -6, 40)) {
      const A = CsrMatrix.combine(terms, [1, 10 ** power]);
      expect(errorOf(sweep([[A, b]], {}, solver)[0], A, b)).toBeLessThan(1e-5);
    }
  });

  it('adds the solutions where the preconditioner is not exact', () => {
    const systems = range(0.001, 0.01, 30).map((s) => [model.terms[0].add(model.terms[2], s), model.b]);
    const results = sweep(systems, { preconditioner: 'jacobi' });
    expect(stepsOf(results.slice(15))).toBeLessThan(results[0].iterations);
  });

  it('keeps within maxMemory, by compressing its basis', () => {
    const maxMemory = 7e6;
    const results = sweep(
      range(0.1, 0.4, 150).map((k) => [model.at(k), model.b]),
      { ...LU, maxMemory },
    );
    const sizes = results.map(({ recycled }) => recycled);
    expect(Math.max(...sizes) * 16 * 3600).toBeLessThan(maxMemory / 3);
    expect(sizes.some((size, i) => size > 4 && size < sizes[i - 1] - 4)).toBe(true);
  });

  it('gives a real system a real x, between complex ones', () => {
    const results = sweep(
      [0, 0, 0.2, 0.2, 0.2, 0, 0.2].map((damping, i) => [model.at(band[i], damping), model.b]),
    );
    expect(results.map(({ x }) => x instanceof Float64Array)).toEqual([
      true,
      true,
      false,
      false,
      false,
      true,
      false,
    ]);
  });

  it.each([[{ method: 'gmres', ...LU }], [{ warmStart: false, ...LU }], [{ reuse: 'refresh', ...LU }]])(
    'is left to the options %j',
    (options) => {
      const results = sweep(
        band.slice(0, 5).map((k) => [model.at(k), model.b]),
        options,
      );
      expect(results.flatMap(({ decisions }) => decisions).filter(({ name }) => /family/.test(name))).toEqual(
        [],
      );
    },
  );

  it('heeds maxIterations and an abort, and goes on afterwards', () => {
    const solver = new Solver(LU);
    sweep(
      band.slice(0, 3).map((k) => [model.at(k), model.b]),
      LU,
      solver,
    );
    expect(solver.solveSync(model.at(0.15), model.b, { maxIterations: 2 })).toMatchObject({
      status: 'max-iterations',
      iterations: 2,
    });
    const controller = new AbortController();
    const stopping = { signal: controller.signal, onProgress: () => controller.abort() };
    expect(() => solver.solveSync(model.at(0.19), model.b, stopping)).toThrow(
      expect.objectContaining({ name: 'AbortError' }),
    );
    sweep([[model.at(0.19), model.b]], LU, solver);
  });

  it('gives the same bits on a worker, and across save and load', async () => {
    const [{ at, b }, file] = [membrane(40, 0.05), join(folder, 'sweep.rkv')];
    const expected = sweep(band.slice(0, 16).map((k) => [at(k), b]));
    let solver = new Solver(LU);
    for (const [i, { x, iterations }] of expected.entries()) {
      const result = await solver.solve(at(band[i]), b);
      expect([result.iterations, distance(result.x, x)]).toEqual([iterations, 0]);
      if (i % 5 > 0) continue;
      await solver.save(file);
      solver = await Solver.load(file);
    }
    expect(expected.at(-1).method).toBe('reduced-basis');
  });
});

it('a basis that is compressed keeps its projections and its latest solutions', () => {
  const [space, A] = [new Space(400, true, 1), convection(20, { isComplex: true })];
  const maps = [matrixMap(space, csrDataOf(A))];
  const projector = new FamilyProjector(
    { space, maps, products: [space.allocate(1)] },
    emptyFamilyBasis(space, [false]),
    8,
  );
  const [w, b, x] = space.split(space.allocate(3));
  const solutions = Array.from({ length: 13 }, (_, seed) => randomVector(400, seed, true));
  for (const { data } of solutions) {
    w.set(data);
    projector.remember(projector.add(w));
  }
  expect(projector.count).toBe(5);
  for (const solution of solutions.slice(-5)) {
    b.set(A.multiply(solution).data);
    projector.solve([{ re: 1, im: 0 }], b, x);
    expect(distance(new ComplexVector(space.read(x).data), solution)).toBeLessThan(1e-12);
  }
});
