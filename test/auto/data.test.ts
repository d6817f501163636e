import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readMatrix, Solver, solveSync } from '../../lib';
import { sequences, solveAll } from '../support/data';
import { dataFolder, hasData, relativeResidual } from '../support/systems';

const folder = join(dataFolder, 'matrices');

describe.runIf(hasData)('with no options', () => {
  it.each(hasData ? readdirSync(folder) : [])(
    'solves %s, alone and as the first of a sequence',
    async (name) => {
      const A = await readMatrix(join(folder, name));
      const b = A.multiply(Float64Array.from({ length: A.rows }, (_, i) => Math.sin(i + 1)));
      for (const result of [solveSync(A, b), new Solver().solveSync(A, b)]) {
        expect(relativeResidual(A, result.x, b), result.reason).toBeLessThan(1.001e-8);
        expect(result.iterations, result.reason).toBeLessThan(500);
      }
    },
  );

  it.each([
    ['fracture', 2],
    ['ocean', 1],
    ['wedge', 4],
  ])('solves %s with at most %i set-ups', async (name, most) => {
    const { results, iterations } = solveAll(await sequences[name](), { threads: 2 });
    expect(results.filter(({ reuse }) => reuse !== 'kept').length).toBeLessThanOrEqual(most);
    expect(iterations).toBeLessThan(100);
  });
});
