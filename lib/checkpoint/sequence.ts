/**
 * What a file from MPI ranks holds of a sequence besides U, in place of the whole state: the earlier solutions and a
 * family's basis, which serve on any ranks, and the statistics, which hold for the same number of them.
 */
import type { State } from '../engine/state';
import type { Statistics } from '../engine/statistics';
import type { SweepRecord } from '../engine/sweeps/sweep-state';
import type { Dense } from '../linalg/dense/matrix';
import { expectConsistentSolutions } from '../recycling/earlier-solutions';
import { columnsOf } from '../recycling/subspace';
import { count, flag, list, optional, real, record } from '../schema';
import { readColumns, type RowChoice, type Shape, shapeSchema } from './columns';
import type { ContainerReader } from './container';
import { isInRange } from './state-schema';
import { sweepRecord } from './sweep-schema';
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
  /** Its vectors come last. */
  readonly family?: { readonly shape: Shape; readonly record: SweepRecord };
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
  family: ['family', optional(record({ shape: ['shape', shapeSchema], record: ['record', sweepRecord] }))],
});

export type Sequence = Pick<State, 'earlierSolutions' | 'inherited' | 'statistics'> & {
  readonly ranks: number;
};

export async function readSequence(
  stored: unknown,
  reader: ContainerReader,
  rows?: RowChoice,
): Promise<Sequence> {
  const { solutions, family, ...rest } = sequenceSchema.read('sequence', stored);
  const earlierSolutions = solutions && (await readSolutions(solutions, reader, rows));
  if (!family) return { ...rest, earlierSolutions };
  const { space, block } = await readColumns(reader, 'family', family.shape, rows);
  return {
    ...rest,
    earlierSolutions,
    inherited: { vectors: columnsOf(space, block), record: family.record },
  };
}

async function readSolutions(
  { shape, ...small }: Required<SavedSequence>['solutions'],
  reader: ContainerReader,
  rows?: RowChoice,
): Promise<State['earlierSolutions']> {
  const { space, block } = await readColumns(reader, 'solutions', shape, rows);
  const earlierSolutions = {
    ...small,
    size: space.size,
    isComplex: space.isComplex,
    vectors: space.split(block),
  };
  expectConsistentSolutions(earlierSolutions);
  return isInRange(block) ? earlierSolutions : undefined;
}
