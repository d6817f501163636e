/**
 * When a preconditioner that was made for an earlier matrix is renewed. Keeping it costs extra steps, and it is
 * renewed once these add up to the price of renewing. That is the best moment if they grow steadily, and never
 * costs over twice the best.
 */
import type { Costs } from '../preconditioners/kind';

export const REUSE_CHOICES = ['auto', 'keep', 'refresh', 'rebuild'] as const;
export type Reuse = (typeof REUSE_CHOICES)[number];
export type Renewal = Exclude<Reuse, 'auto'>;

/** How a preconditioner has done. Steps are those of a standard solve: see STANDARD_DEPTH. */
export interface Usage {
  /** Steps right after the last build, and right after the last build or refresh. */
  builtSteps?: number;
  freshSteps?: number;
  /** Systems since its numbers were computed. */
  served: number;
  /** The work of the last solve, and the part of it that fresh numbers would have saved. */
  work: number;
  excess: number;
  /** The sum of `excess` since its numbers were computed. */
  regret: number;
  /** The work that refreshed numbers have cost over a build, since that build. */
  wear: number;
}

/** A renewal under this share of a solve is not worth the risk of going without. */
const NEGLIGIBLE = 0.2;

export function newUsage(refreshed?: Usage): Usage {
  return {
    builtSteps: refreshed?.builtSteps,
    served: 0,
    work: 0,
    excess: 0,
    regret: 0,
    wear: refreshed?.wear ?? 0,
  };
}

/** Notes a solve. `isCurrent` tells whether the numbers were those of its own matrix. */
export function recordSolve(usage: Usage, steps: number, stepCost: number, isCurrent: boolean): void {
  usage.builtSteps ??= steps;
  usage.freshSteps ??= steps;
  usage.served++;
  usage.work = steps * stepCost;
  usage.excess = isCurrent ? 0 : Math.max(0, steps - usage.freshSteps) * stepCost;
  usage.regret += usage.excess;
  usage.wear += Math.max(0, usage.freshSteps - usage.builtSteps) * stepCost;
}

/** A refresh, until the old structure has cost more than a build would add. */
export function cheaperRenewal({ wear }: Usage, costs: Costs): 'refresh' | 'rebuild' {
  return wear > costs.build - costs.refresh ? 'rebuild' : 'refresh';
}

/** Whether to renew before a new matrix. The next solve is taken to lose as much as the last did. */
export function isDue({ regret, excess, work }: Usage, price: number): boolean {
  return price <= regret + excess || price <= NEGLIGIBLE * work;
}
