import { expect, it, vi } from 'vitest';
import { gallery, Solver } from '../../lib';
import { Space } from '../../lib/linalg/space';
import { Workspace } from '../../lib/linalg/workspace';
import { randomVector, total } from '../support/systems';

const [m, k] = [17, 6];
const recycling = ['gcrodr', 'r3gmres', 'rfom', 'urfom', 'gmres-sdr'];

// The table of docs/limits.md, less x0, a trial product, the returned x and the error estimate. Its k is one more than this one.
it.each([
  ...['gmres', 'fom'].map((method) => [method, m + 5, 2 * m + 5]),
  ...recycling.map((method) => [method, m + 2 * k + 7, 2 * m + 3 * k + 8]),
])('%s stores the long vectors that the docs say', (method, plain, preconditioned) => {
  const A = gallery.convdiff(40);
  const stored = (preconditioner) => {
    const spies = [vi.spyOn(Space.prototype, 'allocate'), vi.spyOn(Workspace.prototype, 'take')];
    new Solver({ method, preconditioner, restart: m, recycle: k }).solveSync(A, randomVector(A.rows, 1), {
      maxIterations: 200,
      criterion: 'residual',
    });
    const columns = spies.flatMap(({ mock }) =>
      mock.calls.map(([count], call) => (mock.results[call].value.length >= count * A.rows ? count : 0)),
    );
    vi.restoreAllMocks();
    return total(columns);
  };
  expect([stored('none'), stored({ apply: (x, y) => y.set(x) })]).toEqual([plain, preconditioned]);
});
