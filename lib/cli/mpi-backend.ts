import { existsSync } from 'node:fs';
import { RekrylovError } from '../errors';
import { lengthOf, toVector, toVectorData } from '../linalg/vectors';
import { type DistributedMatrix, Solver, world } from '../mpi';
import { distributeOperand } from '../mpi/combination';
import { gatherTexts } from '../mpi/communicator';
import { shareFailure, together } from '../mpi/lockstep';
import { wrapOperator } from '../mpi/matrix';
import type { NodeHints } from '../mpi/nodes';
import { allOnRoot, moveRows, partitionOf, totalOf } from '../mpi/partition';
import { distributeByGraph, MOST_ROWS_PARTITIONED } from '../mpi/partitioned';
import { threadsPerRank } from '../mpi/threads';
import type { Backend } from './backend';
import type { SystemRows } from './systems';
import { EXIT, messageOf, note, printable } from './terminal';

function exchange<T>(value: T): T[] {
  return together('exchange', () => gatherTexts(JSON.stringify(value)).map((text) => JSON.parse(text) as T));
}

export function createBackend(): Backend {
  const isRoot = world.rank === 0;
  let solver: Solver;
  let hints: NodeHints;
  let current: { rows: SystemRows; A: DistributedMatrix } | undefined;
  function distributed(rows: SystemRows): DistributedMatrix {
    if (current?.rows !== rows) {
      if (!current && isRoot && world.size > 1 && rows.rows > MOST_ROWS_PARTITIONED)
        note(
          `warning: over ${MOST_ROWS_PARTITIONED} rows are not partitioned, but split in the order of the file`,
        );
      current = undefined;
      current = {
        rows,
        A: together('partition', () =>
          wrapOperator(distributeOperand(rows.data, hints, (data) => distributeByGraph(data, hints))),
        ),
      };
    }
    return current.A;
  }
  return {
    isRoot,
    ownRows: world.rangeOf,
    threads: threadsPerRank,
    async start(options, stateFile) {
      const { blockSize, coordinates, gradient } = options;
      hints = { blockSize, nodes: gradient ? undefined : coordinates?.[0]?.length };
      const [exists] = exchange(stateFile !== undefined && existsSync(stateFile));
      solver =
        exists && stateFile
          ? await Solver.restore(stateFile, options, { ownOptionsOnly: true })
          : new Solver(options);
    },
    solve: async (rows, B, call) => solver.solveManySync(distributed(rows), B, call),
    solveShifted: async (rows, b, shifts, call) =>
      solver.solveShiftedSync(distributed(rows), b, shifts, call),
    ritzValues: () => solver.ritzValues,
    save: (stateFile) => solver.save(stateFile),
    gather: (x) =>
      together('gather', () => {
        const own = toVectorData('x', x);
        const partition = partitionOf(lengthOf(own));
        return toVector(moveRows(own, partition, allOnRoot(0, totalOf(partition))));
      }),
    exchange,
    failed: (error) => shareFailure('the command', new RekrylovError('ERR_MPI', printable(messageOf(error)))),
    async close(failure) {
      // The root has failed as well, or the job would have ended, and it complains for all.
      const [hasFailed] = exchange(failure !== undefined);
      if (hasFailed && !isRoot) process.exit(EXIT.badInput);
    },
  };
}
