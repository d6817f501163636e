// Public sequences of systems, read from the data folder.
import { join } from 'node:path';
import { readMatrix, readVectors, Solver } from '../../lib';
import { dataFolder, relativeResidual, total } from './systems';
import { expect } from 'vitest';

const at = (name) => join(dataFolder, 'sequences', `${name}.mtx.gz`);

export const sequences = {
  fracture: () =>
    Promise.all(
      Array.from({ length: 10 }, async (_, i) => ({
        A: await readMatrix(at(`fracture/A_40${i}`)),
        b: (await readVectors(at(`fracture/b_40${i}`)))[0],
      })),
    ),
  async ocean() {
    const A = await readMatrix(at('ocean/A'));
    return (await readVectors(at('ocean/B'))).map((b) => ({ A, b }));
  },
  async wedge() {
    const [K, C, M] = await Promise.all(['K', 'C', 'M'].map((name) => readMatrix(at(`wedge/${name}`))));
    const [b] = await readVectors(at('wedge/b'));
    return [1, 2, 4, 8]
      .map((f) => 2 * Math.PI * f)
      .map((w) => ({ A: K.add(C, { re: 0, im: w }).add(M, -w * w), b }));
  },
};

/** Solves a sequence with one solver, checks each residual, and sums the work. */
export function solveAll(systems, options) {
  const solver = new Solver(options);
  const results = Array.from(systems, ({ A, b }) => {
    const result = solver.solveSync(A, b);
    expect(result.status).toBe('converged');
    expect(relativeResidual(A, result.x, b)).toBeLessThanOrEqual(1.001 * (options.rtol ?? 1e-8));
    return result;
  });
  return {
    results,
    iterations: total(results.map((result) => result.iterations)),
    matvecs: total(results.map((result) => result.matvecs)),
  };
}
