/** Reads the table of --factors and the list of --shifts. Every rank reads all of them. */
import { existsSync } from 'node:fs';
import { badFile } from '../io/failures';
import { CellReader } from '../io/formats/cells';
import { displayName } from '../io/open';
import { STANDARD_STREAM } from '../io/output';
import { allRows, type RowChoice, streamVectors, type VectorRows } from '../io/read';
import { splitVariable } from '../io/variable-path';
import { type Complex, complex } from '../linalg/scalar';
import { forVectors, type Reading } from './matrices';
import { counted } from './terminal';

/** What a system is plotted against. */
export interface Parameter {
  readonly name: string;
  readonly value: number;
}

export interface FactorRow {
  readonly factors: readonly Complex[];
  readonly parameter: Parameter;
}

/** Whether the value of a flag is a list of numbers. A file of that name goes first. */
export const isList = (text: string): boolean =>
  text !== STANDARD_STREAM &&
  /^[-+.,\deij\s]*\d[-+.,\deij\s]*$/i.test(text) &&
  !existsSync(splitVariable(text).file);

/** The flag's own file, if it has one. */
export const fileOf = (text?: string): string[] => (text === undefined || isList(text) ? [] : [text]);

export function readList(flag: string, text: string): Complex[] {
  const cells = new CellReader(() => flag, '.', false);
  return text.split(',').map((cell) => complex(cells.read(cell.trim()), cells.imaginary));
}

export async function readColumns(
  path: string,
  { options, warn }: Reading,
  rows: RowChoice = allRows,
): Promise<VectorRows[]> {
  const onNote = (text: string): void => warn(`${displayName(path)}: ${text}`);
  const columns: VectorRows[] = [];
  for await (const column of streamVectors(path, { ...forVectors(options), onNote }, rows))
    columns.push(column);
  if (!columns[0]?.rows) throw badFile(displayName(path), 'holds no numbers');
  return columns;
}

const entriesOf = ({ rows, isComplex, data }: VectorRows): Complex[] =>
  Array.from({ length: rows }, (_, i) =>
    isComplex ? complex(data[2 * i], data[2 * i + 1]) : complex(data[i]),
  );

/** The one real or imaginary part that varies, among the columns. Otherwise the systems are counted. */
function parametersOf(columns: readonly Complex[][], nameOf: (column: number) => string): Parameter[] {
  const parts = columns.flatMap((column, at) => [
    column.map(({ re }) => ({ name: nameOf(at), value: re })),
    column.map(({ im }) => ({ name: `${nameOf(at)}, imaginary part`, value: im })),
  ]);
  const varying = parts.filter((part) => part.some(({ value }) => value !== part[0].value));
  return varying.length === 1 ? varying[0] : columns[0].map((_, value) => ({ name: 'system', value }));
}

/** A row for each system: perhaps its parameter, and then a factor for each term, in one column or as two parts. */
export async function readFactors(path: string, terms: number, reading: Reading): Promise<FactorRow[]> {
  const columns = (await readColumns(path, reading)).map(entriesOf);
  const isReal = (column: Complex[]): boolean => column.every(({ im }) => im === 0);
  const layouts = [1, 2].flatMap((width) => {
    const leading = columns.length - width * terms;
    const fits =
      (leading === 0 || leading === 1) && columns.slice(0, width === 1 ? leading : undefined).every(isReal);
    return fits ? [{ width, leading }] : [];
  });
  if (layouts.length !== 1) {
    const problem =
      layouts.length > 1
        ? 'its two columns may be a parameter and a factor, or the two parts of a factor; add a third column for the imaginary part'
        : `has ${counted(columns.length, 'column')} for ${counted(terms, 'matrix', 'matrices')}; expected a row for each system, with a factor for each matrix, or its real and imaginary part, and perhaps a real parameter before them`;
    throw badFile(displayName(path), problem, 'ERR_SIZE_MISMATCH');
  }
  const [{ width, leading }] = layouts;
  const factors = Array.from({ length: terms }, (_, term) => {
    const [first, second] = columns.slice(leading + width * term);
    return width === 1 ? first : first.map(({ re }, row) => complex(re, second[row].re));
  });
  const parameters = leading
    ? columns[0].map(({ re }) => ({ name: 'parameter', value: re }))
    : parametersOf(factors, (term) => `factor ${term}`);
  return parameters.map((parameter, row) => ({ parameter, factors: factors.map((column) => column[row]) }));
}

export async function readShifts(
  text: string,
  reading: Reading,
): Promise<{ shift: Complex; parameter: Parameter }[]> {
  const columns = isList(text)
    ? [readList('--shifts', text)]
    : (await readColumns(text, reading)).map(entriesOf);
  if (columns.length > 1 && columns[0].length > 1) {
    const problem = `has ${counted(columns.length, 'column')}; expected the shifts in one, with complex ones written as 1+2i`;
    throw badFile(displayName(text), problem, 'ERR_SIZE_MISMATCH');
  }
  const shifts = columns.flat();
  return parametersOf([shifts], () => 'shift').map((parameter, i) => ({ shift: shifts[i], parameter }));
}
