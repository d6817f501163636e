import { describe, expect, it } from 'vitest';
import { gallery, solveSync } from '../../lib';
import { rowStatisticsOf, separatorOf } from '../../lib/linalg/sparse/row-statistics';
import { csrDataOf } from '../../lib/linalg/sparse/csr-matrix';
import { readSolverOptions } from '../../lib/api/options';
import { previewChoice } from '../../lib/auto/preview';
import { laplacian, stretched, turned, whirl } from '../amg/problems';
import {
  asOperator,
  convection,
  diagonal,
  distance,
  norm,
  ones,
  randomVector,
  total,
} from '../support/systems';
import {
  actionsOn,
  badlyScaled,
  courseOf,
  newSolver,
  rowsShifted,
  saddlePoint,
  solveEach,
  solveWith,
} from './problems';

const cube = gallery.poisson3d(24);
const waves = laplacian([22, 22, 22], { shift: -2.5 });
const solveOne = (A, options = {}) => solveEach([A], options)[0];
const choiceOf = ({ method, preconditioner }) => `${method} + ${preconditioner}`;
const hermitianOperator = (A) => ({ ...asOperator(A), hermitian: true });

describe('with no options', () => {
  it.each([
    ['a solid mesh', () => gallery.poisson3d(48), 'cg + amg'],
    ['a large flat mesh with convection', () => gallery.convdiff(200), 'gmres + amg'],
    ['a small mesh', () => gallery.convdiff(20), 'gmres + lu'],
    ['a line', () => gallery.tridiagonal(3000), 'gmres + lu'],
    ['a dominant diagonal', () => cube.add(diagonal(ones(cube.rows)), 50), 'cg + jacobi'],
    ['a small saddle point problem', () => saddlePoint([20, 20]), 'gmres + lu'],
  ])('picks by the properties of %s', (_, make, choice) => {
    const result = solveOne(make());
    expect(choiceOf(result)).toBe(choice);
    expect(result.decisions).toContainEqual(
      expect.objectContaining(
        result.preconditioner === 'lu'
          ? { subject: 'preconditioner', action: 'chose', name: 'lu' }
          : { subject: 'method', action: 'chose', name: result.method },
      ),
    );
  });

  it.each([
    ['a solid saddle point problem', () => saddlePoint([16, 16, 16])],
    ['an indefinite solid', () => laplacian([18, 18, 18], { shift: -0.8 })],
    ['a negative definite solid', () => cube.scale(-1)],
    [
      'a complex Helmholtz problem',
      () => turned(laplacian([70, 70], { shift: -0.5 }), (i, j) => (i === j ? 1e-3 : 0)),
    ],
    ['central differences at a high Péclet number', () => gallery.convdiff(90, 3000)],
    ['rows and columns of very different sizes', () => badlyScaled(gallery.convdiff(80), 12)],
    ['rows in the wrong order', () => rowsShifted(gallery.poisson3d(16), 1000)],
    ['a singular, consistent solid', () => laplacian([20, 20, 20], { floating: true })],
    ['a small singular, consistent mesh', () => gallery.neumann(12, 0)],
    ['an empty row and column', () => diagonal([1, 0, 2, 3])],
  ])('solves %s', (_, make) => {
    const A = make();
    expect(total(solveEach([A, A]).map(({ iterations }) => iterations))).toBeLessThan(1000);
  });

  it.each([12, 40])(
    'gives up on a singular system with no solution, and keeps x moderate (side %i)',
    (side) => {
      const A = laplacian([side, side], { floating: true }).scale(0.3);
      const result = solveSync(
        A,
        randomVector(A.rows, 1).map((value) => value + 0.1),
      );
      expect(result.converged).toBe(false);
      expect(result.relativeResidual).toBeLessThanOrEqual(1);
      expect(result.iterations).toBeLessThan(5000);
      expect(norm(result.x)).toBeLessThan(1e10);
    },
  );

  it('does not factorise a solid to chase a tolerance below rounding', () => {
    const result = solveSync(cube, randomVector(cube.rows, 1), { rtol: 1e-20, threads: 2 });
    expect(result.criterion).toBe('rounding');
    expect(result.preconditioner).not.toBe('lu');
    expect(result.relativeResidual).toBeLessThan(1e-13);
  });

  it('keeps its progress when it moves on, and starts the next system with what worked', () => {
    const A = waves;
    const [first, second] = solveEach([A, A]);
    const steps = total(first.decisions.map(({ steps = 0 }) => steps));
    expect(courseOf(first).slice(-2)).toEqual(['stopped', 'chose lu']);
    expect(first.history).toHaveLength(first.iterations + 1);
    expect(first.history[steps]).toBeLessThan(first.history[0] / 2);
    expect(second).toMatchObject({ preconditioner: 'lu', reuse: 'kept' });
    // Its factors are in single precision.
    expect(second.iterations).toBeLessThanOrEqual(3);
  });

  it('pays for a factorisation once a matrix has come back often enough', () => {
    const results = solveEach(Array(140).fill(gallery.poisson3d(22)));
    expect(results[0].preconditioner).not.toBe('lu');
    expect(results.at(-1)).toMatchObject({ preconditioner: 'lu', reuse: 'kept' });
  });

  it('does without factors that maxMemory has no room for', () => {
    const A = gallery.convdiff(60, 100);
    expect(solveOne(A).preconditioner).toBe('lu');
    expect(solveOne(A, { maxMemory: 2e6 }).preconditioner).not.toBe('lu');
    solveOne(cube, { maxMemory: 4e6 });
  });

  it('repeats a sequence bit for bit', () => {
    const matrices = [20, 25, 60].map((p) => gallery.convdiff(50, p));
    const run = () => solveEach(matrices).map(({ x, decisions }) => ({ x, decisions }));
    expect(run()).toEqual(run());
  });

  it('is foretold by previewChoice', () => {
    for (const A of [cube, gallery.convdiff(20)]) {
      const first = actionsOn(solveOne(A, { threads: undefined }), 'tried', 'chose')[0];
      expect(previewChoice(csrDataOf(A), readSolverOptions().settings).preconditioner).toBe(first);
    }
  });
});

