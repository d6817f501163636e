/**
 * y = A·x across ranks, with the names of split.ts. All of D·x is computed while the ghosts are on their way.
 * The interior rows of y are then final, so their terms of any inner products are taken in the same sweep.
 */
import * as dense from '../linalg/dense/matrix';
import { applyToAll, type LinearMap, matrixMap } from '../linalg/operators';
import {
  scatterAdd,
  gramOfRowBlock,
  multiplyRowBlock,
  type Products,
} from '../linalg/distributed/row-blocks';
import { type Block, Space } from '../linalg/space';
import type { Split } from './split';

export function productMap(
  space: Space,
  { diagonal, coupling, boundary, interior, edges, halo }: Split,
): LinearMap {
  const boundarySpace = new Space(boundary.length, space.isComplex, space.threads);
  const width = space.isComplex ? 2 : 1;
  const terms = new Float64Array(boundarySpace.stride);

  function multiply(x: Block, y: Block, ofInterior?: Products): void {
    const ghostValues = halo.fetch(x, width, (progress) => {
      for (const edge of edges) multiplyRowBlock(space, edge, x, y);
      progress();
      if (interior) multiplyRowBlock(space, interior, x, y, ofInterior);
    });
    addCoupling(ghostValues, y);
  }

  function addCoupling(ghostValues: Float64Array, y: Block): void {
    if (boundary.length === 0) return;
    boundarySpace.multiply(coupling, ghostValues, terms);
    scatterAdd(width, boundary, y, terms);
  }

  return {
    apply: (x, y) => multiply(x, y),
    applyMany(X, Y) {
      const [x, y] = [space.split(X), space.split(Y)];
      applyToAll(space, matrixMap(space, diagonal), x, y);
      x.forEach((column, j) => addCoupling(halo.fetch(column, width), y[j]));
    },
    applyFused(x, y, left, right) {
      const out = dense.zeros(space.count(left), space.count(right), space.isComplex);
      multiply(space.evaluate(x), y, [left, right, out.data]);
      const ofEdge = dense.zeros(out.rows, out.cols, out.isComplex).data;
      for (const edge of edges) {
        gramOfRowBlock(space, edge, [left, right, ofEdge]);
        for (let i = 0; i < ofEdge.length; i++) out.data[i] += ofEdge[i];
      }
      space.communicator.sum(out.data);
      return out;
    },
  };
}
