/** Reads a caller's options into checked, plain settings, and sets their functions apart. */
import {
  expectBoolean,
  expectInteger,
  expectNumber,
  expectOneOf,
  expectRecord,
  isRecord,
  optionalFields,
} from '../checks';
import type { OptionCallbacks, Settings } from '../engine/settings';
import { invalid, misuse } from '../errors';
import { MAX_THREADS } from '../system/machine';
import { sharedCopy } from '../system/memory';
import type { VectorFunction } from '../linalg/operators';
import { checkedVectors, type VectorData } from '../linalg/vectors';
import { METHOD_NAMES, methodOf } from '../methods';
import { readDefinition } from '../methods/custom';
import { PRECONDITIONER_NAMES, readRecipe } from '../preconditioners';
import { guarded } from './callbacks';
import { HINT_OPTIONS, readHints } from './hints';
import type { Tolerances } from './types';

const METHOD_CHOICES = ['auto', ...METHOD_NAMES] as const;
const CRITERIA = ['error', 'residual'] as const;
const REUSE_CHOICES = ['auto', 'keep', 'refresh', 'rebuild'] as const;

export const TOLERANCE_OPTIONS = ['rtol', 'atol', 'noiseNorm', 'maxIterations', 'criterion'];

export const SOLVER_OPTIONS = [
  'method',
  'preconditioner',
  'reuse',
  'flexible',
  'restart',
  'recycle',
  'subspace',
  'updateSubspace',
  'rangeRestricted',
  'seed',
  'warmStart',
  'maxMemory',
  'threads',
  ...HINT_OPTIONS,
  ...TOLERANCE_OPTIONS,
];

/** Infinity stands for no limit. */
const expectLimit = (name: string, value: unknown, min: number): number =>
  value === Infinity ? Number.MAX_SAFE_INTEGER : expectInteger(name, value, min);

/** Only those that were given. */
export function readTolerances(fields: Record<string, unknown>): Tolerances {
  const given = Object.keys(fields).filter(
    (name) => fields[name] !== undefined && TOLERANCE_OPTIONS.includes(name),
  );
  if (given.length === 0) return {};
  const read = (name: string): number | string =>
    name === 'criterion'
      ? expectOneOf(name, fields[name], CRITERIA)
      : (name === 'maxIterations' ? expectLimit : expectNumber)(name, fields[name], 0);
  return Object.fromEntries(given.map((name) => [name, read(name)]));
}

export function readSolverOptions(options: unknown = {}): { settings: Settings; callbacks: OptionCallbacks } {
  const fields = { ...expectRecord('options', options, SOLVER_OPTIONS) };
  const given = optionalFields(fields);
  const { method, callbacks } = isRecord(fields.method)
    ? readDefinition('method', fields.method)
    : { method: given('method', expectOneOf, METHOD_CHOICES) ?? 'auto', callbacks: {} };
  const preconditioning = readPreconditioner(
    fields.preconditioner === undefined ? (method === 'auto' ? 'auto' : 'none') : fields.preconditioner,
  );
  const settings: Settings = {
    method,
    preconditioner: preconditioning.recipe,
    reuse: given('reuse', expectOneOf, REUSE_CHOICES) ?? 'auto',
    flexible: given('flexible', expectBoolean) ?? preconditioning.flexible ?? false,
    restart: given('restart', expectLimit, 1),
    recycle: given('recycle', expectInteger, 0),
    subspace: given('subspace', readSubspace),
    updateSubspace: given('updateSubspace', expectBoolean) ?? true,
    rangeRestricted: given('rangeRestricted', expectBoolean) ?? false,
    seed: (given('seed', expectInteger, 0) ?? 0) % 2 ** 31,
    warmStart: readWarmStart(fields.warmStart === undefined && method === 'auto' ? 'auto' : fields.warmStart),
    maxMemory: fields.maxMemory === Infinity ? undefined : given('maxMemory', expectNumber, 0),
    threads: given('threads', expectInteger, 1, MAX_THREADS),
    hints: readHints(fields),
    tolerances: readTolerances(fields),
  };
  expectCompatible(settings);
  return { settings, callbacks: { ...callbacks, preconditioner: preconditioning.apply } };
}

function readPreconditioner(given: unknown): {
  recipe: Settings['preconditioner'];
  apply?: VectorFunction;
  flexible?: boolean;
} {
  if (!isRecord(given)) {
    const name = expectOneOf('preconditioner', given, ['auto', 'none', ...PRECONDITIONER_NAMES] as const);
    return { recipe: name === 'auto' || name === 'none' ? name : readRecipe('preconditioner', name) };
  }
  if (!('apply' in given)) return { recipe: readRecipe('preconditioner', given) };
  const field = optionalFields(given, 'preconditioner.');
  return {
    recipe: {
      type: 'own',
      isComplex: field('isComplex', expectBoolean),
      hasTranspose: given.applyTranspose !== undefined,
    },
    apply: guarded('preconditioner', given),
    flexible: field('flexible', expectBoolean),
  };
}

/** How many solutions to keep. Undefined for none. */
function readWarmStart(value: unknown): Settings['warmStart'] {
  if (value === 'auto') return value;
  const depth = value === true ? 8 : value === false || value === undefined ? 0 : value;
  if (typeof depth === 'number' && Number.isInteger(depth) && depth >= 0 && depth <= 64)
    return depth || undefined;
  throw invalid('warmStart', "'auto', true, false or a whole number from 0 to 64", value);
}

function readSubspace(name: string, given: unknown): VectorData[] {
  if (!Array.isArray(given)) throw invalid(name, 'an array of vectors', given);
  return checkedVectors(name, given).map(({ isComplex, data }) => ({ isComplex, data: sharedCopy(data) }));
}

function expectCompatible({ method: choice, rangeRestricted, flexible }: Settings): void {
  if (choice === 'auto') return;
  const method = methodOf(choice);
  const refuse = (option: string, remedy: string): never => {
    throw misuse(`${option}: method '${method.name}' does not allow it; use ${remedy}`);
  };
  if (rangeRestricted && !method.allowsRangeRestriction)
    refuse('rangeRestricted', "'r3gmres', 'urfom', 'gmres' or 'fom'");
  if (flexible && method.needs !== 'any') refuse('flexible', "'gmres' or 'gcrodr'");
}
