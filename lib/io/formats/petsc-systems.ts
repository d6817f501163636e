/**
 * Groups the objects of a PETSc file into linear systems. At each solve, KSPSolve writes what -ksp_view_mat,
 * -ksp_view_pmat, -ksp_view_rhs and -ksp_view_solution ask for, in that order, and labels none of it.
 */
import { entriesOf, joined, type Stored, type StoredDense, widthOf } from '../stored';

interface Listed {
  readonly isMatrix: boolean;
  readonly rows: number;
  readonly cols: number;
}

export interface PetscSystem<T> {
  readonly operator: T;
  /** The matrix that PETSc built its preconditioner from. */
  readonly pmat?: T;
  /** Vecs, and the blocks of right-hand sides of KSPMatSolve. */
  readonly vectors: readonly T[];
}

/** Runs of operators, each with the vectors that follow it; or that precede it, in a file written that way round. */
function runsOf<T extends Listed>(objects: readonly T[]): { operators: T[]; vectors: T[] }[] {
  const first = objects.find(({ isMatrix }) => isMatrix);
  if (first === undefined) return [];
  const isOperator = (object: T): boolean =>
    object === first || (object.isMatrix && object.rows === object.cols);
  const vectorsLead = !isOperator(objects[0]) && isOperator(objects[objects.length - 1]);
  const runs = [{ operators: [] as T[], vectors: [] as T[] }];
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

export function systemsOf<T extends Listed>(objects: readonly T[]): PetscSystem<T>[] {
  return runsOf(objects).flatMap(({ operators, vectors }): PetscSystem<T>[] => {
    const system = (operator: T, candidates: readonly T[]): PetscSystem<T> => ({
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

async function valuesIn(vector: Stored): Promise<Float64Array> {
  const batches: Float64Array[] = [];
  for await (const batch of (vector as StoredDense).values) batches.push(batch);
  return joined(batches);
}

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
