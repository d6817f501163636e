/** A solver's settings in a file. They go by their public names, which every later release understands. */
import { isRecord } from '../checks';
import type { Settings } from '../engine/settings';
import type { CustomMethod } from '../methods/custom';

/** Stands where the caller gave a function. */
const FUNCTION = '$function';

/** All options but those that are arrays of numbers. What the caller left open stays open. */
export function optionsOf(settings: Settings): object {
  const { method, preconditioner: M } = settings;
  return {
    method: typeof method === 'string' ? method : definitionOf(method),
    preconditioner:
      typeof M === 'string'
        ? M
        : M.type === 'own'
          ? { apply: FUNCTION, isComplex: M.isComplex }
          : { type: M.type, ...M.settings },
    reuse: settings.reuse,
    flexible: settings.flexible || undefined,
    restart: settings.restart,
    recycle: settings.recycle,
    updateSubspace: settings.updateSubspace,
    rangeRestricted: settings.rangeRestricted,
    seed: settings.seed,
    warmStart: settings.warmStart ?? (method === 'auto' ? false : undefined),
    maxMemory: settings.maxMemory,
    threads: settings.threads,
    blockSize: settings.hints.blockSize,
    ...settings.tolerances,
  } satisfies Record<Exclude<keyof Settings, 'subspace' | 'tolerances' | 'hints'> | 'blockSize', unknown>;
}

function definitionOf({ keep, ...method }: CustomMethod): object {
  return {
    name: method.name,
    constraint: method.constraint,
    constraintVectors: method.ownConstraint ? FUNCTION : undefined,
    projected: method.projected,
    extraction: method.extraction,
    keep: keep === 'own' ? FUNCTION : typeof keep === 'string' ? keep : { nearest: keep },
  };
}

/** The options and fields, such as ['method', 'keep'], that were functions. */
export function functionsIn(saved: Record<string, unknown>): string[][] {
  const places = ['preconditioner.apply', 'method.keep', 'method.constraintVectors'].map((at) =>
    at.split('.'),
  );
  return places.filter(([option, field]) => isRecord(saved[option]) && saved[option][field] === FUNCTION);
}
