// Loaded ahead of the command line: each rank gets a scheduler's SIGTERM in its second solve, and the root is slow to write.
import { createRequire } from 'node:module';
import { setTimeout } from 'node:timers/promises';

const require = createRequire(import.meta.url);
const { Solver } = require('../../../dist/mpi');
const { OutputWriter } = require('../../../dist/cli/output-writer');

const { solveManySync } = Solver.prototype;
let solves = 0;
Solver.prototype.solveManySync = function (...args) {
  if (++solves === 2) process.kill(process.pid, 'SIGTERM');
  return solveManySync.apply(this, args);
};

const { flush } = OutputWriter.prototype;
OutputWriter.prototype.flush = async function (...args) {
  await setTimeout(1500);
  return flush.apply(this, args);
};
