/** `rekrylov/mpi`: see docs/mpi.md. Loading it starts MPI. */
export type { RowRange } from '../io/stored';
export { readMatrix, readVectors, writeVectors } from './files';
export { DistributedMatrix } from './matrix';
export type { PartitionOptions } from './partitioned';
export { Solver } from './solver';
export { type World, world } from './world';
