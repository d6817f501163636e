/** A hierarchy in a saved file. Reading checks that its levels fit together. */
import { expectInteger, expectNumber } from '../../checks';
import { invalid } from '../../errors';
import { analyseCsr, type CsrData, withoutAnalysis } from '../../linalg/sparse/csr-data';
import { expectLength } from '../../linalg/vectors';
import { count, doubles, finite, flag, list, optional, record } from '../../schema';
import { builtFields } from '../kind';
import { matrixSchema } from '../stored-matrix';
import type { AmgData } from './levels';
import { MAX_SWEEPS } from './settings';
import { subdomainOf } from './subdomain';

const square = matrixSchema(analyseCsr);
const transfer = matrixSchema(withoutAnalysis);

/** Of the subdomain only its rows are stored, and it is factored again. */
const hierarchySchema = record<Omit<AmgData, 'subdomain'> & { directRows?: CsrData }>({
  levels: [
    'levels',
    list(record({ matrix: ['matrix', square], weights: ['weights', doubles], skew: ['skew', finite] })),
  ],
  transfers: [
    'transfers',
    list(record({ prolongator: ['prolongator', transfer], restrictor: ['restrictor', transfer] })),
  ],
  inverse: ['inverse', optional(square)],
  sweeps: ['sweeps', count],
  isNodal: ['isNodal', optional(flag)],
  isGalerkin: ['isGalerkin', optional(flag)],
  directRows: ['directRows', optional(transfer)],
  ...builtFields,
});

export const storeHierarchy = (data: AmgData): unknown =>
  hierarchySchema.write({ ...data, directRows: data.subdomain?.injection });

export function restoreHierarchy(
  path: string,
  stored: unknown,
  _settings: unknown,
  threads: number,
): AmgData {
  const { directRows, ...data } = hierarchySchema.read(path, stored);
  const { levels, transfers, inverse } = data;
  expectInteger('sweeps', data.sweeps, 1, MAX_SWEEPS);
  expectLength('levels', levels.length, transfers.length + 1);
  const { isComplex } = levels[0].matrix;
  let above = Infinity;
  for (const [depth, { matrix, weights, skew }] of levels.entries()) {
    // The auxiliary spaces of 'ams' may have more rows than the finest level.
    const rows = expectInteger('rows', matrix.rows, 0, depth > 1 ? above - 1 : Infinity);
    expectShape(matrix, rows, rows, isComplex);
    expectLength('weights', weights.length, isComplex ? 2 * rows : rows);
    expectNumber('skew', skew, 0);
    if (depth > 0) expectShape(transfers[depth - 1].prolongator, above, rows, false);
    if (depth > 0) expectShape(transfers[depth - 1].restrictor, rows, above, false);
    above = rows;
  }
  if (inverse) expectShape(inverse, above, above, isComplex);
  if (!directRows) return data;
  const finest = levels[0].matrix;
  expectShape(directRows, finest.rows, Math.min(directRows.cols, finest.rows), isComplex);
  return { ...data, subdomain: subdomainOf(finest, directRows, threads) };
}

function expectShape(matrix: CsrData, rows: number, cols: number, isComplex: boolean): void {
  if (matrix.rows !== rows || matrix.cols !== cols || matrix.isComplex !== isComplex)
    throw invalid('level', `a ${isComplex ? 'complex' : 'real'} ${rows} × ${cols} matrix`, matrix);
}
