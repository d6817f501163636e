/**
 * Groups the objects of a PETSc file into linear systems. At each solve, KSPSolve writes what -ksp_view_mat,
 * -ksp_view_pmat, -ksp_view_rhs and -ksp_view_solution ask for, in that order, and labels none of it.
 */
import { gathered } from '../numbers';
import { entriesOf, joined, type Stored, type StoredDense, widthOf } from '../stored';

/** A Mat or a Vec, by its header. */
export interface PetscObject {
  readonly isMatrix: boolean;
  readonly rows: number;
  readonly cols: number;
  readonly isSparse: boolean;
  /** The number of scalars, their offset in the file, and the bytes of each. */
  readonly count: number;
  readonly valuesAt: number;
  readonly scalarBytes: number;
}

export interface System {
  readonly operator: PetscObject;
  /** The matrix that PETSc built its preconditioner from. */
  readonly pmat?: PetscObject;
  /** Vecs, and the blocks of right-hand sides of KSPMatSolve. */
  readonly vectors: readonly PetscObject[];
}

/** Runs of operators, each with the vectors that follow it; or that precede it, in a file written that way round. */
function runsOf(objects: readonly PetscObject[]): Record<'operators' | 'vectors', PetscObject[]>[] {
  const first = objects.find(({ isMatrix }) => isMatrix);
  if (first === undefined) return [];
  const isOperator = (object: PetscObject): boolean =>
    object === first || (object.isMatrix && object.rows === object.cols);
  const vectorsLead = !isOperator(objects[0]) && isOperator(objects[objects.length - 1]);
  const runs = [{ operators: [] as PetscObject[], vectors: [] as PetscObject[] }];
  objects.forEach((object, at) => {
    const startsRun =
      runs[runs.length - 1].operators.length > 0 &&
      isOperator(object) !== vectorsLead &&
      isOperator(objects[at - 1]) === vectorsLead;
    if (startsRun) runs.push({ operators: [], vectors: [] });
    runs[runs.length - 1][isOperator(object) ? 'operators' : 'vectors'].push(object);
  });
  return runs;
}

export function systemsOf(objects: readonly PetscObject[]): System[] {
  return runsOf(objects).flatMap(({ operators, vectors }): System[] => {
    const system = (operator: PetscObject, candidates: readonly PetscObject[]): System => ({
      operator,
      vectors: candidates.filter(({ rows }) => rows === operator.rows),
    });
    const [operator, pmat] = operators;
    if (operators.length === 2 && vectors.length > 0 && pmat.rows === operator.rows)
      return [{ ...system(operator, vectors), pmat }];
    if (operators.length === vectors.length) return operators.map((each, at) => system(each, [vectors[at]]));
    return operators.map((each, at) => system(each, at === operators.length - 1 ? vectors : []));
  });
}

/** PETSc's default tolerance is 10⁻⁵ in the preconditioned norm, which may leave a true residual well above it. */
const SOLVED_BELOW = 1e-2;

const valuesIn = async (vector: Stored): Promise<Float64Array> =>
  joined(await gathered((vector as StoredDense).values));

/** Whether A·x ≈ b, which tells the Vec of -ksp_view_solution from a second right-hand side. */
export async function isSolution(A: Stored, b: Stored, x: Stored): Promise<boolean> {
  if (b.isComplex !== A.isComplex || x.isComplex !== A.isComplex) return false;
  const [residual, solution, width] = [await valuesIn(b), await valuesIn(x), widthOf(A)];
  const largest = (): number => residual.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const sizeOfB = largest();
  for await (const { rowIdx, colIdx, values } of entriesOf(A)) {
    for (let at = 0; at < rowIdx.length; at++) {
      const [row, col, re] = [width * rowIdx[at], width * colIdx[at], values[width * at]];
      residual[row] -= re * solution[col];
      if (width === 1) continue;
      residual[row] += values[2 * at + 1] * solution[col + 1];
      residual[row + 1] -= re * solution[col + 1] + values[2 * at + 1] * solution[col];
    }
  }
  return largest() <= SOLVED_BELOW * sizeOfB;
}
