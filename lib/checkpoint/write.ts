/** Saving a solver. docs/saving.md gives the format. */
import type { Complex } from '../linalg/scalar';
import { vectorsOf } from '../recycling/subspace';
import type { Settings } from '../api/options';
import type { Loan, Turn } from '../workers/call-queue';
import { bytesOf, piecesOf, type Shape, shapeOf } from './columns';
import { type Pieces, writeContainer } from './container';
import { describeResume, type Resumed } from './resume';
import { optionsOf } from './saved-options';

export interface SubspaceShape extends Shape {
  readonly ritzValues: readonly Complex[];
}

/** The fields of the header that every release reads. */
function stableHeader(settings: Settings, subspace: SubspaceShape | undefined): object {
  if (!subspace) return { options: optionsOf(settings) };
  const { size, count, isComplex, ritzValues } = subspace;
  return { options: optionsOf(settings), subspace: { size, count, isComplex, ritzValues } };
}

/** Saves the stable part alone. The pieces make up the columns of U, and then any of the option `subspace`. */
export function writeSubspaceFile(
  path: string,
  settings: Settings,
  subspace: SubspaceShape | undefined,
  pieces: Pieces,
  given?: Shape,
): Promise<void> {
  const header = { ...stableHeader(settings, subspace), given };
  return writeContainer(path, header, bytesOf(subspace) + bytesOf(given), pieces);
}

async function writeSolverFile(path: string, settings: Settings, resumed: Resumed): Promise<void> {
  const { subspace } = resumed.state.memory;
  const given = settings.subspace && shapeOf(settings.subspace);
  const { entry, arrays } = describeResume(resumed);
  function* pieces(): Generator<ArrayBufferView> {
    yield* piecesOf(subspace ? vectorsOf(subspace) : []);
    yield* piecesOf(settings.subspace ?? []);
    yield* arrays;
  }
  const bytes = arrays.reduce((sum, array) => sum + array.byteLength, bytesOf(subspace) + bytesOf(given));
  await writeContainer(path, { ...stableHeader(settings, subspace), given, resume: entry }, bytes, pieces());
}

export interface SaveRequest extends Omit<Resumed, 'state'> {
  readonly path: string;
  readonly settings: Settings;
}

/** A save in a solver's queue. Once it has begun, closing the solver does not stop it. */
export class Save implements Turn {
  readonly cancelled = false;
  #begun = false;

  constructor(
    readonly request: SaveRequest,
    readonly resolve: () => void,
    readonly reject: (reason: unknown) => void,
  ) {}

  start({ state, giveBack }: Loan): void {
    this.#begun = true;
    const { path, settings, previous } = this.request;
    writeSolverFile(path, settings, { state, previous })
      .finally(() => giveBack())
      .then(this.resolve, this.reject);
  }

  cancel(reason: unknown): void {
    if (!this.#begun) this.reject(reason);
  }
}
