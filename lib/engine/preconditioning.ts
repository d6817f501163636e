/** Building, refreshing and binding the preconditioner of a sequence. With several ranks, all do each together. */
import { RekrylovError } from '../errors';
import type { CsrData } from '../linalg/csr-data';
import { sameBytes, withinBudget } from '../linalg/memory';
import { functionMap } from '../linalg/operators';
import type { Communicator, Space } from '../linalg/space';
import type { Workspace } from '../linalg/workspace';
import {
  bindPreconditioner,
  buildPreconditioner,
  type Preconditioner,
  type Recipe,
  refreshPreconditioner,
} from '../preconditioners';
import type { Costs } from '../preconditioners/kind';
import type { VectorFunction } from '../api/callbacks';
import { RemoteFailure } from './remote-failure';
import type { Operator } from './operator';
import type { OwnRecipe } from '../api/options';
import { newUsage, type Usage } from '../auto/reuse';
import { SelfScalingMap } from './scaling';

type Pattern = Pick<CsrData, 'rows' | 'isComplex' | 'rowPtr' | 'colIdx'>;

/** A built preconditioner, with what a sequence knows of it. Plain data. */
export interface Kept {
  readonly preconditioner: Preconditioner;
  /** Tells it from the others that 'auto' may pick. */
  readonly name: string;
  /** The key and the pattern of the matrix that its numbers come from. */
  readonly key: string;
  readonly pattern: Pattern;
  /** Over all ranks. */
  readonly costs: Costs;
  readonly definite: boolean;
  readonly usage: Usage;
}

export const onAllRanks = (communicator: Communicator, holds: boolean): boolean =>
  communicator.max(holds ? 0 : 1) === 0;

export const slowestOf = (communicator: Communicator, { build, refresh, apply }: Costs): Costs => ({
  build: communicator.max(build),
  refresh: communicator.max(refresh),
  apply: communicator.max(apply),
});

/** The result of `work`, or the refusal of this rank or another. `work` must not communicate. */
export function orRefusal<T>(communicator: Communicator, work: () => T): T | RekrylovError {
  let answer: T | RekrylovError;
  try {
    answer = work();
  } catch (error) {
    const isRefusal =
      error instanceof RekrylovError &&
      (error.code === 'ERR_PRECONDITIONER' || error.code === 'ERR_TOO_LARGE');
    if (!isRefusal) throw error;
    answer = error;
  }
  if (onAllRanks(communicator, !(answer instanceof RekrylovError)) || answer instanceof RekrylovError)
    return answer;
  return new RemoteFailure('ERR_PRECONDITIONER', 'the preconditioner could not be built on another rank');
}

/** Makes preconditioners for one matrix. */
export class Builder {
  readonly matrix: CsrData;

  /** @param bytes what is left of maxMemory */
  constructor(
    readonly operator: Operator,
    readonly threads: number,
    readonly bytes: number,
  ) {
    if (!operator.matrix) {
      throw new RekrylovError(
        'ERR_PRECONDITIONER',
        'preconditioner: a built-in one needs the entries of a CsrMatrix; give a matrix-free operator an { apply } of its own',
      );
    }
    this.matrix = operator.matrix;
  }

  /** Whether it can be applied to this system. */
  fits({ pattern }: Kept): boolean {
    const { rows, isComplex } = this.matrix;
    return onAllRanks(this.operator.communicator, pattern.rows === rows && pattern.isComplex === isComplex);
  }

  /** For one that fits. */
  canRefresh({ pattern }: Kept): boolean {
    const { rowPtr, colIdx } = this.matrix;
    const isSame = sameBytes(pattern.rowPtr, rowPtr) && sameBytes(pattern.colIdx, colIdx);
    return onAllRanks(this.operator.communicator, isSame);
  }

  build(name: string, recipe: Recipe): Kept | RekrylovError {
    return this.#make(name, newUsage(), () => buildPreconditioner(recipe, this.matrix, this.threads));
  }

  refresh({ name, usage, preconditioner }: Kept): Kept | RekrylovError {
    return this.#make(name, newUsage(usage), () =>
      refreshPreconditioner(preconditioner, this.matrix, this.threads),
    );
  }

  #make(name: string, usage: Usage, work: () => Preconditioner): Kept | RekrylovError {
    const { communicator, key } = this.operator;
    const preconditioner = orRefusal(communicator, () => withinBudget(this.bytes, work));
    if (preconditioner instanceof RekrylovError) return preconditioner;
    const { rows, isComplex, rowPtr, colIdx } = this.matrix;
    return {
      preconditioner,
      name,
      key,
      pattern: { rows, isComplex, rowPtr, colIdx },
      costs: slowestOf(communicator, preconditioner.data.costs),
      definite: onAllRanks(communicator, preconditioner.data.definite),
      usage,
    };
  }
}

export function keptMap(workspace: Workspace, { preconditioner, name, key }: Kept): SelfScalingMap {
  return new SelfScalingMap(workspace.space, bindPreconditioner(preconditioner, workspace), `${name} ${key}`);
}

export function ownMap(space: Space, recipe: OwnRecipe, apply: VectorFunction): SelfScalingMap {
  const isComplex = recipe.isComplex ?? space.isComplex;
  return new SelfScalingMap(
    space,
    functionMap(space, (x, y) => apply(x, y, isComplex), isComplex),
    'own',
  );
}
