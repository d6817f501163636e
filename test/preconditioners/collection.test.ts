import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readMatrix, readVectors, Solver, solveSync } from '../../lib';
import { dataFolder, hasData, relativeResidual } from '../support/systems';

describe.skipIf(!hasData)('on public data', () => {
  it("takes about PETSc's published 94, 37 and 34 steps on fracture, with ic0 and gcrodr", async () => {
    const solver = new Solver({
      method: 'gcrodr',
      restart: 20,
      recycle: 20,
      rtol: 1e-10,
      preconditioner: 'ic0',
    });
    for (const [i, published] of [94, 37, 34].entries()) {
      const file = (name) => join(dataFolder, `sequences/fracture/${name}_${400 + i}.mtx.gz`);
      const [A, [b]] = [await readMatrix(file('A')), await readVectors(file('b'))];
      const { x, iterations } = solver.solveSync(A, b);
      expect(relativeResidual(A, x, b)).toBeLessThan(1e-10);
      expect(Math.abs(iterations / published - 1)).toBeLessThan(0.1);
    }
  });

  it.each(['e05r0500', 'fidap007', 'hangGlider_2', 'mhd1280b', 'qc324', 'sherman5', 'young1c'])(
    'solves %s with ilut and with lu',
    async (name) => {
      const A = await readMatrix(join(dataFolder, `matrices/${name}.mtx.gz`));
      const b = A.multiply(Float64Array.from({ length: A.rows }, (_, i) => Math.sin(i + 1)));
      for (const [preconditioner, most] of [
        ['ilut', 15],
        ['lu', 1],
      ]) {
        const { x, iterations } = solveSync(A, b, { criterion: 'residual', method: 'gmres', preconditioner });
        expect(relativeResidual(A, x, b)).toBeLessThan(1e-8);
        expect(iterations).toBeLessThanOrEqual(most);
      }
    },
  );
});
