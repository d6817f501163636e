/**
 * Several right-hand sides of one matrix, as a block method sees them. The method improves each x as far as it can,
 * and claims nothing: its caller recomputes the residuals.
 */
import * as dense from '../../linalg/dense/matrix';
import { applyToAll, type LinearMap } from '../../linalg/operators';
import type { Block, Space } from '../../linalg/space';
import type { Workspace } from '../../linalg/workspace';
import type { SystemMap } from '../../recycling/carry';

export interface Column {
  readonly x: Block;
  /** b − A·x, by the method's recurrence. */
  readonly r: Block;
  readonly target: number;
  /** ‖r‖ at the start and after each step. */
  readonly history: number[];
}

/** The squared sine of the angle under which a direction counts as a combination of the others in its step. */
export const DEPENDENCE_TOLERANCE = 1e-10;

export class Panel {
  readonly space: Space;
  /** Those that have not yet converged. */
  active: Column[];
  #steps = 0;

  constructor(
    readonly workspace: Workspace,
    readonly operator: SystemMap,
    readonly preconditioner: LinearMap | undefined,
    columns: readonly Column[],
    readonly maxSteps: number,
    readonly onStep: (column: Column) => void,
  ) {
    this.space = workspace.space;
    this.active = [...columns];
    this.#measure();
  }

  get isDone(): boolean {
    return this.active.length === 0 || this.#steps >= this.maxSteps;
  }

  get X(): Block[] {
    return this.active.map(({ x }) => x);
  }

  get R(): Block[] {
    return this.active.map(({ r }) => r);
  }

  /** As many vectors as there are active columns. */
  take(): Block[] {
    return this.active.map(() => this.workspace.take(1));
  }

  /** Z = M⁻¹·R, in the first of `into`. */
  precondition(into: readonly Block[]): Block[] {
    const { space, R, preconditioner } = this;
    const Z = into.slice(0, R.length);
    applyToAll(space, preconditioner ?? { apply: (r, z) => space.copy(r, z) }, R, Z);
    return Z;
  }

  /** targets += factor·sources·weights. */
  accumulate(
    targets: readonly Block[],
    sources: readonly Block[],
    weights: dense.Dense,
    factor: number,
  ): void {
    const { length } = targets;
    const all = dense.assemble([
      [dense.identity(length, length, weights.isComplex)],
      [dense.scaled(weights, factor)],
    ]);
    this.space.combine([...targets, ...sources], all, targets);
  }

  /** After R has been updated. Columns that have converged leave. */
  endStep(): void {
    const stepped = this.active;
    this.#steps++;
    this.#measure();
    stepped.forEach(this.onStep);
  }

  #measure(): void {
    for (const { r, history } of this.active) history.push(this.space.norm(r));
    this.active = this.active.filter(({ history, target }) => history[history.length - 1] > target);
  }
}
