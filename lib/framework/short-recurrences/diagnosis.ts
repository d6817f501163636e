/** Naming the cause when a short recurrence fails. */
import * as dense from '../../linalg/dense/matrix';
import type { LinearMap } from '../../linalg/operators';
import { complex, modulus } from '../../linalg/scalar';
import type { Block } from '../../linalg/space';
import type { Outcome, Task } from '../task';
import type { Breakdown } from './recurrence';

export type Diagnosis = Omit<Outcome, 'recycled'>;

export const DIAGNOSES: Record<Breakdown | 'stagnated', Diagnosis> = {
  'non-finite': { status: 'non-finite' },
  singular: { status: 'breakdown' },
  diverged: { status: 'breakdown' },
  'indefinite-matrix': {
    status: 'indefinite',
    message:
      "The matrix is not positive definite, which CG needs it to be. For an indefinite matrix use 'minres' or 'deflated-minres'.",
  },
  'indefinite-preconditioner': {
    status: 'indefinite',
    message:
      "The preconditioner is not positive definite, which CG and MINRES need it to be. Use another one, or 'gcrodr'.",
  },
  stagnated: { status: 'stagnated' },
};

export function notHermitian(what: 'matrix' | 'preconditioner', evidence: string): Diagnosis {
  const remedy = what === 'matrix' ? "Use 'gcrodr' or 'gmres'" : "Use another one, or 'gcrodr'";
  return {
    status: 'breakdown',
    message: `The ${what} is not symmetric (Hermitian), which CG and MINRES need it to be: ${evidence}. ${remedy}.`,
  };
}

/** Far above rounding, and above the noise of a product that is a finite difference. */
const ASYMMETRY_TOLERANCE = 1e-6;

/** Tests A and M⁻¹ for symmetry, with two products each. Overwrites the iterate's r. */
export function probeSymmetry(task: Task): Diagnosis | undefined {
  const scratch = task.workspace.take(1);
  const evidence = 'uᴴ(Bv) and (Bu)ᴴv differ for two test vectors, where B is its product';
  if (isAsymmetric(task, task.operator, scratch)) return notHermitian('matrix', evidence);
  if (task.preconditioner && isAsymmetric(task, task.preconditioner, scratch)) {
    return notHermitian('preconditioner', evidence);
  }
  return undefined;
}

/** With v = B·b and w = B·v, a Hermitian B has bᴴw = vᴴv and a real bᴴv. */
function isAsymmetric({ space, iterate }: Task, map: LinearMap, w: Block): boolean {
  const { b, r: v } = iterate;
  map.apply(b, v);
  map.apply(v, w);
  const products = space.gram([b, v, w], [b, v, w]);
  const [bNorm, vNorm, wNorm] = [0, 1, 2].map((i) => Math.sqrt(dense.realAt(products, i, i)));
  const { re, im } = dense.at(products, 0, 2);
  // If b is nearly a null vector then v is mostly rounding error, which only ‖w‖/‖v‖ gives the scale of.
  const scale = ASYMMETRY_TOLERANCE * bNorm * Math.max(wNorm, (vNorm * vNorm) / bNorm);
  return (
    modulus(complex(re - vNorm * vNorm, im)) > scale || Math.abs(dense.at(products, 0, 1).im) * vNorm > scale
  );
}
