import { expect, it, onTestFinished, vi } from 'vitest';
import { gallery, Solver } from '../../lib';
import { Space } from '../../lib/linalg/space';
import { METHOD_NAMES } from '../../lib/methods';
import { relativeResidual } from '../support/systems';

const A = gallery.poisson3d(8);

/** For each sparse product, the frames from the product up to `solveSync`, which is not among them. */
function recordProducts() {
  const stacks = [];
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = 100;
  for (const name of ['multiply', 'multiplyAndGram']) {
    const original = Space.prototype[name];
    vi.spyOn(Space.prototype, name).mockImplementation(function (...args) {
      const frames = new Error().stack.split('\n').filter((line) => /\/lib\/(?!.*node_modules)/.test(line));
      const top = frames.findIndex((line) => line.includes('solveSync'));
      if (top >= 0) stacks.push([`Space.${name}`, ...frames.slice(0, top)]);
      return original.apply(this, args);
    });
  }
  onTestFinished(() => {
    Error.stackTraceLimit = limit;
    vi.restoreAllMocks();
  });
  return stacks;
}

it.each(METHOD_NAMES)('with %s named, a product is at most 12 frames deep and none is in auto/', (method) => {
  const solver = new Solver({ method, preconditioner: 'jacobi', restart: 15, recycle: 4 });
  const stacks = recordProducts();
  let products = 0;
  for (const [seed, matrix] of [A, A, A.add(A, 0.01)].entries()) {
    const b = gallery.randomVector(A.rows, seed);
    const { x, matvecs } = solver.solveSync(matrix, b);
    expect(relativeResidual(matrix, x, b)).toBeLessThan(1.001e-8);
    products += matvecs;
  }
  expect(stacks).toHaveLength(products);
  const deepest = stacks.reduce((a, b) => (b.length > a.length ? b : a));
  expect(deepest.length, deepest.join('\n')).toBeLessThanOrEqual(12);
  expect(stacks.flat().filter((frame) => frame.includes('/lib/auto/'))).toEqual([]);
});
