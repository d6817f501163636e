/** The sweeps of a multigrid cycle. The output is never one of the inputs. */
import { addon } from '../../../system/addon';
import type { CsrData } from '../../../linalg/sparse/csr-data';
import type { Block, Space } from '../../../linalg/space';

const native = addon<{
  multigridRelax(
    layout: Float64Array,
    a: CsrData,
    weights: Float64Array,
    step: number,
    b: Block,
    x: Block | undefined,
    y: Block,
  ): void;
  multigridAddProduct(layout: Float64Array, a: CsrData, sign: number, b: Block, x: Block, y: Block): void;
}>();

/** y = x + step·W·(b − A·x), where a missing x stands for zero. */
export function relax(
  space: Space,
  { matrix, weights }: { matrix: CsrData; weights: Float64Array },
  step: number,
  b: Block,
  x: Block | undefined,
  y: Block,
): void {
  native.multigridRelax(space.layout, matrix, weights, step, b, x, y);
}

/** y = b + sign·A·x. */
export function addProduct(space: Space, b: Block, sign: 1 | -1, a: CsrData, x: Block, y: Block): void {
  native.multigridAddProduct(space.layout, a, sign, b, x, y);
}
