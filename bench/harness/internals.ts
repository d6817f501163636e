/** Functions that dist/ holds but leaves out of its declarations. */
import { createRequire } from 'node:module';
import type { CsrMatrix } from 'rekrylov';
import type { CsrData } from '../../dist/linalg/sparse/csr-data';

export const { csrDataOf, wrapCsr } = createRequire(__filename)('../../dist/linalg/sparse/csr-matrix') as {
  csrDataOf(matrix: CsrMatrix): CsrData;
  wrapCsr(data: CsrData): CsrMatrix;
};
