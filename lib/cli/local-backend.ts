import { allRows } from '../io/read';
import { wrapCsr } from '../linalg/csr-matrix';
import { Solver } from '../solver';
import type { Backend } from './backend';
import { misuse } from './terminal';

export function createBackend(): Backend {
  let solver: Solver;
  return {
    isRoot: true,
    ownRows: allRows,
    async start(options, stateFile) {
      if (stateFile !== undefined) throw misuse('--state is not available');
      solver = new Solver(options);
    },
    solve: async (A, b, call) => solver.solveSync(wrapCsr(A.data), b, call),
    ritzValues: () => solver.ritzValues,
    save: async () => {},
    gather: (x) => x,
    exchange: (value) => [value],
    close: async () => solver?.close(),
  };
}
