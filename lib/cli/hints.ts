/** Reads the files of --coordinates, --near-nullspace and --gradient. */
import type { SolverOptions } from '../api';
import { displayName } from '../io/open';
import type { Selection } from '../io/options';
import { allRows, readMatrixRows, type RowChoice, streamVectors } from '../io/read';
import { wrapCsr } from '../linalg/sparse/csr-matrix';
import { toVector, type Vector } from '../linalg/vectors';
import type { SolveFlags } from './flags';
import { forVectors, type Reading } from './matrices';

/** A rank reads its own rows of what is indexed by unknown, and all the nodes. */
export async function readHintFiles(
  { coordinates, nearNullspace, gradient }: SolveFlags,
  { options, ownRows, warn }: Reading,
): Promise<Pick<SolverOptions, 'coordinates' | 'nearNullspace' | 'gradient'>> {
  const selection = (path: string): Selection => ({
    ...forVectors(options),
    onNote: (text) => warn(`${displayName(path)}: ${text}`),
  });
  const vectorsIn = async (path: string, rows: RowChoice): Promise<Vector[]> => {
    const vectors: Vector[] = [];
    for await (const vector of streamVectors(path, selection(path), rows)) vectors.push(toVector(vector));
    return vectors;
  };
  return {
    coordinates: coordinates === undefined ? undefined : await vectorsIn(coordinates, allRows),
    nearNullspace: nearNullspace === undefined ? undefined : await vectorsIn(nearNullspace, ownRows),
    gradient:
      gradient === undefined
        ? undefined
        : wrapCsr(
            (
              await readMatrixRows(
                gradient,
                { ...selection(gradient), layout: options.layout, symmetric: false },
                ownRows,
              )
            ).data,
          ),
  };
}
