import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ComplexVector, Solver } from '../lib';
import { METHOD_NAMES } from '../lib/methods';
import { ALGEBRAIC_PRECONDITIONERS } from './support/preconditioners';
import {
  asOperator,
  fromEntries,
  interleaved,
  norm,
  plainProduct,
  random,
  randomVector,
  relativeResidual,
} from './support/systems';

const scales = fc.oneof(
  fc.constant(1),
  fc.integer({ min: -200, max: 200 }).map((exponent) => 10 ** exponent),
);

const systems = fc.record({
  resize: fc.constantFrom(0, 0, 0, 3),
  seed: fc.nat(1e6),
  kind: fc.constantFrom('definite', 'hermitian', 'dominant', 'general', 'singular', 'graded'),
  isComplex: fc.constantFrom(false, false, true),
  forA: scales,
  forB: scales,
  guess: fc.option(scales, { freq: 2 }),
  matrixFree: fc.boolean(),
});

const options = fc.record(
  {
    restart: fc.integer({ min: 1, max: 30 }),
    recycle: fc.nat(12),
    rtol: fc.constantFrom(1e-2, 1e-6, 1e-10, 0),
    preconditioner: fc.constantFrom('none', ...ALGEBRAIC_PRECONDITIONERS),
    updateSubspace: fc.boolean(),
    threads: fc.integer({ min: 1, max: 3 }),
  },
  { requiredKeys: [] },
);

function matrixOf(n, { seed, kind, isComplex, forA }) {
  const next = random(seed);
  const entries = [];
  const add = (i, j, re, im) => {
    const size = kind === 'graded' ? 10 ** (-(i + j) / 6) : 1;
    if (kind !== 'singular' || i % 4 > 0)
      entries.push([i, j, forA * size * re, forA * size * im].slice(0, isComplex ? 4 : 3));
  };
  for (let i = 0; i < n; i++) {
    add(i, i, kind === 'general' || kind === 'hermitian' ? next() : 2 + next(), 0);
    for (let k = 0; k < 2; k++) {
      const [j, re, im] = [Math.floor(Math.abs(next()) * n) % n, next() / 2, next() / 2];
      add(i, j, re, im);
      if (['definite', 'hermitian', 'graded'].includes(kind)) add(j, i, re, -im);
      if (kind === 'definite') [i, j].forEach((at) => add(at, at, 1, 0));
    }
  }
  return fromEntries(n, entries);
}

function scaledVector(n, seed, isComplex, factor) {
  const data = randomVector(isComplex ? 2 * n : n, seed).map((value) => factor * value);
  return isComplex ? new ComplexVector(data) : data;
}

/** How far two correct evaluations of b − A·x can differ, relative to b. */
function rounding(A, x, b) {
  const magnitudes = (vector) => interleaved(vector).map(Math.abs);
  const sizes = (vector) =>
    magnitudes(vector)
      .map((value, i, all) => value + all[i ^ 1])
      .filter((_, i) => i % 2 === 0);
  return (2e-15 * norm(plainProduct(A.withValues(sizes(A.toCsr().values)), sizes(x)))) / norm(magnitudes(b));
}

it.each(['auto', ...METHOD_NAMES])(
  '%s gives no false comfort, a finite x, and changes no input',
  (method) => {
    let solved = 0;
    const property = fc.property(
      fc.integer({ min: 1, max: 40 }),
      options,
      fc.array(systems, { minLength: 1, maxLength: 4 }),
      (size, chosen, sequence) => {
        const solver = new Solver({ method, maxIterations: 120, ...chosen });
        for (const system of sequence) {
          const n = size + system.resize;
          const A = matrixOf(n, system);
          const inputs = () => ({
            b: scaledVector(n, system.seed + 1, system.isComplex, system.forB),
            x0: system.guess === null ? undefined : scaledVector(n, system.seed + 2, false, system.guess),
          });
          const { b, x0 } = inputs();
          const matrixFree = system.matrixFree && (chosen.preconditioner ?? 'none') === 'none';
          let result;
          try {
            result = solver.solveSync(matrixFree ? asOperator(A) : A, b, { x0 });
          } catch (error) {
            // A named preconditioner may refuse the matrix.
            if (error.code === 'ERR_PRECONDITIONER' && chosen.preconditioner) continue;
            throw error;
          }
          expect({ b, x0 }).toEqual(inputs());
          expect(interleaved(result.x).every(Number.isFinite)).toBe(true);
          expect(result.converged).toBe(result.status === 'converged');
          expect(result.history).toHaveLength(result.iterations + 1);
          const residual = relativeResidual(A, result.x, b);
          expect(Math.abs(result.relativeResidual - residual)).toBeLessThanOrEqual(
            1e-12 * residual + rounding(A, result.x, b),
          );
          const allowed =
            result.criterion === 'rounding' ? Math.min(1e-3, 10 * rounding(A, result.x, b)) : 1e-15;
          if (result.converged) expect(residual).toBeLessThanOrEqual(1.01 * (chosen.rtol ?? 1e-8) + allowed);
          solved += +result.converged;
        }
      },
    );
    fc.assert(property, {
      seed: Number(process.env.REKRYLOV_TEST_SEED ?? 1),
      numRuns: Number(process.env.REKRYLOV_TEST_RUNS ?? 60),
    });
    expect(solved).toBeGreaterThan(10);
  },
);
