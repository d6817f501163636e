/** Turns a caller's options into checked, plain settings, and sets their functions apart. */
import { expectBoolean, expectInteger, expectNumber, expectOneOf, expectRecord, isRecord } from '../checks';
import { invalid, RekrylovError } from '../errors';
import { MAX_THREADS } from '../linalg/machine';
import { sharedDoubles } from '../linalg/memory';
import { checkedVector, expectLength, lengthOf, type VectorData } from '../linalg/vectors';
import { METHOD_NAMES, type MethodName, methods } from '../methods';
import { type CustomMethod, customMethod, type MethodCallbacks, readDefinition } from '../methods/custom';
import { PRECONDITIONER_NAMES, readRecipe, type Recipe } from '../preconditioners';
import { guarded, type VectorFunction } from './callbacks';
import { type Reuse, REUSE_CHOICES } from '../auto/reuse';
import type { Tolerances } from './types';
import { readWarmStart } from '../engine/warm-start';

export const DEFAULT_RTOL = 1e-8;

/** A preconditioner of the caller's. Its function stays on the caller's thread. */
export interface OwnRecipe {
  readonly type: 'own';
  readonly isComplex?: boolean;
}

/** Plain data, which moves between threads and is saved. What the caller left open is undefined. */
export interface Settings {
  readonly method: 'auto' | MethodName | CustomMethod;
  readonly preconditioner: 'auto' | 'none' | Recipe | OwnRecipe;
  readonly reuse: Reuse;
  readonly flexible: boolean;
  readonly restart?: number;
  readonly recycle?: number;
  readonly subspace?: readonly VectorData[];
  readonly updateSubspace: boolean;
  readonly rangeRestricted: boolean;
  readonly seed: number;
  readonly warmStart?: number;
  readonly maxMemory?: number;
  readonly threads?: number;
  readonly tolerances: Tolerances;
}

/** The functions among a solver's options. */
export interface OptionCallbacks extends MethodCallbacks {
  preconditioner?: VectorFunction;
}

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
    warmStart: readWarmStart(fields.warmStart),
    maxMemory: optional(fields.maxMemory, (value) =>
      value === Infinity ? undefined : expectNumber('maxMemory', value, 0),
    ),
    threads: optional(fields.threads, (value) => expectInteger('threads', value, 1, MAX_THREADS)),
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
  const method = typeof choice === 'string' ? methods[choice] : customMethod(choice, {});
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
