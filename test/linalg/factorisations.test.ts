import { describe, expect, it } from 'vitest';
import { randomVector } from '../support/systems';

import { addon } from '../../lib/system/addon';
import * as dense from '../../lib/linalg/dense/matrix';
import { cholesky, eigen, qr, triangularFactor } from '../../lib/linalg/dense/factorisations';
import { modulus } from '../../lib/linalg/scalar';

describe.each([false, true])('small factorisations (complex: %s)', (isComplex) => {
  const randomMatrix = (rows, cols) => ({
    rows,
    cols,
    isComplex,
    data: randomVector(rows * cols * (isComplex ? 2 : 1), rows),
  });
  const gap = (a, b) => dense.norm(dense.sum(a, b, -1));

  /** How far A·X lies outside the span of X. */
  function defect(a, vectors) {
    const { q } = qr(vectors);
    const image = dense.times(a, q);
    return gap(image, dense.times(q, dense.adjointTimes(q, image))) / dense.norm(a);
  }

  it.each([1, 2, 40, 210])('the chosen eigenvectors of a badly scaled matrix of order %i', (n) => {
    const scales = Array.from({ length: n }, (_, i) => 4 ** (i % 7));
    const a = dense.rescaled(
      randomMatrix(n, n),
      scales,
      scales.map((scale) => 1 / scale),
    );
    const { values, vectors } = eigen(a);
    const sizes = values.map(modulus);
    const limit = sizes.toSorted((x, y) => x - y)[n >> 2];
    const chosen = [...sizes.keys()].filter((i) => sizes[i] <= limit).reverse();
    const x = vectors(chosen);
    expect(defect(a, x)).toBeLessThan(1e-11);
    chosen.forEach((index, j) => {
      if (!isComplex && values[index].im !== 0) return;
      const [column, value] = [dense.part(x, 0, j, n, 1), dense.zeros(1, 1, isComplex)];
      dense.set(value, 0, 0, values[index].re, values[index].im);
      expect(gap(dense.times(a, column), dense.times(column, value))).toBeLessThan(
        1e-11 * dense.norm(a) * dense.norm(column),
      );
    });
  });

  it.each([true, false])('a repeated eigenvalue gets independent vectors (diagonal: %s)', (isDiagonal) => {
    const n = 30;
    const q = isDiagonal ? dense.identity(n, n, isComplex) : qr(randomMatrix(n, n)).q;
    const spectrum = Array.from({ length: n }, (_, i) => (i % 6 === 0 ? 1 : 2 + i));
    const a = dense.times(dense.rescaled(q, undefined, spectrum), dense.adjoint(q));
    const { values, vectors } = eigen(a);
    const x = vectors([...values.keys()].filter((i) => values[i].re < 1.5));
    expect(x.cols).toBe(5);
    const r = triangularFactor(x);
    dense
      .columnNorms(r)
      .forEach((size, j) => expect(modulus(dense.at(r, j, j))).toBeGreaterThan(1e-4 * size));
    expect(defect(a, x)).toBeLessThan(1e-10);
  });

  it('LAPACK reads nothing past the end of a matrix', () => {
    // WebAssembly's memory is followed by pages that cannot be read.
    const { buffer } = new WebAssembly.Memory({ initial: 1 });
    const atEnd = ({ data }) => {
      const last = new Float64Array(buffer, buffer.byteLength - data.byteLength);
      last.set(data);
      return last;
    };
    for (let n = 2; n <= 42; n++) {
      const [x, values] = [randomMatrix(n + 4, n), new Float64Array(n)];
      addon().denseHermitianEigen(isComplex, n, atEnd(dense.adjointTimes(x, x)), values);
      expect(values.reduce((sum, value) => sum + value)).toBeCloseTo(dense.norm(x) ** 2, 9);

      const [wide, b, solution] = [dense.adjoint(x), randomMatrix(n, 1), dense.zeros(n + 4, 1, isComplex)];
      dense.place(solution, 0, 0, b);
      addon().denseLeastSquares(isComplex, n, atEnd(wide), n + 4, solution.data, 1e-14);
      expect(gap(dense.times(wide, solution), b)).toBeLessThan(1e-11);
    }
  });

  it('Cholesky factors what is positive definite, and nothing else', () => {
    const x = randomMatrix(20, 9);
    const gram = dense.adjointTimes(x, x);
    const r = cholesky(gram);
    expect(gap(dense.adjointTimes(r, r), gram)).toBeLessThan(1e-13);
    dense.set(gram, 6, 6, 0);
    expect(cholesky(gram)).toBeUndefined();
  });
});
