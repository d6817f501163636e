/** The preconditioners that suit a matrix, with a forecast of the work that each would take. */
import { RekrylovError } from '../errors';
import { separatorOf } from '../linalg/row-statistics';
import { CALL_COST, sweepCost } from '../linalg/costs';
import type { CsrData } from '../linalg/csr-data';
import { availableBytes, withinBudget } from '../linalg/memory';
import { estimateLu, type PreconditionerOptions } from '../preconditioners';
import { estimateAmg } from '../preconditioners/amg';
import type { Costs } from '../preconditioners/kind';
import { onAllRanks, orRefusal, slowestOf } from '../engine/preconditioning';
import type { MatrixProperties } from './matrix-properties';
import { STANDARD_DEPTH } from './progress';

export interface Rung {
  readonly name: string;
  /** Undefined for no preconditioner. */
  readonly options?: PreconditionerOptions;
  /** A rung is expected to work wherever a weaker one does. */
  readonly strength: number;
  /** Whether it can serve the short recurrences. */
  readonly definite: boolean;
  /** Why it is a good first choice, where it is the cheapest. */
  readonly merit: string;
  readonly costs: Costs;
  readonly steps: number;
  /** Replaces hopeful costs by counted ones, which takes work itself. Undefined if the rung is out of reach. */
  count?: () => Costs | undefined;
}

/** The strength of a complete factorisation. */
export const EXACT = 5;

/** Under this share of a row off the diagonal, the diagonal alone is a fair preconditioner. */
const DOMINANT_UNDER = 0.45;

/** Multigrid carries only the constants to its coarse levels, which is too little for many positive couplings. */
const DIFFUSIVE_UNDER = 0.12;

const costsOf = (build: number, apply: number): Costs => ({ build, refresh: build, apply });

/** @param bytes what is left of maxMemory */
export function rungsFor(profile: MatrixProperties, matrix: CsrData, bytes: number): Rung[] {
  const { doubles, entries, threads, diagonal, looksDefinite: definite, space } = profile;
  const { communicator } = space;
  const { skew, positive, offDiagonal } = profile.rowStatistics;

  // A mesh takes about n^(1/2) steps of ILU(0) in two dimensions, and n^(1/3) in three.
  const onMesh = 10 + 2 * space.globalSize ** 0.4;
  const isDominant = offDiagonal < DOMINANT_UNDER && diagonal !== 'zero';
  const byJacobi = isDominant ? 1 + STANDARD_DEPTH / Math.acosh((1 - offDiagonal) / offDiagonal) : 6 * onMesh;
  const byZeroFill = Math.min(onMesh, 1 + byJacobi / 2);
  // On several ranks each preconditions its own block, and what lies between the blocks sets the pace.
  const fewest = communicator.size > 1 ? byZeroFill / 3 : 1;
  const incomplete = (fill: number): Costs =>
    costsOf(60 * CALL_COST + 150 * fill * entries, 12 * doubles + fill * entries);

  const rungs: Rung[] = [];
  if (diagonal !== 'zero') {
    rungs.push({
      name: 'jacobi',
      options: { type: 'jacobi' },
      strength: 1,
      definite,
      merit: 'the diagonal dominates',
      costs: costsOf(5 * CALL_COST + entries, sweepCost(doubles, 3, threads)),
      steps: byJacobi,
    });
    rungs.push({
      name: definite ? 'ic0' : 'ilu0',
      options: { type: definite ? 'ic0' : 'ilu0' },
      strength: 2,
      definite,
      merit: 'a complete factorisation would cost more than it saves',
      costs: costsOf(30 * CALL_COST + 30 * entries, CALL_COST + 6 * doubles + 1.2 * entries),
      steps: byZeroFill,
    });
  }
  if (diagonal !== 'zero' && positive < DIFFUSIVE_UNDER) {
    rungs.push({
      name: 'amg',
      options: { type: 'amg' },
      strength: 2,
      definite,
      merit: 'the couplings are those of a diffusion problem, and a factorisation would cost more',
      costs: slowestOf(communicator, estimateAmg(matrix, threads)),
      steps: Math.max(fewest, 10 + 15 * skew),
    });
  }
  rungs.push(
    {
      name: 'ilut',
      options: { type: 'ilut' },
      strength: 3,
      definite: false,
      merit: 'a complete factorisation would cost more than it saves, or does not exist',
      costs: incomplete(4),
      steps: Math.max(fewest, diagonal === 'zero' ? onMesh : onMesh / 3),
    },
    {
      // Unlike 'lu', it gets past a zero pivot, and its memory is bounded.
      name: 'fuller ilut',
      options: { type: 'ilut', dropTolerance: 1e-7, fill: 40, ordering: 'amd' },
      strength: 4,
      definite: false,
      merit: 'weaker preconditioners have failed, and a complete factorisation is out of reach',
      costs: incomplete(30),
      steps: Math.max(fewest, onMesh / 8),
    },
    {
      name: 'lu',
      options: { type: 'lu' },
      strength: EXACT,
      definite,
      merit: 'the factors are sparse enough to cost less than iterating',
      costs: hopefulLu(profile, communicator.max(separatorOf(matrix))),
      steps: fewest,
      count: () => countLu(profile, matrix, bytes),
    },
    {
      name: 'none',
      strength: 0,
      definite: true,
      merit: 'no preconditioner has helped',
      costs: costsOf(0, 0),
      steps: 10 * onMesh,
    },
  );
  return rungs;
}

/**
 * A low guess at the costs of `lu`. Counting them takes an ordering, which on a large solid mesh costs more
 * than a solve by multigrid, and is only done where even this guess wins.
 */
function hopefulLu({ doubles, entries, hermitian, space }: MatrixProperties, separator: number): Costs {
  const fill = 0.2 * entries * Math.log2(2 + doubles);
  const flat =
    40 * CALL_COST + 40 * entries + (hermitian ? 400 * doubles + 30 * fill : 800 * doubles + 80 * fill);
  // The separator is eliminated as a dense block. A network may have wide fronts and yet little fill, hence the cap.
  const dense = Math.min((space.isComplex ? 3 : 1) * separator ** 3, 20 * flat);
  return costsOf(flat + dense, CALL_COST + 8 * doubles + 0.8 * fill);
}

function countLu({ space }: MatrixProperties, matrix: CsrData, bytes: number): Costs | undefined {
  const { communicator, threads } = space;
  const estimate = orRefusal(communicator, () => withinBudget(bytes, () => estimateLu(matrix, threads)));
  if (estimate instanceof RekrylovError) return undefined;
  const fits = estimate.bytes <= bytes && (estimate.bytes < 2 ** 26 || estimate.bytes <= availableBytes());
  return onAllRanks(communicator, fits) ? slowestOf(communicator, estimate.costs) : undefined;
}
