import { describe, expect, it } from 'vitest';
import { columnsOfBlock, combination, difference, dot, weightsOf } from '../support/dense';
import { fromEntries, norm, plainProduct, random, randomVector } from '../support/systems';

import { ComplexVector, CsrMatrix } from '../../lib';
import { csrDataOf } from '../../lib/linalg/sparse/csr-matrix';
import * as dense from '../../lib/linalg/dense/matrix';
import { OrthonormalBasis } from '../../lib/linalg/orthonormal-basis';
import { multiplyRowBlock, rowBlockOf } from '../../lib/linalg/distributed/row-blocks';
import { Space } from '../../lib/linalg/space';

function randomBlock(space, count, seed) {
  const block = space.allocate(count);
  for (let j = 0; j < count; j++) {
    const data = randomVector(space.size * (space.isComplex ? 2 : 1), seed + j);
    space.write({ isComplex: space.isComplex, data }, space.column(block, j));
  }
  return block;
}

/** Rows of `width` entries at fixed offsets, interrupted now and then by a row with a pattern of its own. */
function stencil(n, width, constant, isComplex) {
  const next = random(n + width);
  const [rowIdx, colIdx, values] = [[], [], []];
  for (let i = 0; i < n; i++) {
    const odd = i % 53 === 52;
    for (let k = 0; k < (odd ? i % 7 : width); k++) {
      rowIdx.push(i);
      colIdx.push(odd ? Math.floor(Math.abs(next()) * n) : (i + k * k) % n);
      values.push(constant ? k - 2.5 : next());
    }
  }
  return CsrMatrix.fromTriplets({
    rows: n,
    cols: n,
    rowIdx,
    colIdx,
    values: isComplex ? ComplexVector.from(values, values.map(next)) : values,
  });
}

/** A five-point stencil on 40 lines of 61 points. `spoil` may rewrite the entries of a row. */
function grid(spoil) {
  const [line, n] = [61, 61 * 40];
  const rows = Array.from({ length: n }, (_, i) => {
    const offsets = [-line, ...(i % line > 0 ? [-1] : []), 0, ...((i + 1) % line > 0 ? [1] : []), line];
    const entries = offsets.map((offset) => [i, i + offset, 2 + Math.sin(offset)]);
    return spoil(entries, Math.floor(i / line), i % line).filter(([, j]) => j >= 0 && j < n);
  });
  return fromEntries(n, rows.flat());
}

