/** The schema of a solver's state in a file, U aside. With it a loaded solver takes the steps of one never stopped. */
import { expectInteger, expectRecord } from '../checks';
import type { FunctionData } from '../engine/operator';
import { permutedSubspace } from '../engine/renumbering';
import type { CachedPreconditioner, State, Usage } from '../engine/state';
import { invalid } from '../errors';
import type { Dense } from '../linalg/dense/matrix';
import { type Permutation, permutationOf } from '../linalg/sparse/permutation';
import { Space, strideFor } from '../linalg/space';
import { expectLength, largestMagnitude } from '../linalg/vectors';
import { Workspace } from '../linalg/workspace';
import { bindPreconditioner, restorePreconditioner, storePreconditioner } from '../preconditioners';
import { costsSchema } from '../preconditioners/kind';
import { type EarlierSolutions, expectConsistentSolutions } from '../recycling/earlier-solutions';
import type { RecycledSpace, Subspace } from '../recycling/subspace';
import {
  count,
  doubles,
  finite,
  flag,
  integers,
  list,
  optional,
  real,
  record,
  type Schema,
  text,
} from '../schema';
import { sweepSchema, watchSchema } from './sweep-schema';
import { MAX_COLUMNS, ritzValuesSchema } from './columns';
import { statisticsSchema } from './statistics-schema';

/**
 * The tags of the layouts that the schema reads, the one that it writes first. A new optional field needs no new
 * tag, nor does a change in what a preconditioner stores. A field that changes its meaning does.
 */
export const LAYOUTS = ['state-4', 'state-3', 'state-2', 'state-1'];

export interface Resumed {
  readonly state: State;
  /** The matrix-free operator that `sameOperator` would refer to. */
  readonly previous?: FunctionData;
}

const derivedFromU = record<Pick<Subspace, 'AU' | 'keyOfAU' | 'MU' | 'sketches'>>({
  AU: ['images', optional(doubles)],
  keyOfAU: ['imagesKey', optional(text)],
  MU: ['directions', optional(record({ block: ['block', doubles], key: ['key', text] }))],
  sketches: [
    'sketches',
    optional(record({ key: ['key', text], SAU: ['images', doubles], SMU: ['directions', doubles] })),
  ],
});

const smallMatrix = record<Dense>({
  rows: ['rows', count],
  cols: ['cols', count],
  isComplex: ['isComplex', flag],
  data: ['data', doubles],
});

const earlierSolutions = record<Omit<EarlierSolutions, 'spare'>>({
  size: ['size', count],
  isComplex: ['isComplex', flag],
  vectors: ['vectors', list(doubles)],
  coordinates: ['coordinates', optional(smallMatrix)],
  gram: [
    'gram',
    optional(record({ key: ['key', text], matrix: ['matrix', smallMatrix], AW: ['images', list(doubles)] })),
  ],
  sketches: ['sketches', optional(smallMatrix)],
  isProvisional: ['isProvisional', optional(flag)],
});

const methodState = record<Omit<RecycledSpace, 'subspace'>>({
  conjugateFactor: ['augcg', optional(smallMatrix)],
  updatePause: [
    'deflation',
    optional(record({ left: ['left', count], stepsPerDigit: ['pace', finite], count: ['count', count] })),
  ],
});

const usage = record<Usage>({
  builtSteps: ['builtSteps', optional(real)],
  freshSteps: ['freshSteps', optional(real)],
  solves: ['served', count],
  matrices: ['matrices', optional(count)],
  work: ['work', real],
  excess: ['excess', real],
  totalExcess: ['regret', real],
  refreshExcess: ['wear', real],
  firstExcess: ['firstExcess', optional(real)],
  lastKey: ['lastKey', optional(text)],
});

/** One that this release cannot use, for whatever reason, is read as none. The next solve builds it again. */
function cachedPreconditioner(threads: number): Schema<CachedPreconditioner | undefined> {
  const schema = record<CachedPreconditioner>({
    preconditioner: [
      'preconditioner',
      { write: storePreconditioner, read: (path, stored) => restorePreconditioner(path, stored, threads) },
    ],
    name: ['name', text],
    key: ['key', text],
    pattern: [
      'pattern',
      record({
        rows: ['rows', count],
        isComplex: ['isComplex', flag],
        rowPtr: ['rowPtr', integers],
        colIdx: ['colIdx', integers],
      }),
    ],
    costs: ['costs', costsSchema],
    definite: ['definite', flag],
    usage: ['usage', usage],
    fedBack: ['fedBack', optional(list(doubles))],
  });
  return {
    write: optional(schema).write,
    read(path, stored) {
      try {
        const cached = schema.read(path, stored);
        expectInteger('fedBack.length', cached.fedBack?.length ?? 0, 0, 64);
        for (const vector of cached.fedBack ?? [])
          expectLength('fedBack', isInRange(vector) ? vector.length : NaN, cached.pattern.rows);
        // Binding throws unless it has the size and the scalar type that its pattern claims.
        bindPreconditioner(
          cached.preconditioner,
          new Workspace(new Space(cached.pattern.rows, cached.pattern.isComplex)),
        );
        return cached;
      } catch {
        return undefined;
      }
    },
  };
}

/** Whether inner products of these numbers are safe from overflow, as the methods assume of a subspace. */
export const isInRange = (block?: Float64Array): boolean => !block || largestMagnitude(block) < 2 ** 480;

