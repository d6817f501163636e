/** The systems of `rekrylov sweep` and of `rekrylov solve --shifts`. */
import { badFile } from '../io/failures';
import { displayName } from '../io/open';
import type { MatrixRows } from '../io/read';
import type { Complex } from '../linalg/scalar';
import { linearCombination } from '../linalg/sparse/linear-combination';
import { MatrixList, type Reading } from './matrices';
import { readFactors, readShifts } from './parameters';
import { type Paths, Sequence, type System, type Systems } from './systems';

const textOf = ({ re, im }: Complex): string => (im === 0 ? String(re) : `${re}${im < 0 ? '' : '+'}${im}i`);

/** The systems that the flags ask for. */
export async function openSystems(
  paths: Paths & { factors?: string; shifts?: string },
  reading: Reading,
): Promise<Systems> {
  if (paths.factors !== undefined) return openSweep(paths, paths.factors, reading);
  const shifts = paths.shifts === undefined ? undefined : await readShifts(paths.shifts, reading);
  const sequence = await Sequence.open(paths, reading);
  if (!shifts) return sequence;
  let unshifted: System;
  return {
    count: sequence.count * shifts.length,
    subspace: sequence.subspace,
    sharesMatrixWithNext: (index) => (index + 1) % shifts.length > 0,
    async read(index) {
      if (index % shifts.length === 0) unshifted = await sequence.read(index / shifts.length);
      const own = shifts[index % shifts.length];
      const matrixName = `${unshifted.matrixName} + (${textOf(own.shift)})·I`;
      return { ...unshifted, ...own, index, matrixName, series: unshifted.index };
    },
    close: () => sequence.close(),
  };
}

async function readTerms(paths: readonly string[], reading: Reading): Promise<MatrixRows[]> {
  const list = await MatrixList.open(paths, reading);
  const terms: MatrixRows[] = [];
  for (const [index, name] of list.names.entries()) {
    const term = await list.at(index);
    const { rows } = terms[0] ?? term;
    if (term.rows !== rows)
      throw badFile(name, `has ${term.rows} rows, but ${list.names[0]} has ${rows}`, 'ERR_SIZE_MISMATCH');
    terms.push(term);
  }
  await list.close();
  return terms;
}

/** As many right-hand sides as rows of the table go one to each row. Any other number are all solved for each. */
async function openSweep(paths: Paths, table: string, reading: Reading): Promise<Systems> {
  const terms = await readTerms(paths.matrices, reading);
  const rows = await readFactors(table, terms.length, reading);
  const first = {
    names: [displayName(paths.matrices[0])],
    at: async () => terms[0],
    close: async () => undefined,
  };
  const vectors = await Sequence.open(paths, reading, first);
  const isPaired = vectors.count === rows.length;
  const each = isPaired ? 1 : vectors.count;
  const kept: System[] = [];
  let A: System['A'];
  return {
    count: rows.length * each,
    subspace: vectors.subspace,
    sharesMatrixWithNext: (index) => (index + 1) % each > 0,
    async read(index) {
      const [row, column] = [Math.floor(index / each), index % each];
      const { factors, parameter } = rows[row];
      if (column === 0)
        A = {
          ...terms[0],
          data: linearCombination(
            terms.map(({ data }) => data),
            factors,
          ),
        };
      const system = isPaired ? await vectors.read(row) : (kept[column] ??= await vectors.read(column));
      return {
        ...system,
        index,
        A,
        matrixName: `factors ${factors.map(textOf).join(', ')}`,
        parameter,
        series: column,
      };
    },
    close: () => vectors.close(),
  };
}