describe('for a matrix-free operator', () => {
  it('takes CG if it is Hermitian, and MINRES from the moment it proves indefinite', () => {
    expect(solveEach([laplacian([12, 12])], {}, hermitianOperator).map(choiceOf)).toEqual(['cg + none']);
    const A = laplacian([12, 12], { shift: -1 });
    const [first, second] = solveEach([A, A], {}, hermitianOperator);
    const methodsOf = ({ decisions }) =>
      decisions.filter(({ subject }) => subject === 'method').map(({ name }) => name);
    expect(methodsOf(first)).toEqual(['cg', 'minres']);
    expect(methodsOf(second)).toEqual([expect.stringMatching(/minres$/)]);
  });

  it('gets over a false claim to be Hermitian', () => {
    expect(solveEach([whirl(15, 10)], {}, hermitianOperator)[0].method).not.toMatch(/(cg|minres)$/);
  });

  it('lengthens cycles that stall', () => {
    const shift = rowsShifted(diagonal(ones(120)), 1);
    const b = new Float64Array(120).fill(1, 0, 1);
    expect(solveSync(asOperator(shift), b).converged).toBe(true);
    expect(solveSync(asOperator(shift), b, { restart: 10 }).status).toBe('stagnated');
  });
});

describe('recycling', () => {
  const stepsOf = (results) => total(results.map(({ iterations }) => iterations));

  it.each([
    ['nonsymmetric', () => convection(45), asOperator],
    ['Hermitian', () => laplacian([300, 4], { floating: true, shift: 1e-4 }), hermitianOperator],
  ])('is taken up for long %s solves, and saves steps', (_, make, wrap) => {
    const matrices = Array(6).fill(make());
    const [chosen, off] = [{}, { recycle: 0 }].map((options) => solveEach(matrices, options, wrap));
    expect(chosen.at(-1).recycled).toBeGreaterThan(0);
    expect(total(off.map(({ recycled }) => recycled))).toBe(0);
    expect(stepsOf(chosen)).toBeLessThan(0.75 * stepsOf(off));
  });

  it('is left off for short solves, unless it is asked for', () => {
    expect(solveEach([cube, cube]).at(-1)).toMatchObject({ method: 'cg', recycled: 0 });
    const asked = solveEach([cube, cube], { recycle: 3 }).at(-1);
    expect(asked.method).toBe('deflated-cg');
    expect(asked.recycled).toBeGreaterThan(0);
  });
});

