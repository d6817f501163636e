/** What the incomplete factorisations share. */
import { CALL_COST } from '../linalg/costs';
import { incompleteMap, isSound, type IncompleteFactors } from '../linalg/factors/incomplete';
import type { LinearMap } from '../linalg/operators';
import type { Workspace } from '../linalg/workspace';
import { expectFits, expectSound } from './failures';
import type { Built, Costs } from './kind';

export interface IncompleteData extends Built {
  readonly factors: IncompleteFactors;
}

export function entriesOf({ lower, upper }: IncompleteFactors): number {
  return lower.colIdx.length + upper.colIdx.length;
}

/** The costs of applying these factors, and of new numbers on their pattern that take `updates` multiply-adds. */
export function runningCosts(factors: IncompleteFactors, updates: number): Omit<Costs, 'build'> {
  const { size, share, isComplex, arrangement } = factors;
  const weight = share * (isComplex ? 2 : 1);
  return {
    refresh: 5 * CALL_COST + weight * (30 * size + 12 * entriesOf(factors) + 1.3 * updates),
    apply: CALL_COST + weight * ((arrangement ? 8 : 4) * size + 1.1 * entriesOf(factors)),
  };
}

export function check({ factors }: IncompleteData): void {
  expectSound(isSound(factors));
}

export function bind({ factors }: IncompleteData, workspace: Workspace): LinearMap {
  expectFits(workspace.space, factors.size, factors.isComplex);
  return incompleteMap(factors, workspace);
}
