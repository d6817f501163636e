/** Reading a saved solver. docs/saving.md gives the format. */
import { expectInteger, expectOneOf, expectRecord, isRecord } from '../checks';
import { invalid } from '../errors';
import { sharedDoubles, sharedIntegers } from '../system/memory';
import { expectFinite, type VectorData } from '../linalg/vectors';
import { columnsOf, type Subspace } from '../recycling/subspace';
import { MAX_COLUMNS, readColumns, ritzValuesSchema, type RowChoice, shapeSchema } from './columns';
import { type ContainerReader, readContainer } from './container';
import { mapPlainData } from './plain-data';
import { restoreHints } from './saved-hints';
import { readSequence, type Sequence } from './sequence';
import { expectConsistent, LAYOUTS, type Resumed, resumedSchema } from './state-schema';

export interface Checkpoint {
  /** By their public names, and not yet checked. */
  readonly options: Record<string, unknown>;
  readonly subspace?: Subspace;
  /** The option `subspace`. */
  readonly given?: VectorData[];
  readonly sequence?: Sequence;
  /** Decodes the rest of the state, if the file has it in a layout that this release knows. */
  readonly resume?: (threads: number) => Resumed;
}

/** @param rows the rows to keep of each vector. With it, the hints and the rest of the state are not read. */
export function readCheckpoint(path: string, rows?: RowChoice): Promise<Checkpoint> {
  return readContainer(path, async (header, reader) => {
    const entry =
      !rows && isRecord(header.resume) && LAYOUTS.includes(header.resume.layout as string)
        ? header.resume
        : undefined;
    const subspace =
      header.subspace === undefined ? undefined : await readSubspace(header.subspace, reader, rows, entry);
    const given = header.given === undefined ? undefined : await readGiven(header.given, reader, rows);
    const sequence =
      header.sequence === undefined ? undefined : await readSequence(header.sequence, reader, rows);
    const hints =
      header.hints === undefined || rows
        ? {}
        : restoreHints(await readContent('hints', header.hints, reader));
    const content = entry && (await readContent('resume', entry, reader));
    const resume = (threads: number): Resumed => {
      const resumed = resumedSchema(subspace, threads).read('resume.content', content);
      expectConsistent(resumed.state);
      return resumed;
    };
    const options = { ...expectRecord('options', header.options), ...hints };
    return { options, subspace, given, sequence, resume: entry && resume };
  });
}

async function readSubspace(
  stored: unknown,
  reader: ContainerReader,
  rows?: RowChoice,
  entry?: Record<string, unknown>,
): Promise<Subspace> {
  const shape = shapeSchema.read('subspace', stored);
  const ritzValues = [
    ...ritzValuesSchema.read('subspace.ritzValues', expectRecord('subspace', stored).ritzValues),
  ];
  const capacity = entry && expectInteger('resume.capacity', entry.capacity, shape.count, MAX_COLUMNS);
  const { space, block } = await readColumns(reader, 'subspace', shape, rows, capacity);
  return { ...shape, size: space.size, U: block, ritzValues };
}

async function readGiven(stored: unknown, reader: ContainerReader, rows?: RowChoice): Promise<VectorData[]> {
  const { space, block } = await readColumns(reader, 'given', shapeSchema.read('given', stored), rows);
  expectFinite({ isComplex: false, data: block }, () => 'an entry of the option subspace');
  return columnsOf(space, block);
}

/** The `content` of a header entry, with the next arrays of the file in their places. */
async function readContent(name: string, entry: unknown, reader: ContainerReader): Promise<unknown> {
  const { arrays: table, content } = expectRecord(name, entry);
  if (!Array.isArray(table) || !table.every(Array.isArray))
    throw invalid(`${name}.arrays`, 'an array of pairs', table);
  const arrays: ArrayBufferView[] = [];
  for (const [type, given] of table) {
    const isInteger = expectOneOf("an array's type", type, ['int32', 'float64']) === 'int32';
    const length = expectInteger("an array's length", given, 0);
    reader.expectBytes('an array', length * (isInteger ? 4 : 8));
    arrays.push(isInteger ? sharedIntegers(length) : sharedDoubles(length));
    await reader.read(arrays[arrays.length - 1]);
  }
  return mapPlainData(content, (node) =>
    isRecord(node) && typeof node.$array === 'number' ? arrays[node.$array] : undefined,
  );
}
