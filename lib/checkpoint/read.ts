/** Loading a saved solver. docs/saving.md gives the format. */
import { expectRecord } from '../checks';
import { invalid } from '../errors';
import { type Complex, complex } from '../linalg/scalar';
import { sameBytes } from '../linalg/memory';
import { expectFinite, largestMagnitude, type VectorData } from '../linalg/vectors';
import { columnsOf, type Subspace } from '../recycling/subspace';
import { freshState, type State } from '../engine/solve';
import { type OptionCallbacks, readSolverOptions, type Settings, SOLVER_OPTIONS } from '../api/options';
import { readColumns, readShape, type RowChoice, type Shape } from './columns';
import { type ContainerReader, readContainer, unreadable } from './container';
import { capacityOf, knownResume, readArrays, resume, type Resumed } from './resume';
import { overlay, settingsOf, solveAlike } from './saved-options';

export interface Loaded extends Resumed {
  readonly settings: Settings;
  readonly callbacks: OptionCallbacks;
}

export interface Reading {
  /** The rows to keep of each vector. With it, only the settings and the vectors are loaded. */
  readonly rows?: RowChoice;
  /** Whether the caller's options stand alone, rather than being laid over the saved ones. */
  readonly ownOptionsOnly?: boolean;
}

export async function readSaved(
  path: string,
  options: unknown = {},
  { rows, ownOptionsOnly }: Reading = {},
): Promise<Loaded> {
  const overrides = { ...expectRecord('options', options, SOLVER_OPTIONS) };
  const { header, subspace, given, entry, arrays } = await readContainer(path, async (header, reader) => {
    const entry = rows ? undefined : knownResume(header.resume);
    const subspace =
      header.subspace === undefined ? undefined : await readSubspace(header, reader, rows, entry);
    const given = header.given === undefined ? undefined : await readGiven(header.given, reader, rows);
    return { header, subspace, given, entry, arrays: entry ? await readArrays(entry, reader) : [] };
  });
  const fromFile = <T>(interpret: () => T): T => {
    try {
      return interpret();
    } catch (cause) {
      throw unreadable(path, cause);
    }
  };

  const savedOptions = fromFile(() => expectRecord('options', header.options));
  const savedSettings = fromFile(() => settingsOf(savedOptions));
  const { settings, callbacks } = readSolverOptions(
    ownOptionsOnly ? overrides : overlay(path, savedOptions, overrides),
  );
  const common = {
    settings: { ...settings, subspace: settings.subspace ?? (ownOptionsOnly ? undefined : given) },
    callbacks,
  };
  const reseeded = settings.subspace !== undefined && !sameVectors(settings.subspace, given);
  // A subspace that overflowed would spoil every later solve.
  if (reseeded || (subspace && !Number.isFinite(largestMagnitude(subspace.vectors))))
    return { ...common, state: freshState() };
  if (!entry || !solveAlike(settings, savedSettings)) return { ...common, state: stateAround(subspace) };
  return { ...common, ...fromFile(() => resume(entry, arrays, subspace)) };
}

/** A state that knows U and nothing else, and does not go back to the vectors of the option `subspace`. */
function stateAround(subspace?: Subspace): State {
  const state = freshState();
  state.memory.subspace = subspace;
  if (subspace) state.seededFor = 'a saved subspace';
  return state;
}

/** Whether the caller has given again the very vectors that were saved. */
function sameVectors(vectors: readonly VectorData[], saved: readonly VectorData[] = []): boolean {
  return (
    vectors.length === saved.length && vectors.every((vector, i) => sameBytes(vector.data, saved[i].data))
  );
}

async function readSubspace(
  header: Record<string, unknown>,
  reader: ContainerReader,
  rows?: RowChoice,
  entry?: Record<string, unknown>,
): Promise<Subspace> {
  const shape = readShape('subspace', header.subspace);
  const ritzValues = readRitzValues(expectRecord('subspace', header.subspace).ritzValues);
  const { space, block } = await readColumns(reader, shape, rows, entry && capacityOf(entry, shape));
  return { ...shape, size: space.size, vectors: block, ritzValues };
}

function readRitzValues(values: unknown): Complex[] {
  if (!Array.isArray(values)) throw invalid('subspace.ritzValues', 'an array', values);
  return values.map((value) => {
    const { re, im } = expectRecord('a Ritz value', value);
    if (typeof re !== 'number' || typeof im !== 'number') throw invalid('a Ritz value', '{ re, im }', value);
    return complex(re, im);
  });
}

async function readGiven(entry: unknown, reader: ContainerReader, rows?: RowChoice): Promise<VectorData[]> {
  const shape: Shape = readShape('given', entry);
  const { space, block } = await readColumns(reader, shape, rows);
  expectFinite({ isComplex: false, data: block }, () => 'an entry of the option subspace');
  return columnsOf(space, block);
}
