/**
 * What a file from MPI ranks holds of a sequence besides U, in place of the whole state: the earlier solutions, which
 * serve on any ranks, and the statistics, which hold for the same number of them.
 */
import type { State } from '../engine/state';
import type { Statistics } from '../engine/statistics';
import type { Dense } from '../linalg/dense/matrix';
import { expectConsistentSolutions } from '../recycling/earlier-solutions';
import { count, flag, list, optional, real, record } from '../schema';
import { readColumns, type RowChoice, type Shape, shapeSchema } from './columns';
import type { ContainerReader } from './container';
import { isInRange } from './state-schema';
import { statisticsSchema } from './statistics-schema';

export interface SavedSequence {
  readonly ranks: number;
  readonly statistics?: Statistics;
  /** Their vectors follow those of U and of the option `subspace`. */
  readonly solutions?: {
    readonly shape: Shape;
    readonly coordinates?: Dense;
    readonly isProvisional?: boolean;
  };
}

const numbers = list(real);

const matrixInHeader = record<Dense>({
  rows: ['rows', count],
  cols: ['cols', count],
  isComplex: ['isComplex', flag],
  data: [
    'data',
    { write: (data) => [...data], read: (path, stored) => Float64Array.from(numbers.read(path, stored)) },
  ],
});

export const sequenceSchema = record<SavedSequence>({
  ranks: ['ranks', count],
  statistics: ['statistics', optional(statisticsSchema)],
  solutions: [
    'solutions',
    optional(
      record<Required<SavedSequence>['solutions']>({
        shape: ['shape', shapeSchema],
        coordinates: ['coordinates', optional(matrixInHeader)],
        isProvisional: ['isProvisional', optional(flag)],
      }),
    ),
  ],
});

export type Sequence = Pick<State, 'earlierSolutions' | 'statistics'> & { readonly ranks: number };

export async function readSequence(
  stored: unknown,
  reader: ContainerReader,
  rows?: RowChoice,
): Promise<Sequence> {
  const { solutions, ...rest } = sequenceSchema.read('sequence', stored);
  if (!solutions) return rest;
  const { shape, ...small } = solutions;
  const { space, block } = await readColumns(reader, 'solutions', shape, rows);
  const earlierSolutions = {
    ...small,
    size: space.size,
    isComplex: space.isComplex,
    vectors: space.split(block),
  };
  expectConsistentSolutions(earlierSolutions);
  return isInRange(block) ? { ...rest, earlierSolutions } : rest;
}
