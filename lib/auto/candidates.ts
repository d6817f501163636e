/** The preconditioners that suit a matrix, each with a forecast of its work and its steps. */
import { STANDARD_DEPTH } from '../engine/convergence-rate';
import type { MatrixProperties } from '../engine/matrix-properties';
import { CALL_COST, sweepCost } from '../linalg/sparse/costs';
import type { PreconditionerOptions } from '../preconditioners';
import type { Costs } from '../preconditioners/kind';
import { TUNING } from './constants';
import { multigridCandidate } from './multigrid-candidates';

export interface Candidate {
  readonly name: string;
  /** Undefined for no preconditioner. */
  readonly options?: PreconditionerOptions;
  /** A candidate is expected to work wherever a weaker one does. */
  readonly strength: number;
  /** Whether it can serve CG and MINRES. */
  readonly definite: boolean;
  /** Why it is a good first choice, where it is the cheapest. */
  readonly reason: string;
  readonly costs: Costs;
  readonly steps: number;
}

const costsOf = (build: number, apply: number): Costs => ({ build, refresh: build, apply });

export function candidatesFor(properties: MatrixProperties): Candidate[] {
  const { size, doubles, entries, threads, ranks } = properties;
  const { positive, offDiagonal } = properties.rowStatistics();
  const hasDiagonal = properties.diagonal() !== 'zero';
  const definite = properties.hermitian() && properties.diagonal() === 'positive';
  // With a negative diagonal, all but LU are built for −A.
  const servesHermitian = definite || (properties.diagonal() === 'negative' && properties.hermitian());

  const isSystem = positive >= TUNING.diffusiveUnder && properties.structure() !== 'scalar';
  const onMesh = 10 + (isSystem ? TUNING.systemSteps : TUNING.meshSteps) * size ** 0.4;
  const isDominant = offDiagonal < TUNING.dominantUnder && hasDiagonal;
  const byJacobi = isDominant ? 1 + STANDARD_DEPTH / Math.acosh((1 - offDiagonal) / offDiagonal) : 6 * onMesh;
  const byZeroFill = Math.min(onMesh, 1 + byJacobi / 2);
  // Each rank preconditions its own diagonal block, so the coupling between blocks limits the rate.
  const fewest = ranks > 1 ? byZeroFill / 3 : 1;
  // Each entry of a row of L subtracts a row of U, so long rows cost more for each entry.
  const perEntry = TUNING.ilutWork * Math.max(1, entries / doubles / TUNING.ilutRowLength);
  const ilutCosts = (fill: number): Costs =>
    costsOf(60 * CALL_COST + perEntry * fill * entries, 12 * doubles + fill * entries);

  const candidates: (Candidate | false)[] = [
    hasDiagonal && {
      name: 'jacobi',
      options: { type: 'jacobi' },
      strength: 1,
      definite: servesHermitian,
      reason: 'the diagonal dominates',
      costs: costsOf(5 * CALL_COST + entries, sweepCost(doubles, 3, threads)),
      steps: byJacobi,
    },
    hasDiagonal && {
      name: servesHermitian ? 'ic0' : 'ilu0',
      options: { type: servesHermitian ? 'ic0' : 'ilu0' },
      strength: 2,
      definite: servesHermitian,
      reason: 'a complete factorisation would cost more than it saves',
      costs: costsOf(30 * CALL_COST + 30 * entries, CALL_COST + 6 * doubles + 1.2 * entries),
      steps: byZeroFill,
    },
    multigridCandidate(properties, servesHermitian, fewest),
    {
      name: 'ilut',
      options: { type: 'ilut' },
      strength: 3,
      definite: false,
      reason: 'a complete factorisation would cost more than it saves, or does not exist',
      costs: ilutCosts(4),
      steps: Math.max(fewest, hasDiagonal ? onMesh / 3 : onMesh),
    },
    {
      // Unlike 'lu', it gets past a zero pivot, and its memory is bounded.
      name: 'fuller ilut',
      options: { type: 'ilut', dropTolerance: 1e-7, fill: 40, ordering: 'amd' },
      strength: 4,
      definite: false,
      reason: 'weaker preconditioners have failed, and a complete factorisation is out of reach',
      costs: ilutCosts(30),
      steps: Math.max(fewest, onMesh / 8),
    },
    {
      name: 'lu',
      options: { type: 'lu', precision: 'auto' },
      strength: 5,
      definite,
      reason: 'the factors are sparse enough to cost less than iterating',
      costs: optimisticLuCosts(properties),
      steps: fewest,
    },
    {
      name: 'none',
      strength: 0,
      definite: true,
      reason: 'no preconditioner has helped',
      costs: costsOf(0, 0),
      steps: 10 * onMesh,
    },
  ];
  return candidates.filter((candidate) => candidate !== false);
}

/**
 * A low guess. Counting the costs takes an ordering, which on a large 3D mesh costs more than a solve by
 * multigrid, and is only done where even this guess wins.
 */
function optimisticLuCosts({ doubles, entries: all, isComplex, separator }: MatrixProperties): Costs {
  const entries = Math.min(all, TUNING.luRowLength * doubles);
  const fill = TUNING.luFill * entries * Math.log2(2 + doubles);
  const planar = 40 * CALL_COST + 1300 * doubles + 40 * entries;
  // The separator is eliminated as a dense block. A network may have wide fronts and yet little fill, hence the caps.
  const width = separator();
  const dense = Math.min((isComplex ? 0.6 : 0.2) * width ** 3, 6 * planar);
  return costsOf(planar + dense, CALL_COST + 14 * doubles + 1.1 * fill + Math.min(3 * width ** 2, 4 * fill));
}
