/** Some of the unknowns of a system, with a preconditioner of their own. */
import { RekrylovError } from '../../errors';
import type { LinearMap } from '../../linalg/operators';
import { type Block, Space } from '../../linalg/space';
import type { CsrData } from '../../linalg/sparse/csr-data';
import type { Workspace } from '../../linalg/workspace';
import { injection, type MarkedRows } from '../amg/kernels/auxiliary';
import { transposed } from '../amg/kernels/levels';
import { renumbered } from '../failures';
import type { Form } from '../kind';
import type { Part, Parts } from './parts';

/** Their columns of the identity, and the transpose of that. */
export interface Selection {
  readonly injection: CsrData;
  readonly restriction: CsrData;
}

export interface Field extends Selection {
  readonly part: Part;
}

export function selection(rows: MarkedRows, isMarked: boolean, threads: number): Selection {
  const columns = injection(rows, isMarked);
  return { injection: columns, restriction: transposed(columns, threads) };
}

/** Sets up the preconditioner of a field, whose row i is rowOf(i) in messages. */
export function namingRows(rowOf: (row: number) => number, setUp: () => Part): Part {
  try {
    return setUp();
  } catch (error) {
    throw error instanceof RekrylovError ? renumbered(error, rowOf) : error;
  }
}

/** The space of a field, its preconditioner, and three vectors. */
export function bindField(
  parts: Parts,
  { restriction, part }: Field,
  workspace: Workspace,
  form: Form,
): { space: Space; solve: LinearMap; vectors: Block[] } {
  const space = new Space(restriction.rows, workspace.space.isComplex, workspace.space.threads);
  const vectors = [0, 1, 2].map(() => workspace.take(1, space));
  return { space, solve: parts.bind(part, workspace.within(space), form), vectors };
}