describe.each([false, true])('kernels (complex: %s)', (isComplex) => {
  const shapes = [
    [1, 1, 1, 1],
    [37, 1, 7, 2],
    [700, 2, 13, 7],
    [4099, 3, 21, 1],
    [5000, 2, 18, 11],
    [3100, 2, 83, 5],
  ];

  it.each(shapes)('gram matches plain dot products (n %i, threads %i, %i by %i)', (n, threads, p, q) => {
    const space = new Space(n, isComplex, threads);
    const [left, right] = [randomBlock(space, p, 1), randomBlock(space, q, 100)];
    const gram = space.gram([space.columns(left, 0, 1), space.columns(left, 1, p)], right);
    const lefts = columnsOfBlock(space, left);
    columnsOfBlock(space, right).forEach((column, j) => {
      const expected = lefts.flatMap((other) => dot(other, column));
      expect(norm(difference(weightsOf(gram, j).flat(), expected))).toBeLessThan(1e-13 * n);
    });
  });

  it.each(shapes)(
    'gram of a block with its own last columns (n %i, threads %i, %i by %i)',
    (n, threads, p, q) => {
      const space = new Space(n, isComplex, threads);
      const block = randomBlock(space, p, 1);
      const last = space.columns(block, p - q, p);
      const gap = dense.sum(space.gram(block, last), space.gram(block, last.slice()), -1);
      expect(dense.norm(gap)).toBeLessThan(1e-13 * n);
    },
  );

  it.each([
    [1, 0, 3000],
    [2, 700, 5],
    [3, 1500, 1500],
    [3, 30000, 1],
  ])(
    'a combination fused with a product equals the two in turn (threads %i, band %i and %i)',
    (threads, below, above) => {
      const n = 40_003;
      const next = random(below);
      const entries = Array.from({ length: n }, (_, i) =>
        [-below, 0, above].map((offset) => [i, i + offset, next()]),
      );
      const A = csrDataOf(
        fromEntries(
          n,
          entries.flat().filter(([, j]) => j >= 0 && j < n),
        ),
      );
      const [space, small] = [new Space(n, isComplex, threads), new Space(376, isComplex, 1)];
      const basis = randomBlock(space, 8, 1);
      // Enough columns to be beyond the cache, which is when the two share a sweep.
      const many = new Array(20).fill(basis);
      const weights = { rows: 161, cols: 1, isComplex, data: randomVector(isComplex ? 322 : 161, 2) };
      const [fused, apart] = [true, false].map((isFused) => {
        const [x, y, out] = [randomBlock(space, 1, 20), randomBlock(space, 1, 21), small.allocate(1)];
        const update = { sources: [...many, x], weights, target: x, sketch: { seed: 5, out } };
        const gram = space.multiplyAndGram(
          A,
          isFused ? update : space.evaluate(update),
          y,
          [basis, y],
          [x, y],
        );
        return [x, y, out, gram.data];
      });
      fused.forEach((own, i) => expect(norm(difference(own, apart[i]))).toBeLessThan(1e-13 * norm(apart[i])));
    },
  );

  it.each(shapes)('combine in place matches plain sums (n %i, threads %i, %i to %i)', (n, threads, p, q) => {
    const space = new Space(n, isComplex, threads);
    const block = randomBlock(space, p, 1);
    const before = columnsOfBlock(space, block);
    const weights = { rows: p, cols: q, isComplex, data: randomVector(p * q * (isComplex ? 2 : 1), 9) };
    space.combine(block, weights, space.columns(block, 0, q));
    columnsOfBlock(space, block).forEach((column, j) => {
      const expected = j < q ? combination(before, weightsOf(weights, j)) : before[j];
      expect(norm(difference(column, expected))).toBeLessThan(1e-14 * norm(expected));
    });
  });

  it.each([1, 2, 3, 5, 7, 8, 9, 13, 27, 40])('the product matches a plain loop on rows of %i', (width) => {
    for (const [constant, complexMatrix, threads] of [
      [true, false, 1],
      [false, false, 3],
      [false, isComplex, 2],
    ]) {
      const A = stencil(2605, width, constant, complexMatrix);
      expect(csrDataOf(A).runs.length > 0).toBe(!complexMatrix && width <= 32);
      const space = new Space(A.rows, isComplex, threads);
      const [x, y, fused] = [1, 2, 3].map((seed) => randomBlock(space, 1, seed));
      space.multiply(csrDataOf(A), x, y);
      const gram = space.multiplyAndGram(csrDataOf(A), x, fused, x, fused);
      const [input] = columnsOfBlock(space, x);
      const expected = plainProduct(A, new ComplexVector(input));
      for (const [output] of [y, fused].map((block) => columnsOfBlock(space, block))) {
        expect(norm(difference(output, expected))).toBeLessThan(1e-14 * norm(expected));
      }
      expect(norm(difference(weightsOf(gram)[0], dot(input, expected)))).toBeLessThan(
        1e-13 * norm(input) * norm(expected),
      );
    }
  });

  it.each([1, 2, 3])(
    'the product matches a plain loop where groups of rows share their columns (%i threads)',
    (threads) => {
      const next = random(threads);
      const entries = [];
      let n = 0;
      for (let node = 0; n < 2500; node++) {
        const columns = Array.from({ length: 3 + (node % 11) }, () => Math.floor(Math.abs(next()) * 2500));
        for (let rows = 1 + ((node >> 3) % 9); rows > 0; rows--, n++)
          entries.push(...columns.map((j) => [n, j, next()]));
      }
      const A = fromEntries(n, entries);
      expect(new Set(csrDataOf(A).runs.filter((_, i) => i % 3 === 2))).toEqual(new Set([2, 3, 4]));
      const space = new Space(n, isComplex, threads);
      const [x, y] = [1, 2].map((seed) => randomBlock(space, 1, seed));
      space.multiplyAndGram(csrDataOf(A), x, y, x, y);
      const expected = plainProduct(A, new ComplexVector(columnsOfBlock(space, x)[0]));
      expect(norm(difference(columnsOfBlock(space, y)[0], expected))).toBeLessThan(1e-14 * norm(expected));
    },
  );

  const doubled = (entries) => entries.map(([i, j, value]) => [i, j, 2 * value]);
  const moved = (entries) => entries.map(([i, j, value]) => [i, j + 3, value]);
  it.each([
    ['nothing', (entries) => entries],
    ['the values at a start', (entries, line, at) => (line === 9 && at === 0 ? doubled(entries) : entries)],
    ['the values at an end', (entries, line, at) => (line === 9 && at === 60 ? doubled(entries) : entries)],
    ['the columns at a start', (entries, line, at) => (line === 9 && at === 0 ? moved(entries) : entries)],
    ['the length of a row', (entries, line, at) => (line === 9 && at === 0 ? entries.slice(1) : entries)],
    ['the inner values', (entries, line, at) => (line % 7 === 3 && at % 60 > 0 ? doubled(entries) : entries)],
    ['the inner columns', (entries, line, at) => (line % 7 === 3 && at % 60 > 0 ? moved(entries) : entries)],
    ['one inner row', (entries, line, at) => (line === 9 && at === 30 ? doubled(entries) : entries)],
  ])('the product matches a plain loop on a grid whose lines differ in %s', (_, spoil) => {
    const A = grid(spoil);
    for (const threads of [1, 3]) {
      const space = new Space(A.rows, isComplex, threads);
      const [x, y, fused, inRowBlocks] = [1, 2, 3, 4].map((seed) => randomBlock(space, 1, seed));
      space.multiply(csrDataOf(A), x, y);
      space.multiplyAndGram(csrDataOf(A), x, fused, x, fused);
      const cuts = [0, 136, 1464, A.rows];
      for (const [i, end] of cuts.slice(1).entries())
        multiplyRowBlock(space, rowBlockOf(csrDataOf(A), cuts[i], end, threads), x, inRowBlocks);
      const expected = plainProduct(A, new ComplexVector(columnsOfBlock(space, x)[0]));
      for (const [output] of [y, fused, inRowBlocks].map((block) => columnsOfBlock(space, block))) {
        expect(norm(difference(output, expected))).toBeLessThan(1e-14 * norm(expected));
      }
    }
  });

  it('a sketch is linear, nearly keeps lengths, and depends on its seed', () => {
    const [space, small] = [new Space(9001, isComplex, 2), new Space(1016, isComplex, 1)];
    const block = randomBlock(space, 4, 5);
    space.write({ isComplex: false, data: new Float64Array(9001).fill(1) }, space.column(block, 1));
    space.write(
      { isComplex: false, data: new Float64Array(9001).map((_, i) => +(i % 8 === 0)) },
      space.column(block, 2),
    );
    const sketches = small.allocate(5);
    for (const j of [0, 1, 2]) {
      space.sketch(space.column(block, j), { seed: 3, out: small.column(sketches, j) });
      expect(small.norm(small.column(sketches, j)) / space.norm(space.column(block, j))).toBeCloseTo(1, 0.7);
    }
    const weights = { rows: 3, cols: 1, isComplex, data: randomVector(isComplex ? 6 : 3, 2) };
    space.evaluate({
      sources: space.columns(block, 0, 3),
      weights,
      target: space.column(block, 3),
      sketch: {
        seed: 3,
        out: small.column(sketches, 3),
      },
    });
    space.sketch(space.column(block, 0), { seed: 4, out: small.column(sketches, 4) });
    const columns = columnsOfBlock(small, sketches);
    expect(norm(difference(columns[3], combination(columns.slice(0, 3), weightsOf(weights))))).toBeLessThan(
      1e-12,
    );
    expect(norm(difference(columns[4], columns[0]))).toBeGreaterThan(norm(columns[0]));
  });

  it('the basis stays orthonormal on nearly dependent vectors, and notices a dependent one', () => {
    const space = new Space(300, isComplex, 1);
    const basis = new OrthonormalBasis(space, space.allocate(81));
    const [common, noise] = [randomBlock(space, 1, 0), randomBlock(space, 80, 1)];
    for (let j = 0; j < 80; j++) {
      space.mix([common, space.column(noise, j)], [1, 10 ** -(j % 12)], basis.candidate);
      const { norm: remainder, vector } = basis.extend();
      space.evaluate(vector);
      expect(remainder).toBeGreaterThan(0);
    }
    const gram = space.gram(basis.vectors(), basis.vectors());
    expect(dense.norm(dense.sum(gram, dense.identity(80, 80, isComplex), -1))).toBeLessThan(1e-11);
    space.mix(basis.vectors(2), [3, 4], basis.candidate);
    expect(basis.extend().norm).toBe(0);
  });

  it.each([-7, -Infinity, NaN])('the largest magnitude finds %d wherever it is', (value) => {
    const space = new Space(45_003, isComplex, 2);
    const x = randomBlock(space, 1, 1);
    for (const at of [0, 13, 22_500, 45_002]) {
      const spoilt = x.slice();
      spoilt[at] = value;
      expect(space.magnitude(spoilt)).toBe(Math.abs(value));
    }
  });

  it.each([1e-300, 1e-170, 1e170, 1e300])('a norm of size %d neither overflows nor underflows', (scale) => {
    const space = new Space(2, isComplex);
    const x = space.allocate(1);
    space.write({ isComplex: false, data: Float64Array.of(3 * scale, 4 * scale) }, x);
    expect(space.norm(x) / scale).toBeCloseTo(5, 12);
  });
});
