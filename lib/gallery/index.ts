import { green } from './green';
import { randomVector } from './random';
import { sequence } from './sequences';
import { convdiff, neumann, poisson3d, tridiagonal } from './stencils';

export type { IllPosedProblem } from './green';
export type { GallerySystem, SequenceName, SequenceSettings } from './sequences';

/** Model problems, for trying out solvers and for benchmarks. */
export const gallery = Object.freeze({
  neumann,
  convdiff,
  poisson3d,
  tridiagonal,
  green,
  randomVector,
  sequence,
});
