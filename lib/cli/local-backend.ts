import { existsSync } from 'node:fs';
import { allRows } from '../io/read';
import { wrapCsr } from '../linalg/sparse/csr-matrix';
import { loadWithOwnOptions, Solver } from '../api/solver';
import type { Backend } from './backend';

export function createBackend(): Backend {
  let solver: Solver;
  return {
    isRoot: true,
    ownRows: allRows,
    async start(options, stateFile) {
      const hasState = stateFile !== undefined && existsSync(stateFile);
      solver = hasState ? await loadWithOwnOptions(stateFile, options) : new Solver(options);
    },
    solve: (A, B, call) => solver.solveMany(wrapCsr(A.data), B, call),
    solveShifted: (A, b, shifts, call) => solver.solveShifted(wrapCsr(A.data), b, shifts, call),
    ritzValues: () => solver.ritzValues,
    save: (stateFile) => solver.save(stateFile),
    gather: (x) => x,
    exchange: (value) => [value],
    close: async () => solver?.close(),
  };
}
