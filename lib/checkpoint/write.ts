/** Saving a solver. docs/saving.md gives the format. */
import { types } from 'node:util';
import { callersSubspace } from '../engine/renumbering';
import type { Settings } from '../engine/settings';
import type { Complex } from '../linalg/scalar';
import { strideFor } from '../linalg/space';
import { vectorsOf } from '../recycling/subspace';
import { bytesOf, piecesOf, ritzValuesSchema, type Shape, shapeOf, shapeSchema } from './columns';
import { type Pieces, writeContainer } from './container';
import { mapPlainData } from './plain-data';
import { storeHints } from './saved-hints';
import { optionsOf } from './saved-options';
import { type SavedSequence, sequenceSchema } from './sequence';
import { LAYOUTS, type Resumed, resumedSchema } from './state-schema';

type SubspaceShape = Shape & { readonly ritzValues: readonly Complex[] };

/** The fields of the header that every release reads. */
function stableHeader(settings: Settings, U?: SubspaceShape, given?: Shape): object {
  const subspace = U && {
    ...(shapeSchema.write(U) as object),
    ritzValues: ritzValuesSchema.write(U.ritzValues),
  };
  return { options: optionsOf(settings), subspace, given: given && shapeSchema.write(given) };
}

/** Saves what serves on any ranks. The pieces make up the columns of U, of the option `subspace`, and of `sequence`. */
export function writeSubspaceFile(
  path: string,
  settings: Settings,
  U: SubspaceShape | undefined,
  pieces: Pieces,
  given?: Shape,
  sequence?: SavedSequence,
): Promise<void> {
  const header = {
    ...stableHeader(settings, U, given),
    sequence: sequence && sequenceSchema.write(sequence),
  };
  return writeContainer(
    path,
    header,
    bytesOf(U) + bytesOf(given) + bytesOf(sequence?.solutions?.shape) + bytesOf(sequence?.family?.shape),
    pieces,
  );
}

/** The typed arrays in a stored value, and an entry for the header with their table and the rest of the value. */
function withoutArrays(stored: unknown): { arrays: ArrayBufferView[]; entry: object } {
  const arrays: (Float64Array | Int32Array)[] = [];
  const content = mapPlainData(stored, (node) =>
    types.isFloat64Array(node) || types.isInt32Array(node) ? { $array: arrays.push(node) - 1 } : undefined,
  );
  const table = arrays.map((array) => [types.isInt32Array(array) ? 'int32' : 'float64', array.length]);
  return { arrays, entry: { arrays: table, content } };
}

export async function writeCheckpoint(path: string, settings: Settings, resumed: Resumed): Promise<void> {
  const subspace = callersSubspace(resumed.state);
  const given = settings.subspace && shapeOf(settings.subspace);
  const hints = withoutArrays(storeHints(settings.hints));
  const state = withoutArrays(resumedSchema().write(resumed));
  const arrays = [...hints.arrays, ...state.arrays];
  const resume = {
    layout: LAYOUTS[0],
    capacity: subspace && subspace.U.length / strideFor(subspace.size, subspace.isComplex),
    ...state.entry,
  };
  const header = {
    ...stableHeader(settings, subspace, given),
    hints: hints.arrays.length > 0 ? hints.entry : undefined,
    resume,
  };
  function* pieces(): Generator<ArrayBufferView> {
    yield* piecesOf(subspace ? vectorsOf(subspace) : []);
    yield* piecesOf(settings.subspace ?? []);
    yield* arrays;
  }
  const bytes = arrays.reduce((sum, array) => sum + array.byteLength, bytesOf(subspace) + bytesOf(given));
  await writeContainer(path, header, bytes, pieces());
}
