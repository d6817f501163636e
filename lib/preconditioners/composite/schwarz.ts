/**
 * A factorisation on several ranks: restricted additive Schwarz (Cai and Sarkis, SISC 21, 1999). Rᵢ picks the rows of
 * rank i with some layers of their neighbours, R̃ᵢ its own rows alone, and Mᵢ is the factorisation of Rᵢ·A·Rᵢᵀ:
 *
 *   M⁻¹ = Σ R̃ᵢᵀ·Mᵢ⁻¹·Rᵢ
 *
 * Its transpose is Σ Rᵢᵀ·Mᵢ⁻ᵀ·R̃ᵢ.
 *
 * That is not Hermitian. CG and MINRES get additive Schwarz, M⁻¹ = D·(Σ Rᵢᵀ·Mᵢ⁻¹·Rᵢ)·D, from the same factors. For
 * incomplete ones D⁻² counts the subdomains that hold each row, or overlap would cost steps. For complete ones D = I,
 * since a scaled null vector, such as a gradient of edge elements, is none. Neither form has a coarse level: the
 * recycled space serves as one.
 */
import { RekrylovError } from '../../errors';
import type { CsrData } from '../../linalg/sparse/csr-data';
import {
  overlappingBlock,
  type RankRows,
  type SpreadRows,
  withGhostRows,
} from '../../linalg/distributed/rank-rows';
import { diagonalMap } from '../../linalg/sparse/diagonal';
import { Halo } from '../../linalg/distributed/halo';
import { sameBytes } from '../../system/memory';
import { applyToAll, type LinearMap } from '../../linalg/operators';
import { type Blocks, Space } from '../../linalg/space';
import type { Workspace } from '../../linalg/workspace';
import { renumbered } from '../failures';
import type { Hints } from '../hints';
import { type Built, type Form, type Kind, traitsFor } from '../kind';
import { type Choice, type Composite, type Part, partSetting } from './parts';
import { optionalInteger, type SettingTable } from '../settings';

export interface Overlap {
  /** Under MPI, the layers of neighbouring rows that each rank factors with its own. By default one. */
  readonly overlap?: number;
}

interface Subdomain {
  /** Its vectors are the extended ones of this halo. */
  readonly halo: Halo;
  /** Its entries of D. */
  readonly weights?: Float64Array;
  readonly pattern: Pick<CsrData, 'isComplex' | 'rowPtr' | 'colIdx'>;
}

/** Only on several ranks. */
export interface OnSubdomain {
  readonly subdomain?: Subdomain;
}

const MAX_OVERLAP = 16;

/** By default there is one layer, unless it adds more than this: with scattered rows, it is most of the matrix. */
const mostGhosts = (own: number): number => Math.max(10_000, 0.75 * own);

function subdomainOf(matrix: SpreadRows, overlap: number | undefined, threads: number): Halo {
  const { communicator, starts, ghosts, own } = matrix.halo;
  const hasLayer = overlap === undefined ? ghosts.length <= mostGhosts(own) : overlap > 0;
  let halo = new Halo(communicator, starts, hasLayer ? ghosts : new Int32Array(0));
  for (let layer = 1; layer < (overlap ?? 1); layer++) halo = withGhostRows(halo, matrix, threads).halo;
  return halo;
}

function weightsOf(halo: Halo): Float64Array {
  const counts = new Float64Array(halo.length).fill(1);
  halo.addAtOwners(counts);
  halo.fill(counts);
  return counts.map((count) => 1 / Math.sqrt(count));
}

