import { expectInteger, expectOneOf, expectRecord } from '../checks';
import { MAX_INDEX } from '../linalg/sparse/csr-data';
import type { CsrMatrix } from '../linalg/sparse/csr-matrix';
import { MAX_SEED, randomVector } from './random';
import { convdiff, neumann, poisson3d } from './stencils';

export type SequenceName = 'neumann' | 'convdiff' | 'poisson3d';

export interface SequenceSettings {
  /** Grid points along each axis. */
  points?: number;
  /** The length of the sequence. */
  systems?: number;
  /** System i has the right-hand side randomVector(n, seed + i). */
  seed?: number;
}

export interface GallerySystem {
  A: CsrMatrix<Float64Array>;
  b: Float64Array;
}

interface Recipe {
  systems: number;
  /** The matrix of system `index`, given that of the system before. */
  matrix(
    points: number | undefined,
    index: number,
    previous?: CsrMatrix<Float64Array>,
  ): CsrMatrix<Float64Array>;
}

const recipes: Record<SequenceName, Recipe> = {
  neumann: { systems: 5, matrix: (points, _, previous) => previous ?? neumann(points) },
  convdiff: { systems: 8, matrix: (points, index) => convdiff(points, 20 * (1 + 0.02 * index)) },
  poisson3d: { systems: 3, matrix: (points, _, previous) => previous ?? poisson3d(points) },
};

/** A sequence of systems with standard normal right-hand sides. Each is built when the loop reaches it. */
export function sequence(name: SequenceName, settings: SequenceSettings = {}): Iterable<GallerySystem> {
  const recipe = recipes[expectOneOf('name', name, Object.keys(recipes) as SequenceName[])];
  expectRecord('settings', settings, ['points', 'systems', 'seed']);
  const { points, systems = recipe.systems, seed = 0 } = settings;
  if (points !== undefined) expectInteger('points', points, 2, MAX_INDEX);
  expectInteger('systems', systems, 0, MAX_SEED);
  expectInteger('seed', seed, 0, MAX_SEED - systems);
  return {
    *[Symbol.iterator]() {
      let A: CsrMatrix<Float64Array> | undefined;
      for (let index = 0; index < systems; index++) {
        A = recipe.matrix(points, index, A);
        yield { A, b: randomVector(A.rows, seed + index) };
      }
    },
  };
}
