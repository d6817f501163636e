/**
 * BiCGStab, for any square A: two products a step, and a few vectors however long the solve runs. Van der Vorst
 * (1992). On request it deflates a subspace, which GCRO-DR finds in the first solve if there is none.
 * The recurrence is in framework/short-recurrences/bicgstab.ts.
 */
import { Bicgstab } from '../framework/short-recurrences/bicgstab';
import { type Recycler, shortMethod } from '../framework/short-recurrences/loop';
import { NO_DEFLATION } from '../framework/short-recurrences/projection';
import type { Method, Task } from '../framework/task';
import { updateAU } from '../recycling/carry';
import { blocksOf, fitSubspace } from '../recycling/subspace';
import { gcrodr } from './gcrodr';

function holdsSubspace({ space, recycling: { subspace } }: Task): boolean {
  const fits =
    subspace?.size === space.size && subspace.count > 0 && (space.isComplex || !subspace.isComplex);
  return space.communicator.max(fits ? 0 : 1) === 0;
}

function recycler(task: Task): Recycler {
  const { space, operator, recycling, settings } = task;
  let subspace = holdsSubspace(task) ? fitSubspace(recycling, space, 0) : undefined;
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

const deflating = shortMethod('bicgstab', Bicgstab, { recycler, recycle: 0 });

export const bicgstab: Method = {
  ...deflating,
  defaults: { ...gcrodr.defaults, recycle: 0 },
  recyclesOnRequest: true,
  storage(sizes, ...rest) {
    const [own, finding] = [deflating, gcrodr].map((method) => method.storage(sizes, ...rest));
    return sizes.recycle > 0
      ? { ...finding, vectors: finding.vectors + own.vectors - 2 * sizes.recycle }
      : own;
  },
  work: ({ recycle }) => ({ products: 2, vectors: 20 + 4 * recycle, cubed: 0 }),
  run(task) {
    const { recycle, updateSubspace, isLast } = task.settings;
    return (recycle > 0 && updateSubspace && !isLast && !holdsSubspace(task) ? gcrodr : deflating).run(task);
  },
};