/** `kind` in one process, and Schwarz's method with it on several ranks. */
export function withOverlap<Settings, Data extends Built>(
  kind: Kind<Settings, Data>,
): Kind<Settings & Overlap, Data & OnSubdomain> {
  type Factors = Data & OnSubdomain;
  function factor(
    old: Factors | undefined,
    matrix: RankRows,
    settings: Settings & Overlap,
    threads: number,
    hints: Hints,
  ): Factors {
    const on = (block: CsrData): Data =>
      old ? kind.refresh(old, block, settings, threads, hints) : kind.build(block, settings, threads, hints);
    if (!matrix.halo) return on(matrix);
    const halo = subdomainOf(matrix as SpreadRows, settings.overlap, threads);
    const block = overlappingBlock(halo, matrix as SpreadRows, threads);
    const weights = traitsFor(kind, settings).isExact ? undefined : weightsOf(halo);
    // The caller has compared this rank's diagonal block, but not what its neighbours add.
    const { isComplex, rowPtr, colIdx } = block;
    const before = old?.subdomain?.pattern;
    const fits =
      before?.isComplex === isComplex && sameBytes(before.rowPtr, rowPtr) && sameBytes(before.colIdx, colIdx);
    try {
      const data = fits ? on(block) : kind.build(block, settings, threads, hints);
      return { ...data, subdomain: { halo, weights, pattern: { isComplex, rowPtr, colIdx } } };
    } catch (error) {
      // Rows in messages count from the rank's first.
      throw error instanceof RekrylovError ? renumbered(error, (row) => halo.ids()[row] - halo.first) : error;
    }
  }
  return {
    ...kind,
    traits: { ...kind.traits, spansRanks: true },
    settings: { ...kind.settings, overlap: optionalInteger(0, MAX_OVERLAP) } as SettingTable<
      Settings & Overlap
    >,
    build: (...given) => factor(undefined, ...given),
    refresh: factor,
    withTranspose: (data, settings, threads) => ({
      ...data,
      ...kind.withTranspose?.(data, settings, threads),
    }),
    nullVectors: (data, ...given) => (data.subdomain ? [] : (kind.nullVectors?.(data, ...given) ?? [])),
    bind(data, workspace, form) {
      const [{ subdomain }, { space }] = [data, workspace];
      if (!subdomain) return kind.bind(data, workspace, form);
      const inner = workspace.within(new Space(subdomain.halo.length, space.isComplex, space.threads));
      return schwarzMap(kind.bind(data, inner, form), subdomain, space, inner, form);
    },
  };
}

interface Local {
  /** The preconditioner of each subdomain. */
  readonly local: Choice;
}

interface LocalData extends Built {
  readonly part: Part;
}

const around = (part: Part): LocalData => ({ part, costs: part.data.costs, definite: part.data.definite });

/** The same with any preconditioner on the subdomains. It gets no hints, which are for a rank's own rows. */
export const schwarz: Composite<Local & Overlap, LocalData & OnSubdomain> = (parts) =>
  withOverlap<Local, LocalData>({
    summary: "Schwarz's method under MPI, with any preconditioner on the subdomains",
    traits: { needs: ['diagonal'], isDefinite: true },
    traitsWith: ({ local }) => ({ ...parts.traits(local), spansRanks: true, takesVectors: false }),
    settings: { local: partSetting(parts, 'ilu') },
    estimate: (matrix, { local }, threads) => parts.estimate(local, matrix, threads, {}),
    build: (matrix, { local }, threads) => around(parts.build(local, matrix, threads)),
    refresh: ({ part }, matrix, _settings, threads) => around(parts.refresh(part, matrix, threads)),
    store: ({ part }) => parts.store(part),
    restore: (path, stored, _settings, threads) => around(parts.restore(path, stored, threads)),
    withTranspose: ({ part }, _settings, threads) => around(parts.withTranspose(part, threads)),
    bind: ({ part }, workspace, form) => parts.bind(part, workspace, form),
  });

/** @param workspace that of the subdomain */
function schwarzMap(
  solve: LinearMap,
  { halo, weights }: Subdomain,
  whole: Space,
  workspace: Workspace,
  { hermitian, transposed }: Form,
): LinearMap {
  const { space } = workspace;
  const width = space.isComplex ? 2 : 1;
  const D = hermitian && weights ? diagonalMap(space, { isComplex: false, data: weights }) : undefined;
  function apply(X: Blocks, Y: Blocks): void {
    const mark = workspace.mark();
    const Z = whole.split(X).map(() => workspace.take(1));
    const B = whole.split(X).map((x) => {
      const b = workspace.take(1);
      b.set(whole.entries(x).data);
      if (hermitian || !transposed) halo.fill(space.entries(b).data, width);
      else b.fill(0, width * halo.own);
      D?.apply(b, b);
      return b;
    });
    applyToAll(space, solve, B, Z);
    whole.split(Y).forEach((y, j) => {
      D?.apply(Z[j], Z[j]);
      if (hermitian || transposed) halo.addAtOwners(space.entries(Z[j]).data, width);
      y.set(Z[j].subarray(0, width * halo.own));
    });
    workspace.releaseSince(mark);
  }
  // Every rank has the same kind, and so takes vectors together or in turn as the others do.
  return { apply, applyMany: solve.applyMany && apply };
}
