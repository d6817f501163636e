/** Functions that dist/ holds but leaves out of its declarations. */
import type { CsrMatrix } from 'rekrylov';
import type { CsrData } from '../../dist/linalg/csr-data';
import * as matrices from '../../dist/linalg/csr-matrix';

export const { csrDataOf, wrapCsr } = matrices as unknown as {
  csrDataOf(matrix: CsrMatrix): CsrData;
  wrapCsr(data: CsrData): CsrMatrix;
};
