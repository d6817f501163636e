/** What the statistics say of a candidate, and what a run adds to them. */
import {
  type CandidateRecord,
  type Observation,
  type Statistics,
  type Way,
  WAYS,
} from '../engine/statistics';
import type { Costs } from '../preconditioners/kind';
import { lacksCoarseLevel } from './candidates';
import { TUNING } from './constants';
import type { Candidate, Context } from './context';

export function recordOf({ statistics: { candidates }, supposed }: Context, name: string): CandidateRecord {
  if (supposed?.name === name) return supposed.record;
  return Object.hasOwn(candidates, name) ? candidates[name] : (candidates[name] = {});
}

/** The mean of `count` values with one more. The older ones fade once there are `memory` of them. */
export const meanWith = (mean: number, count: number, value: number): number =>
  mean + (value - mean) / Math.min(count + 1, TUNING.memory);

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

/** Those that were counted go before the estimate. For another number of entries they are scaled, if that is more. */
export function costsOf(context: Context, { name, costs }: Candidate): Costs {
  const { properties } = context;
  const { counted } = recordOf(context, name);
  if (!counted || counted.entries === properties.entries) return counted?.costs ?? costs;
  const scaled = (part: keyof Costs): number =>
    Math.max(costs[part], (counted.costs[part] * properties.entries) / Math.max(1, counted.entries));
  return { build: scaled('build'), refresh: scaled('refresh'), apply: scaled('apply') };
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
  return steps - TUNING.recyclingGain * (late + (1 - TUNING.recyclingGain) * restarted);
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
  const { strength, isExact, name } = candidate;
  let [distance, steps] = [Infinity, isExact || stronger ? 1 : candidate.steps];
  if (strength === undefined) return steps;
  let least = 1;
  for (const other of context.candidates()) {
    const seen = other.name !== name && latestOf(recordOf(context, other.name));
    if (!seen || other.isExact) continue;
    if (other.strength === undefined) {
      // A single level without fill is not hoped to come near the steps of several levels.
      if (seen.solves > 0) least = Math.max(least, seen.steps * TUNING.fillGain ** (4 - strength));
      continue;
    }
    const places = strength - other.strength;
    if (
      Math.abs(places) >= distance ||
      (places >= 0 && (stronger || (other.strength <= 1 && !properties.hermitian())))
    )
      continue;
    distance = Math.abs(places);
    const projected = places > 0 ? attempts.projected.get(other.name) : undefined;
    // What an earlier run showed before it was stopped is too low by about one place.
    const gained = places > 0 && !projected && seen.solves === 0 ? places - 1 : places;
    const taken = projected ?? atThisSize(context, other, seen);
    // More fill does little for the coupling between ranks.
    steps = Math.max(1, taken / TUNING.fillGain ** (properties.ranks > 1 ? Math.min(1, gained) : gained));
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
