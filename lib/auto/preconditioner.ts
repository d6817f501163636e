/**
 * The choice of preconditioner, as between multigrid and LU: of the candidates in candidates.ts, the one with the
 * least  set-up + solves × steps × work of a step.
 */
import { preconditionerName } from '../engine/settings';
import { CALLBACK_COST } from '../linalg/sparse/costs';
import { methods } from '../methods';
import type { Costs } from '../preconditioners/kind';
import type { Candidate } from './candidates';
import { TUNING } from './constants';
import type { Context } from './context';
import { stepCost } from './costs';

export interface Query {
  /** The solves that share the set-up. */
  readonly solves: number;
  /** How often the set-up and those solves will recur. All set-ups but the first are refreshes. Default 1. */
  readonly rounds?: number;
  /** Bounds on the whole work, and on the set-up. */
  readonly maxWork?: number;
  readonly maxSetUp?: number;
  /** The steps that the preconditioner in use would need, if it has proved too weak. */
  readonly stepsNow?: number;
  readonly definite?: boolean;
}

/** Stands for the costs of a factorisation that does not exist or does not fit. */
const OUT_OF_REACH = { build: 1e30, refresh: 1e30, apply: 0 };

/** The first preconditioner of a sequence. More systems are expected, unless the set-up would be out of proportion. */
export function firstCandidate(context: Context): Candidate | undefined {
  const alone = { solves: context.together.count };
  if (context.together.isLast) return cheapestCandidate(context, alone);
  const candidates = context.candidates().filter(({ options }) => options);
  const least = Math.min(...candidates.map((candidate) => forecast(context, candidate, alone)));
  const query = { solves: Math.max(alone.solves, TUNING.expectedSystems), maxSetUp: TUNING.maxSetUp * least };
  return cheapestCandidate(context, query) ?? cheapestCandidate(context, alone);
}

/** Where LU wins by an estimate, its costs are counted and recorded in the statistics, and it must win again. */
export function cheapestCandidate(context: Context, query: Query): Candidate | undefined {
  const { statistics, properties, tried } = context;
  const cheapestOf = (candidates: readonly Candidate[]): Candidate | undefined => {
    const works = candidates.map((candidate) => forecast(context, candidate, query));
    const least = Math.min(...works);
    return least < (query.maxWork ?? Infinity) ? candidates[works.indexOf(least)] : undefined;
  };
  // A fallback must be stronger than all that it follows, or one that was only slow.
  const failed =
    query.stepsNow === undefined
      ? []
      : context
          .candidates()
          .filter(({ name }) => context.weak.has(name) || name === preconditionerInUse(context).name);
  const open = context.candidates().filter(({ name, options, strength, definite }) => {
    if ((query.definite || context.needsDefinite) && !definite) return false;
    if (tried.has(name)) return tried.get(name) === 'slow';
    return (options || name in statistics.steps) && failed.every((other) => strength > other.strength);
  });
  const best = cheapestOf(open);
  if (best?.name !== 'lu') return best;
  const rivals = open.filter((candidate) => candidate !== best);
  const counted = properties.luCosts(
    Math.min(query.maxWork ?? Infinity, ...rivals.map((rival) => forecast(context, rival, query))),
  );
  statistics.luCosts = counted ?? OUT_OF_REACH;
  return cheapestOf(counted ? open : rivals);
}

/** Steps that have been observed go before the candidate's own guess. */
function forecast({ properties, statistics, cache }: Context, candidate: Candidate, query: Query): number {
  const { solves, rounds = 1, stepsNow = 0, maxSetUp = Infinity } = query;
  const isLu = candidate.name === 'lu';
  const costs: Costs = (isLu && statistics.luCosts) || candidate.costs;
  if (costs.build > maxSetUp) return Infinity;
  const fewest = isLu
    ? cache.entry && cache.isCurrent
      ? 1
      : Math.min(solves, TUNING.keptLuSteps)
    : Math.min(stepsNow / 4, TUNING.maxStepsOfStronger);
  const steps = statistics.steps[candidate.name] ?? Math.max(candidate.steps, fewest);
  const method = candidate.definite && properties.hermitian() ? methods.cg : methods.gmres;
  const sizes = { restart: Math.min(steps, TUNING.restart), recycle: 0 };
  const setUp = costs.refresh + (costs.build - costs.refresh) / rounds;
  return setUp + solves * steps * stepCost(properties, costs.apply, method, sizes);
}

/** What the other choices need to know of a preconditioner: the work of applying it, and the steps to expect. */
export interface InUse {
  readonly name: string;
  readonly definite: boolean;
  readonly apply: number;
  readonly steps: number;
}

export function preconditionerInUse({
  cache: { entry },
  settings,
  properties,
  statistics,
  candidates,
}: Context): InUse {
  const name = entry?.name ?? preconditionerName(settings);
  const isExact = name === 'lu' && properties.ranks === 1;
  const guess = isExact ? 1 : name === 'amg' || name === 'ams' ? TUNING.amgSteps : 100;
  return {
    name,
    definite: entry?.definite ?? name === 'none',
    apply: entry?.costs.apply ?? (name === 'none' ? 0 : 2 * CALLBACK_COST * properties.doubles),
    steps:
      statistics.steps[name] ?? candidates().find((candidate) => candidate.name === name)?.steps ?? guess,
  };
}
