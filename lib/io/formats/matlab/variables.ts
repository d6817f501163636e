/** The variables of a .mat file, whatever its version, and the choice of the one to read. */
import { badFile, quoted } from '../../failures';
import type { Request } from '../../options';
import { expectShape, type Shape, type Stored, type StoredDense, type StoredSparse } from '../../stored';

/** An array of numbers with two dimensions. The field of a struct is named as in 'Problem.A'. */
export interface Variable extends Shape {
  readonly name: string;
  readonly isSparse: boolean;
  /** Its entries if it is sparse, and otherwise its values by columns. */
  read(): Pick<StoredSparse, 'entries'> | Pick<StoredDense, 'values'>;
}

/** The deepest nesting of structs that is searched. */
export const DEEPEST = 8;

/** The most arrays that are looked at in one file. */
export const MOST_ARRAYS = 2 ** 16;

export const tooManyArrays = (name: string): Error =>
  badFile(name, `holds more than ${MOST_ARRAYS} arrays; save the one to read alone`, 'ERR_TOO_LARGE');

/** Where the SuiteSparse collection keeps a matrix and its right-hand sides. */
const OF_COLLECTION = { matrix: 'Problem.A', vectors: 'Problem.b' };

/** The names that settle a choice among several variables. */
const USUAL_NAMES = { matrix: ['A'], vectors: ['b', 'B', 'rhs'] };

function listed(variables: readonly Variable[]): string {
  const names = variables.slice(0, 8).map(({ name, rows, cols }) => `${quoted(name)} (${rows} × ${cols})`);
  return names.join(', ') + (variables.length > 8 ? ` and ${variables.length - 8} more` : '');
}

/** The variables that can be meant: the first of these lists that has any. */
function candidatesFor(want: Request['want'], all: readonly Variable[]): Variable[] {
  const arrays = all.filter(({ rows, cols }) => rows * cols > 1);
  const matrices = arrays.filter(
    ({ rows, cols, isSparse }) => rows === cols || (isSparse && rows > 1 && cols > 1),
  );
  if (want === 'matrix') return [matrices, arrays, [...all]].find((list) => list.length > 0) ?? [];
  if (all.length === 1 || arrays.length === 0) return [...all];
  if (matrices.length === 0) return arrays;
  const fits = ({ rows, cols }: Variable): boolean =>
    matrices.some((matrix) => matrix.rows === (rows === 1 ? cols : rows));
  return arrays.filter((array) => !matrices.includes(array) && fits(array));
}

async function choose(file: string, variables: AsyncIterable<Variable>, request: Request): Promise<Variable> {
  const { want, variable: named, onNote } = request;
  const all: Variable[] = [];
  for await (const variable of variables) {
    if (variable.name === (named ?? OF_COLLECTION[want])) return variable;
    all.push(variable);
  }
  if (all.length === 0) throw badFile(file, 'holds no array of numbers with two dimensions');
  const isOfCollection = all.some(({ name }) => name === OF_COLLECTION.matrix);
  const candidates = named !== undefined || isOfCollection ? [] : candidatesFor(want, all);
  if (candidates.length === 1) return candidates[0];
  const usual = candidates.filter(({ name }) => USUAL_NAMES[want].includes(name));
  const remedy = 'name one after the file, as in FILE.mat:NAME (variable)';
  if (usual.length === 1) {
    onNote?.(
      `read ${quoted(usual[0].name)}, and left out ${listed(candidates.filter((each) => each !== usual[0]))}`,
    );
    return usual[0];
  }
  if (candidates.length > 0) throw badFile(file, `holds ${listed(candidates)}; ${remedy}`);
  const missing = named === undefined ? 'right-hand side' : `array of numbers named ${quoted(named)}`;
  throw badFile(file, `holds no ${missing}, but ${listed(all)}; ${remedy}`);
}

/** The variable that is named, or else the only one that can be meant. */
export async function storedVariable(
  file: string,
  version: string,
  variables: AsyncIterable<Variable>,
  request: Request,
): Promise<Stored> {
  const variable = await choose(file, variables, request);
  const { rows, cols, isComplex, isSparse } = variable;
  expectShape(file, rows, cols);
  const format = `MATLAB ${version}, ${isSparse ? 'sparse' : 'dense'} variable ${quoted(variable.name)}`;
  const described = { name: file, format, symmetry: 'general', rows, cols, isComplex } as const;
  const content = variable.read();
  if ('entries' in content) return { ...described, ...content };
  // MATLAB's ranges and SciPy's savemat make a vector a row.
  const isRow = request.want === 'vectors' && rows === 1;
  return { ...described, ...(isRow && { rows: cols, cols: 1 }), order: 'columns', ...content };
}
