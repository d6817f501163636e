/** The saved form of ILU(k) and IC(k). It has the numbers in the order of the pattern, and the slices are laid out anew. */
import { RekrylovError } from '../../errors';
import { expectOneOf } from '../../checks';
import { count, doubles, finite, flag, integers, record, type Schema } from '../../schema';
import { type Built, builtFields } from '../kind';
import {
  type BlockFactors,
  type BlockPattern,
  type BlockRows,
  factorsFrom,
  isSoundBlockPattern,
  plainValuesOf,
  type Scalars,
  structureOf,
  SYMMETRIES,
  type Symmetry,
  type Values,
} from './block-factors';

export interface LevelsData extends Built {
  readonly factors: BlockFactors;
  readonly symmetry: Symmetry;
  /** That of the attempt that succeeded. */
  readonly shift: number;
  /** Those of Mᵀ, once they have been asked for, unless that is M. */
  readonly transposed?: BlockFactors;
}

type Stored = Omit<LevelsData, 'factors' | 'transposed'> &
  Scalars & { pattern: BlockPattern; values: Values };

const rows = record<BlockRows>({ rowPtr: ['rowPtr', integers], colIdx: ['colIdx', integers] });

const symmetry: Schema<Symmetry> = {
  write: (value) => value,
  read: (path, stored) => expectOneOf(path, stored, SYMMETRIES),
};

const schema = record<Stored>({
  pattern: [
    'pattern',
    record<BlockPattern>({
      nodes: ['nodes', count],
      blockSize: ['blockSize', count],
      unknowns: ['unknowns', integers],
      places: ['places', integers],
      isInPlace: ['isInPlace', flag],
      levelPtr: ['levelPtr', integers],
      chunks: ['chunks', integers],
      lower: ['lower', rows],
      upper: ['upper', rows],
    }),
  ],
  values: [
    'values',
    record<Values>({
      lower: ['lower', doubles],
      upper: ['upper', doubles],
      inversePivots: ['inversePivots', doubles],
    }),
  ],
  isComplex: ['isComplex', flag],
  isSingle: ['isSingle', flag],
  symmetry: ['symmetry', symmetry],
  shift: ['shift', finite],
  ...builtFields,
});

export const storeLevels = (data: LevelsData): unknown =>
  schema.write({ ...data, ...data.factors, values: plainValuesOf(data.factors, 1) });

export function restoreLevels(path: string, stored: unknown, threads: number): LevelsData {
  const { pattern, values, isComplex, isSingle, ...rest } = schema.read(path, stored);
  if (!isSoundBlockPattern(pattern, rest.symmetry !== 'none'))
    throw new RekrylovError('ERR_STATE_FILE', 'its indices are out of order or out of range');
  return {
    ...rest,
    factors: factorsFrom(structureOf(pattern, threads), { isComplex, isSingle }, values, threads),
  };
}
