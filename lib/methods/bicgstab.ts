/**
 * BiCGStab, for any square A: two products a step, and a few vectors however long the solve runs. Van der Vorst
 * (1992). It deflates a subspace that it is given or that another method has left, and never changes its span.
 * The recurrence is in framework/short-recurrences/bicgstab.ts.
 */
import { Bicgstab } from '../framework/short-recurrences/bicgstab';
import { type Recycler, shortMethod } from '../framework/short-recurrences/loop';
import { NO_DEFLATION } from '../framework/short-recurrences/projection';
import type { Task } from '../framework/task';
import { updateAU } from '../recycling/carry';
import { blocksOf, fitSubspace } from '../recycling/subspace';

function recycler({ space, operator, recycling, settings }: Task): Recycler {
  const isHeld = space.communicator.max(recycling.subspace?.count ?? 0) > 0;
  let subspace = isHeld ? fitSubspace(recycling, space, 0) : undefined;
  let recycled = 0;
  return {
    get recycled() {
      return recycled;
    },
    prepare() {
      if (!subspace) return { deflation: NO_DEFLATION };
      if (!updateAU(space, subspace, operator)) return undefined;
      recycled = Math.min(subspace.count, settings.recycle);
      const { U, C } = blocksOf(space, { ...subspace, count: recycled });
      return { deflation: { U, C, signs: new Array<number>(recycled).fill(1) } };
    },
    update: () => undefined,
    abandon() {
      const wasDeflated = subspace !== undefined && recycled > 0;
      subspace = undefined;
      return wasDeflated;
    },
  };
}

const method = shortMethod('bicgstab', Bicgstab, { recycler, recycle: 20 });

export const bicgstab: typeof method = {
  ...method,
  work: ({ recycle }) => ({ products: 2, vectors: 18 + 4 * recycle, cubed: 0 }),
};