describe('what the caller gives is honoured:', () => {
  const A = laplacian([25, 25]);

  it.each([
    [{ preconditioner: 'ic0' }, 'cg + ic0'],
    [{ preconditioner: 'none' }, 'cg + none'],
    [{ preconditioner: 'ic0', flexible: true, recycle: 0 }, 'gmres + ic0'],
    [{ preconditioner: { apply: (x, y) => y.set(x) }, recycle: 0 }, 'gmres + custom'],
    [{ method: 'fom', preconditioner: 'auto' }, 'fom + lu'],
    [{ method: 'gcrodr' }, 'gcrodr + none'],
    [{ subspace: [ones(625)], updateSubspace: false }, 'r3gmres + lu'],
  ])('the options of row %#', (options, choice) => {
    expect(choiceOf(solveOne(A, options))).toBe(choice);
  });

  it('MINRES gets a definite preconditioner for an indefinite matrix', () => {
    const result = solveOne(laplacian([20, 20], { shift: -0.3 }), {
      method: 'minres',
      preconditioner: 'auto',
    });
    expect(result.method).toBe('minres');
    expect(result.preconditioner).not.toBe('lu');
  });

  it('a named preconditioner that cannot be built is an error', () => {
    expect(() => solveOne(saddlePoint([5, 5]), { preconditioner: 'amg' })).toThrow(/row 25/);
  });

  it('maxIterations counts the steps of all attempts', () => {
    const hard = waves;
    const result = newSolver({ maxIterations: 7 }).solveSync(hard, randomVector(hard.rows, 1));
    expect(result).toMatchObject({ status: 'max-iterations', iterations: 7 });
  });

  it('a noise level is not defeated by a factorisation', () => {
    const { A: green, x, b, noiseNorm } = gallery.green(128);
    const result = solveSync(green, b, { noiseNorm });
    expect(result).toMatchObject({ criterion: 'discrepancy', preconditioner: 'none' });
    expect(distance(result.x, x)).toBeLessThan(0.5 * norm(x));
  });

  it('nothing is explained where nothing was chosen', () => {
    expect(solveWith(newSolver({ method: 'gmres' }), A)).toMatchObject({
      decisions: [],
      reason: '',
      reuse: null,
    });
  });
});

describe('the sampled properties', () => {
  it('tell convection, positive couplings and a dominant diagonal apart, in any units', () => {
    for (const factor of [1, -1e200, 1e-200]) {
      const of = (A) => rowStatisticsOf(csrDataOf(A.scale(factor)));
      expect(of(laplacian([30, 30], { floating: true }))).toEqual({
        skew: 0,
        positive: 0,
        offDiagonal: expect.closeTo(0.5),
        weak: 0,
      });
      expect(of(whirl(30, 100)).skew).toBeGreaterThan(0.8);
      expect(of(stretched(30)).positive).toBeCloseTo(0.25, 1);
      expect(of(laplacian([30, 30], { shift: 36 })).offDiagonal).toBeLessThan(0.1);
    }
  });

  it('guess the cut of a line, a square and a cube within a factor of two', () => {
    for (const [A, cut] of [
      [gallery.tridiagonal(9999), 1],
      [gallery.neumann(200), 200],
      [gallery.poisson3d(40), 1600],
    ]) {
      expect(Math.abs(Math.log2(separatorOf(csrDataOf(A)) / cut))).toBeLessThan(1);
    }
  });
});
