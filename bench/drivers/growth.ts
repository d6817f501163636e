/**
 * Time and memory system by system. Arguments: the Solver's options and a Problem, as JSON. The matrices come
 * straight from the gallery, so that only one copy of each exists.
 */
import { type CsrMatrix, gallery, Solver } from 'rekrylov';
import { args, peakBytes } from './driver';

export interface Problem {
  /** convdiff brings a new matrix for each system, and poisson3d keeps one. */
  matrix: 'convdiff' | 'poisson3d';
  points: number;
  systems: number;
}

export interface Growth {
  rows: number;
  nnz: number;
  /** The peak with the first system built, before any solve. */
  startBytes: number;
  solves: { seconds: number; iterations: number; converged: boolean; peakBytes: number }[];
}

const solver = new Solver(JSON.parse(args[0]));
const { matrix, points, systems }: Problem = JSON.parse(args[1]);
const growth: Growth = { rows: 0, nnz: 0, startBytes: 0, solves: [] };
let A: CsrMatrix | undefined;
for (let index = 0; index < systems; index++) {
  A =
    matrix === 'convdiff' ? gallery.convdiff(points, 20 + Math.sin(index)) : (A ?? gallery.poisson3d(points));
  const b = gallery.randomVector(A.rows, index);
  if (index === 0) Object.assign(growth, { rows: A.rows, nnz: A.nnz, startBytes: peakBytes() });
  const { seconds, iterations, converged } = solver.solveSync(A, b);
  growth.solves.push({ seconds, iterations, converged, peakBytes: peakBytes() });
}
console.log(JSON.stringify(growth));
