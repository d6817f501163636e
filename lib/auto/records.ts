/** What the statistics say of a candidate, and what a run adds to them. */
import {
  type CandidateRecord,
  type Observation,
  type Statistics,
  type Way,
  WAYS,
} from '../engine/statistics';
import type { Costs } from '../preconditioners/kind';
import { isEasy, isListed, lacksCoarseLevel } from './candidates';
import { STRENGTH, TUNING } from './constants';
import type { Candidate, Context } from './context';

export function recordOf({ statistics: { candidates }, supposed }: Context, name: string): CandidateRecord {
  if (supposed?.name === name) return supposed.record;
  return Object.hasOwn(candidates, name) ? candidates[name] : (candidates[name] = {});
}

/** The mean of `count` values with one more. The older ones fade once there are `memory` of them. */
export const meanWith = (mean: number, count: number, value: number): number =>
  mean + (value - mean) / Math.min(count + 1, TUNING.memory);

/** The mean of the latest value and of all that went before, for what changes quickly. */
export const meanOfTwo = (earlier: number, latest: number): number => (earlier + latest) / 2;

/** How far an observation from that system still counts, from 0 to 1. */
export const weightOf = ({ systems }: Statistics, system: number): number =>
  ((TUNING.expectedSystems + system) / (TUNING.expectedSystems + Math.max(system, systems))) **
  TUNING.forgetting;

/** Takes note of the next system of the sequence. */
export function recordSystem({ statistics, properties, key }: Context): void {
  if (statistics.size !== properties.size) {
    statistics.resized++;
    statistics.size = properties.size;
    statistics.indefinite = statistics.warmStart = statistics.feedback = undefined;
  }
  const [before, now] = statistics.sameMatrix;
  statistics.sameMatrix = statistics.key === key ? [before, now + 1] : [now, 1];
  if (statistics.key !== key) statistics.matrices++;
  statistics.key = key;
  statistics.systems++;
}

export function recordCosts(context: Context, name: string, costs: Costs): void {
  recordOf(context, name).counted = { costs, entries: context.properties.entries };
}

const eachPart = (cost: (part: keyof Costs) => number): Costs => ({
  build: cost('build'),
  refresh: cost('refresh'),
  apply: cost('apply'),
});

/** Only a lower bound on a complete factorisation has no cost of application. */
export const isCounted = (context: Context, name: string): boolean =>
  !!recordOf(context, name).counted?.costs.apply;

/** Those that were counted go before the estimate. For another number of entries they are scaled, if that is more. */
export function costsOf(context: Context, candidate: Candidate): Costs {
  const [{ entries }, { name, costs }] = [context.properties, candidate];
  const { counted } = recordOf(context, name);
  if (!counted) return estimateOf(context, candidate);
  if (counted.entries === entries && isCounted(context, name)) return counted.costs;
  const scale = entries / Math.max(1, counted.entries);
  // The estimate for a complete factorisation is no lower bound.
  const least = (part: keyof Costs): number =>
    candidate.isExact && counted.costs[part] > 0 ? 0 : costs[part];
  return eachPart((part) => Math.max(least(part), scale * counted.costs[part]));
}

/** An easy matrix, or multigrid on diffusion, seldom disappoints, and so needs no rival at first. */
const hasSureStart = (context: Context): boolean =>
  isEasy(context.properties) ||
  context
    .candidates()
    .some(({ strength, isExact, steps }) => strength === undefined && !isExact && steps < TUNING.plainSteps);

/** A level of fill is as far off as the one below has proved to be. The guess at LU's arithmetic is hoped to be too high. */
function estimateOf(context: Context, { costs, strength, isExact, name }: Candidate): Costs {
  const isGuess = isExact && isListed(context, name);
  if (isGuess && (context.statistics.systems > 1 || !hasSureStart(context))) {
    const refresh = TUNING.hope * costs.refresh;
    return { ...costs, build: costs.build - costs.refresh + refresh, refresh };
  }
  const below = strength && context.candidates().find((other) => other.strength === strength - 1);
  const known = below && recordOf(context, below.name).counted;
  if (!below || !known || known.entries !== context.properties.entries) return costs;
  return eachPart((part) => (costs[part] * known.costs[part]) / below.costs[part]);
}

/** The observation that one more run leads to. A projection is a lower bound, and replaces another. */
export function observationAfter(
  context: Context,
  candidate: Candidate,
  way: Way,
  steps: number,
  hasConverged: boolean,
): Observation {
  const { statistics, properties } = context;
  const old = recordOf(context, candidate.name)[way];
  const solves = old && old.system + TUNING.memory >= statistics.systems ? old.solves : 0;
  return {
    steps: old ? meanWith(atThisSize(context, candidate, old), solves, steps) : steps,
    solves: solves + Number(hasConverged),
    system: statistics.systems,
    size: properties.size,
  };
}

/** With a single level, the steps grow at least as the width of a solid mesh does. */
const atThisSize = (
  { properties }: Context,
  { strength }: Candidate,
  { steps, size }: Observation,
): number =>
  strength === undefined || size === properties.size ? steps : steps * Math.cbrt(properties.size / size);

