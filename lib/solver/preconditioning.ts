/** The preconditioner of a sequence. */
import { RekrylovError } from '../errors';
import { functionMap } from '../linalg/operators';
import type { Workspace } from '../linalg/workspace';
import {
  bindPreconditioner,
  buildPreconditioner,
  type Preconditioner,
  type Recipe,
} from '../preconditioners';
import type { VectorFunction } from './callbacks';
import type { Operator } from './operator';
import type { OwnRecipe } from './options';
import { SelfScalingMap } from './scaling';

/** A built preconditioner and the key of the matrix that it was built for. Plain data. */
export interface Kept {
  readonly preconditioner: Preconditioner;
  readonly key: string;
}

export function ownPreconditioner(
  { space }: Workspace,
  recipe: OwnRecipe,
  apply: VectorFunction,
): SelfScalingMap {
  const isComplex = recipe.isComplex ?? space.isComplex;
  return new SelfScalingMap(
    space,
    functionMap(space, (x, y) => apply(x, y, isComplex), isComplex),
    'own',
  );
}

export function builtInPreconditioner(
  workspace: Workspace,
  recipe: Recipe,
  operator: Operator,
  state: { kept?: Kept },
): SelfScalingMap {
  const { space } = workspace;
  if (!operator.matrix) {
    throw new RekrylovError(
      'ERR_PRECONDITIONER',
      `preconditioner: '${recipe.type}' needs the entries of a CsrMatrix; give a matrix-free operator an { apply } of its own`,
    );
  }
  const key = `${recipe.type} ${operator.key}`;
  if (state.kept?.key !== key) {
    state.kept = { preconditioner: buildPreconditioner(recipe, operator.matrix, space.threads), key };
  }
  return new SelfScalingMap(space, bindPreconditioner(state.kept.preconditioner, workspace), key);
}
