/** Reads a caller's options into checked, plain settings, and sets their functions apart. */
import { expectBoolean, expectInteger, expectNumber, expectOneOf, expectRecord, isRecord } from '../checks';
import type { OptionCallbacks, Settings } from '../engine/settings';
import { invalid, RekrylovError } from '../errors';
import { MAX_THREADS } from '../linalg/machine';
import { sharedDoubles } from '../linalg/memory';
import type { VectorFunction } from '../linalg/operators';
import { checkedVector, expectLength, lengthOf, type VectorData } from '../linalg/vectors';
import { METHOD_NAMES, methodOf } from '../methods';
import { readDefinition } from '../methods/custom';
import { PRECONDITIONER_NAMES, readRecipe } from '../preconditioners';
import { guarded } from './callbacks';
import { HINT_OPTIONS, readHints } from './hints';
import type { Tolerances } from './types';

const REUSE_CHOICES = ['auto', 'keep', 'refresh', 'rebuild'] as const;

export const TOLERANCE_OPTIONS = ['rtol', 'atol', 'noiseNorm', 'maxIterations'];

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

/** The value checked, or undefined if it was left out. */
export function optional<T>(value: unknown, check: (value: unknown) => T): T | undefined {
  return value === undefined ? undefined : check(value);
}

const unbounded =
  (name: string, min: number) =>
  (value: unknown): number =>
    value === Infinity ? Number.MAX_SAFE_INTEGER : expectInteger(name, value, min);

/** Only those that were given. */
export function readTolerances(fields: Record<string, unknown>): Tolerances {
  const given = TOLERANCE_OPTIONS.filter((name) => fields[name] !== undefined);
  return Object.fromEntries(
    given.map((name) => [
      name,
      name === 'maxIterations' ? unbounded(name, 0)(fields[name]) : expectNumber(name, fields[name], 0),
    ]),
  );
}

export function readSolverOptions(options: unknown = {}): { settings: Settings; callbacks: OptionCallbacks } {
  const fields = { ...expectRecord('options', options, SOLVER_OPTIONS) };
  const flag = (name: string): boolean | undefined =>
    optional(fields[name], (value) => expectBoolean(name, value));
  const { method, callbacks } = isRecord(fields.method)
    ? readDefinition('method', fields.method)
    : {
        method:
          optional(fields.method, (name) =>
            expectOneOf('method', name, ['auto', ...METHOD_NAMES] as const),
          ) ?? 'auto',
        callbacks: {},
      };
  const preconditioning = readPreconditioner(
    fields.preconditioner === undefined ? (method === 'auto' ? 'auto' : 'none') : fields.preconditioner,
  );
  const settings: Settings = {
    method,
    preconditioner: preconditioning.recipe,
    reuse: optional(fields.reuse, (value) => expectOneOf('reuse', value, REUSE_CHOICES)) ?? 'auto',
    flexible: flag('flexible') ?? preconditioning.flexible ?? false,
    restart: optional(fields.restart, unbounded('restart', 1)),
    recycle: optional(fields.recycle, (value) => expectInteger('recycle', value, 0)),
    subspace: optional(fields.subspace, readSubspace),
    updateSubspace: flag('updateSubspace') ?? true,
    rangeRestricted: flag('rangeRestricted') ?? false,
    seed: optional(fields.seed, (value) => expectInteger('seed', value, 0) % 2 ** 31) ?? 0,
    warmStart: readWarmStart(fields.warmStart === undefined && method === 'auto' ? 'auto' : fields.warmStart),
    maxMemory: optional(fields.maxMemory, (value) =>
      value === Infinity ? undefined : expectNumber('maxMemory', value, 0),
    ),
    threads: optional(fields.threads, (value) => expectInteger('threads', value, 1, MAX_THREADS)),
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
  const flag = (name: string): boolean | undefined =>
    optional(given[name], (value) => expectBoolean(`preconditioner.${name}`, value));
  return {
    recipe: { type: 'own', isComplex: flag('isComplex') },
    apply: guarded('preconditioner', given),
    flexible: flag('flexible'),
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

function readSubspace(given: unknown): VectorData[] {
  if (!Array.isArray(given)) throw invalid('subspace', 'an array of vectors', given);
  const vectors = Array.from(given, (entry, i) => {
    const { isComplex, data } = checkedVector(`subspace[${i}]`, entry);
    const copy = sharedDoubles(data.length);
    copy.set(data);
    return { isComplex, data: copy };
  });
  vectors.forEach((vector, i) => expectLength(`subspace[${i}]`, lengthOf(vector), lengthOf(vectors[0])));
  return vectors;
}

function expectCompatible({ method: choice, rangeRestricted, flexible }: Settings): void {
  if (choice === 'auto') return;
  const method = methodOf(choice);
  const refuse = (option: string, remedy: string): never => {
    throw new RekrylovError(
      'ERR_INVALID_ARGUMENT',
      `${option}: method '${method.name}' does not allow it; use ${remedy}`,
    );
  };
  if (rangeRestricted && !method.allowsRangeRestriction)
    refuse('rangeRestricted', "'r3gmres', 'urfom', 'gmres' or 'fom'");
  if (flexible && method.hermitian) refuse('flexible', "'gmres' or 'gcrodr'");
}
