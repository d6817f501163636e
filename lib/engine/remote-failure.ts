import { RekrylovError } from '../errors';

/** What a rank throws to keep in step with one that has failed. lib/mpi replaces it with that rank's error. */
export class RemoteFailure extends RekrylovError {}