/** A disappointment fades towards the hope as the sequence goes on, which leads to another trial. */
function faded(context: Context, candidate: Candidate, seen: Observation, hoped: () => number): number {
  const [steps, weight] = [
    atThisSize(context, candidate, seen),
    weightOf(context.statistics, seen.system + 1),
  ];
  return weight < 1 ? steps * Math.min(1, hoped() / steps) ** (1 - weight) : steps;
}

/** What each way is hoped to take where the optimal method takes `steps`. */
function hopedFor(way: Way, steps: number): number {
  if (way === 'short') return TUNING.shortSteps * steps;
  if (way === 'plain') return steps;
  // Recycling also makes up for what restarts lose.
  const [late, restarted] = [TUNING.firstSteps, TUNING.restart].map((from) => Math.max(0, steps - from));
  return steps - (1 - TUNING.hope) * (late + TUNING.hope * restarted);
}

/** The steps of the optimal method, by the latest observation without recycling. */
function latestOf(record: CandidateRecord): Observation | undefined {
  const { plain, short } = record;
  if (!short || (plain && plain.system >= short.system)) return plain ?? record.recycling;
  return { ...short, steps: short.steps / TUNING.shortSteps };
}

/**
 * From the nearest in strength that has been observed. Jacobi's steps say nothing of ILU on a nonsymmetric matrix.
 * @param stronger whether to ask only the stronger ones
 */
function stepsByOthers(context: Context, candidate: Candidate, stronger = false): number {
  const { attempts, properties } = context;
  const { strength, name } = candidate;
  let [distance, steps] = [Infinity, stronger ? 1 : candidate.steps];
  if (strength === undefined) return steps;
  let least = 1;
  for (const other of context.candidates()) {
    const seen = other.name !== name && latestOf(recordOf(context, other.name));
    if (!seen || other.isExact) continue;
    if (other.strength === undefined) {
      // A single level without fill is not hoped to come near the steps of several levels.
      if (seen.solves > 0)
        least = Math.max(least, seen.steps * TUNING.hope ** (strength - STRENGTH.levelsOfFill[1]));
      continue;
    }
    const places = strength - other.strength;
    if (
      Math.abs(places) >= distance ||
      (places >= 0 && (stronger || (other.strength <= STRENGTH.diagonal && !properties.hermitian())))
    )
      continue;
    distance = Math.abs(places);
    const projected = places > 0 ? attempts.projected.get(other.name) : undefined;
    // What an earlier run showed before it was stopped is too low by about one place.
    const gained = places > 0 && !projected && seen.solves === 0 ? places - 1 : places;
    const taken = projected ?? atThisSize(context, other, seen);
    // More fill does little for the coupling between ranks.
    steps = Math.max(1, taken * TUNING.hope ** (properties.ranks > 1 ? Math.min(1, gained) : gained));
  }
  return Math.max(least, steps);
}

/** The products that a standard solve is expected to take. Where they have not been observed, few are hoped for. */
export function expectedSteps(context: Context, candidate: Candidate, way: Way): number {
  const record = recordOf(context, candidate.name);
  const [latest, own] = [latestOf(record), record[way]];
  const unseen = (): number => stepsByOthers(context, candidate);
  const plain = (): number => (latest ? faded(context, candidate, latest, unseen) : unseen());
  const isCoarseLevel = way === 'recycling' && lacksCoarseLevel(context, candidate);
  const hoped = (): number => (isCoarseLevel ? Math.min(plain(), TUNING.firstSteps) : hopedFor(way, plain()));
  const steps = own ? faded(context, candidate, own, own === latest ? unseen : hoped) : hoped();
  // What a stopped run has shown is only a lower bound.
  if (latest?.solves === 0 && context.supposed?.name !== candidate.name)
    return Math.max(
      steps,
      hopedFor(
        way,
        Math.max(
          context.attempts.projected.get(candidate.name) ?? 0,
          stepsByOthers(context, candidate, true),
        ),
      ),
    );
  // A subspace is still poor in the first solve that it serves.
  return way === 'recycling' && own?.solves === 1 ? Math.min(steps, hoped()) : steps;
}

/** The steps of a standard solve, from the products of a run. After earlier runs, the hardest part was left to it. */
export const standardSteps = ({ attempts }: Context, products: number, share: number): number =>
  Math.min(products / share, (attempts.products + products) / (attempts.share ?? share));

export const hasRun = (context: Context, name: string): boolean =>
  WAYS.some((way) => recordOf(context, name)[way]);

export const hasSolved = (context: Context, name: string): boolean =>
  WAYS.some((way) => recordOf(context, name)[way]?.solves);

/** Whether it has solved nothing, and was given up on one of the last systems. */
export const wasStoppedLately = (context: Context, name: string): boolean =>
  !hasSolved(context, name) &&
  WAYS.some(
    (way) =>
      (recordOf(context, name)[way]?.system ?? -Infinity) + TUNING.memory >= context.statistics.systems,
  );
