/** A solver's settings in a file. They go by their public names, which every later release understands. */
import { isDeepStrictEqual } from 'node:util';
import { expectRecord, isRecord } from '../checks';
import { RekrylovError } from '../errors';
import type { CustomMethod } from '../methods/custom';
import { readSolverOptions, type Settings } from '../api/options';

/** Stands where the caller gave a function. */
const FUNCTION = '$function';

/** All options but `subspace`, which is saved as numbers. What the caller left open stays open. */
export function optionsOf(settings: Settings): object {
  const { method, preconditioner, flexible, tolerances, ...others } = settings;
  return {
    ...others,
    ...tolerances,
    subspace: undefined,
    flexible: flexible || undefined,
    method: typeof method === 'string' ? method : definitionOf(method),
    preconditioner:
      typeof preconditioner === 'string'
        ? preconditioner
        : preconditioner.type === 'own'
          ? { apply: FUNCTION, isComplex: preconditioner.isComplex }
          : { type: preconditioner.type, ...preconditioner.settings },
  };
}

function definitionOf({
  name,
  constraint,
  ownConstraint,
  projected,
  extraction,
  keep,
}: CustomMethod): object {
  return {
    name,
    constraint,
    constraintVectors: ownConstraint ? FUNCTION : undefined,
    projected,
    extraction,
    keep: keep === 'own' ? FUNCTION : typeof keep === 'string' ? keep : { nearest: keep },
  };
}

/** The options and fields, such as ['method', 'keep'], that were functions. */
function functionsIn(saved: Record<string, unknown>): [string, string][] {
  const places: [string, string][] = [
    ['preconditioner', 'apply'],
    ['method', 'keep'],
    ['method', 'constraintVectors'],
  ];
  return places.filter(([option, field]) => isRecord(saved[option]) && saved[option][field] === FUNCTION);
}

/** The settings that a file's options stand for. Throws if they are not valid. */
export function settingsOf(saved: Record<string, unknown>): Settings {
  const options = { ...saved };
  for (const [option, field] of functionsIn(saved))
    options[option] = { ...expectRecord(option, options[option]), [field]: () => undefined };
  return readSolverOptions(options).settings;
}

/** The caller's options laid over the saved ones. */
export function overlay(
  path: string,
  saved: Record<string, unknown>,
  given: Record<string, unknown>,
): object {
  for (const [option, field] of functionsIn(saved)) {
    if (given[option] !== undefined) continue;
    throw new RekrylovError(
      'ERR_INVALID_ARGUMENT',
      `${path}: this solver's ${option}.${field} was a function, which no file can hold; ` +
        `give it again with Solver.load(path, { ${option} })`,
    );
  }
  return {
    ...saved,
    ...Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined)),
  };
}

/** Whether all that a solver has learnt under one holds under the other. */
export function solveAlike(a: Settings, b: Settings): boolean {
  const essence = (settings: Settings): object => ({
    ...settings,
    tolerances: 0,
    threads: 0,
    maxMemory: 0,
    subspace: 0,
  });
  return isDeepStrictEqual(essence(a), essence(b));
}