function readPermutation(path: string, stored: unknown): Permutation {
  const permutation = permutationOf(integers.read(path, stored));
  if (!permutation) throw invalid(path, 'each row once', 'other indices');
  return permutation;
}

/** The order alone, or with the sequence of elimination. */
const renumbering: Schema<Permutation> = {
  write: ({ order, sequence }) => (sequence ? [order, sequence] : order),
  read(path, stored) {
    if (!Array.isArray(stored)) return readPermutation(path, stored);
    const [order, sequence] = [0, 1].map((at) => readPermutation(`${path}[${at}]`, stored[at]));
    return { ...order, sequence: sequence.order };
  },
};

/** @param subspace U, from the stable part of the file, which has it in the caller's numbering */
function recycledSpace(subspace?: Subspace): Schema<RecycledSpace> {
  return {
    write: (value) => ({
      notes: methodState.write(value),
      subspace: optional(derivedFromU).write(value.subspace),
    }),
    read(path, stored) {
      const fields = expectRecord(path, stored);
      const derived = subspace && derivedFromU.read(`${path}.subspace`, fields.subspace);
      const { AU, MU, sketches } = derived ?? {};
      // What has overflowed is left out, and the next solve computes it again from U.
      const isUsable = [AU, MU?.block, sketches?.SAU, sketches?.SMU].every(isInRange);
      const whole = subspace && { ...subspace, ...(isUsable && derived) };
      return { ...methodState.read(`${path}.notes`, fields.notes), subspace: whole };
    },
  };
}

/** U of the solves with Aᵀ is no part of the stable file, and stays in the numbering of the state. */
const wholeSubspace = record<Pick<Subspace, 'size' | 'isComplex' | 'count' | 'U' | 'ritzValues'>>({
  size: ['size', count],
  isComplex: ['isComplex', flag],
  count: ['count', count],
  U: ['vectors', doubles],
  ritzValues: ['ritzValues', ritzValuesSchema as Schema<Subspace['ritzValues']>],
});

const transposedState: Schema<State> = {
  write: ({ recycling, earlierSolutions: earlier, seededFor }) => ({
    subspace: optional(wholeSubspace).write(recycling.subspace),
    memory: recycledSpace().write(recycling),
    earlier: optional(earlierSolutions).write(earlier),
    seededFor,
  }),
  read(path, stored) {
    const fields = expectRecord(path, stored);
    const subspace = optional(wholeSubspace).read(`${path}.subspace`, fields.subspace);
    if (subspace) {
      const { size, isComplex, count: used, U } = subspace;
      expectInteger(
        `${path}.subspace.capacity`,
        isInRange(U) ? U.length / strideFor(size, isComplex) : NaN,
        used,
        MAX_COLUMNS,
      );
    }
    const state = {
      recycling: recycledSpace(subspace).read(`${path}.memory`, fields.memory),
      earlierSolutions: optional(earlierSolutions).read(`${path}.earlier`, fields.earlier),
      seededFor: optional(text).read(`${path}.seededFor`, fields.seededFor),
    };
    expectConsistent(state);
    return state;
  },
};

export function resumedSchema(subspace?: Subspace, threads = 1): Schema<Resumed> {
  const fields = record<
    Omit<State, 'inherited' | 'rowSizes' | 'calibration' | 'nullVectors' | 'inheritedHints'>
  >({
    recycling: ['memory', recycledSpace(subspace)],
    earlierSolutions: ['earlier', optional(earlierSolutions)],
    cached: ['kept', cachedPreconditioner(threads)],
    statistics: ['lessons', optional(statisticsSchema)],
    seededFor: ['seededFor', optional(text)],
    renumbering: ['order', optional(renumbering)],
    sweep: ['sweep', optional(sweepSchema(smallMatrix))],
    watch: ['watch', optional(watchSchema)],
    transposed: ['transposed', optional(transposedState)],
  });
  const state: Schema<State> = {
    write: fields.write,
    read(path, stored) {
      const read = fields.read(path, stored);
      const [{ subspace: own }, order] = [read.recycling, read.renumbering?.order];
      if (own && order) own.U = permutedSubspace(own, order).U;
      return read;
    },
  };
  const operator = record<FunctionData>({
    size: ['size', count],
    isComplex: ['isComplex', flag],
    hermitian: ['hermitian', optional(flag)],
    hasTranspose: ['hasTranspose', optional(flag)],
    key: ['key', text],
  });
  return record({ state: ['state', state], previous: ['previous', optional(operator)] });
}

/** Throws unless the arrays have the lengths that the other fields imply. */
export function expectConsistent({
  recycling: { subspace, conjugateFactor: T },
  earlierSolutions: X,
}: State): void {
  if (X) expectConsistentSolutions(X);
  if (T) expectLength('notes.augcg.data', T.data.length, T.rows * T.cols * (T.isComplex ? 2 : 1));
  if (!subspace) return;
  const { U, AU, keyOfAU, MU, sketches } = subspace;
  if (AU || keyOfAU !== undefined) expectLength('subspace.images', AU?.length ?? 0, U.length);
  if (MU) expectLength('subspace.directions', MU.block.length, U.length);
  if (sketches) expectLength('subspace.sketches.directions', sketches.SMU.length, sketches.SAU.length);
}
