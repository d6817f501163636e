/** Lays a caller's options over those of a saved solver, and keeps as much of its state as still holds. */
import { isDeepStrictEqual } from 'node:util';
import { unreadable } from '../checkpoint/container';
import type { RowChoice } from '../checkpoint/columns';
import { readCheckpoint } from '../checkpoint/read';
import { functionsIn } from '../checkpoint/saved-options';
import { isInRange, type Resumed } from '../checkpoint/state-schema';
import { expectRecord } from '../checks';
import type { Settings } from '../engine/settings';
import { freshState } from '../engine/state';
import { misuse } from '../errors';
import { defaultThreads } from '../system/machine';
import { sameBytes, withinBudget } from '../system/memory';
import { readSolverOptions, SOLVER_OPTIONS } from './options';

export type Loaded = Resumed & ReturnType<typeof readSolverOptions>;

export interface Reading {
  /** The rows to keep of each vector. With it, only the settings and the vectors are loaded. */
  readonly rows?: RowChoice;
  /** How many share the rows. */
  readonly ranks?: number;
  /** Whether the caller's options stand alone, rather than being laid over the saved ones. */
  readonly ownOptionsOnly?: boolean;
}

export async function readSaved(
  path: string,
  options: unknown = {},
  { rows, ranks = 1, ownOptionsOnly }: Reading = {},
): Promise<Loaded> {
  const own = Object.entries(expectRecord('options', options, SOLVER_OPTIONS)).filter(
    ([, value]) => value !== undefined,
  );
  const { options: saved, subspace, given, sequence, resume } = await readCheckpoint(path, rows);
  const fromFile = <T>(interpret: () => T): T => {
    try {
      return interpret();
    } catch (cause) {
      throw unreadable(path, cause);
    }
  };

  for (const [option, field] of functionsIn(saved)) {
    saved[option] = { ...expectRecord(option, saved[option]), [field]: () => undefined };
    if (ownOptionsOnly || own.some(([name]) => name === option)) continue;
    throw misuse(
      `${path}: this solver's ${option}.${field} was a function, which no file can hold; ` +
        `give it again with Solver.load(path, { ${option} })`,
    );
  }
  const savedSettings = fromFile(() => readSolverOptions(saved).settings);
  const { settings, callbacks } = readSolverOptions({
    ...(!ownOptionsOnly && saved),
    ...Object.fromEntries(own),
  });
  const vectors = settings.subspace;
  const common = {
    settings: { ...settings, subspace: vectors ?? (ownOptionsOnly ? undefined : given) },
    callbacks,
  };

  const isReseeded =
    vectors &&
    !(
      vectors.length === (given?.length ?? 0) &&
      (given ?? []).every(({ data }, i) => sameBytes(data, vectors[i].data))
    );
  // A subspace that overflowed would spoil every later solve.
  if (isReseeded || !isInRange(subspace?.U)) return { ...common, state: freshState() };
  if (resume && solveAlike(settings, savedSettings)) {
    const { maxMemory = Infinity, threads = defaultThreads() } = settings;
    return { ...common, ...fromFile(() => withinBudget(maxMemory, () => resume(threads))) };
  }
  // With `seededFor` set, the saved U is not replaced by the option `subspace`.
  const seededFor = subspace && 'a saved subspace';
  const statistics = sequence?.ranks === ranks ? sequence.statistics : undefined;
  const { earlierSolutions, inherited } = sequence ?? {};
  return {
    ...common,
    state: { recycling: { subspace }, seededFor, earlierSolutions, inherited, statistics },
  };
}

/** Whether the whole state of a solver with one holds for a solver with the other. */
function solveAlike(a: Settings, b: Settings): boolean {
  const immaterial = { tolerances: 0, threads: 0, maxMemory: 0, subspace: 0 };
  return isDeepStrictEqual({ ...a, ...immaterial }, { ...b, ...immaterial });
}
