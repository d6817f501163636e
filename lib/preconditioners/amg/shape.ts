/** How often a cycle comes to each level. */
import { totalColumns } from '../../linalg/distributed/rank-rows';
import type { AmgData } from './levels';

/** A level with under this share of the finest level's rows is cheap to come back to. */
const CHEAP_UNDER = 0.1;

/** The levels that correct twice. More would multiply the calls, and the messages between ranks, for little gain. */
const MOST_DOUBLED = 2;

export interface LevelShape {
  readonly visits: number;
  /** The coarse corrections of a visit, with a smoothing before, between and after them. */
  readonly corrections: number;
}

/**
 * A V-cycle, except on the coarse levels of a definite system. Those approximate each other less well than scalar
 * levels do, and are small, so they get a W-cycle. It stays definite, as every smoother converges.
 */
export function cycleShape({
  levels,
  isNodal,
  definite,
}: Pick<AmgData, 'levels' | 'isNodal' | 'definite'>): LevelShape[] {
  const cheap = isNodal && definite ? CHEAP_UNDER * totalColumns(levels[0].matrix) : 0;
  let next = 1;
  return levels.map(({ matrix }, depth) => {
    const visits = next;
    const isDoubled = totalColumns(matrix) < cheap && visits < 2 ** MOST_DOUBLED;
    const corrections = depth === levels.length - 1 ? 0 : isDoubled ? 2 : 1;
    next *= corrections;
    return { visits, corrections };
  });
}
