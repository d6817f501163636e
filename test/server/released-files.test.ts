// Files that releases saved. They must never be written again, and every release must read them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import * as rekrylov from '../../lib';
import { randomVector, relativeResidual } from '../support/systems';
import { fixtureCases, fixtureMatrix, laterCases } from './fixture-systems.mjs';
import { takeApart } from './format';
import { scratchFolder } from './support';

const scratch = scratchFolder();

it.each(fixtureCases)('$name opens whole and goes on solving', async ({ name, options, isComplex, wind }) => {
  const path = join(__dirname, 'fixtures', '3f1ee1c', `${name}.state`);
  const { header, data } = takeApart(readFileSync(path));
  const solver = await rekrylov.Solver.load(path);

  const { count = 0, size = 0, ritzValues = [] } = header.subspace ?? {};
  const U = Array.from({ length: count * size * (isComplex ? 2 : 1) }, (_, i) => data.readDoubleLE(8 * i));
  expect(solver.subspace.flatMap((u) => [...(u.data ?? u)])).toEqual(U);
  expect(solver.ritzValues).toEqual(ritzValues);
  if (!['gmres', 'fom', 'cg', 'minres', 'auto'].includes(options.method)) expect(count).toBeGreaterThan(0);

  await solver.save(scratch(name));
  expect(takeApart(readFileSync(scratch(name))).header.options).toMatchObject(header.options);

  const A = fixtureMatrix(rekrylov, isComplex, wind);
  for (const [seed, matrix] of [A, A.add(A, 0.01)].entries()) {
    const b = randomVector(A.rows, seed, isComplex);
    const result = solver.solveSync(matrix, b);
    expect(relativeResidual(matrix, result.x, b)).toBeLessThan(1.001 * options.rtol);
    if (options.method === 'auto') continue;
    const preconditioner = options.preconditioner.type ?? options.preconditioner;
    expect(result).toMatchObject({ method: options.method, preconditioner });
    if (seed === 0) expect(result.recycled).toBe(count);
  }
});

it.each(laterCases)('$name of b03b8ae opens with its preconditioner', async ({ name, make }) => {
  const solver = await rekrylov.Solver.load(join(__dirname, 'fixtures', 'b03b8ae', `${name}.state`));
  const { A } = make(rekrylov);
  for (const [seed, matrix] of [A, A.add(A, 0.01)].entries()) {
    const b = randomVector(A.rows, seed, A.isComplex);
    const result = solver.solveSync(matrix, b);
    expect(relativeResidual(matrix, result.x, b)).toBeLessThan(1.001e-8);
    if (seed === 0) expect(result.reuse).toBe('kept');
  }
});
