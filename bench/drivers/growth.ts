/**
 * Time per step and memory on a convdiff grid. Arguments: the Solver's options as JSON, the grid's points along
 * an axis, and the number of systems. Its matrices come from the gallery, so that only one copy of each exists.
 */
import { gallery, Solver } from 'rekrylov';
import { args, peakBytes } from './driver';

export interface Growth {
  rows: number;
  nnz: number;
  secondsPerStep: number;
  /** The peak after each system. */
  peakBytes: number[];
}

const [points, systems] = args.slice(1).map(Number);
const options = JSON.parse(args[0]);
const solver = new Solver(options);
const peaks: number[] = [];
let [rows, nnz, seconds, steps] = [0, 0, 0, 0];
for (let index = 0; index < systems; index++) {
  const A = gallery.convdiff(points, options.method === 'cg' ? 0 : 20 + Math.sin(index));
  const result = solver.solveSync(A, gallery.randomVector(A.rows, index));
  ({ rows, nnz } = A);
  seconds += result.seconds;
  steps += result.iterations;
  peaks.push(peakBytes());
}
console.log(
  JSON.stringify({ rows, nnz, secondsPerStep: seconds / steps, peakBytes: peaks } satisfies Growth),
);
