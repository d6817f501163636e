import { gzipSync } from 'node:zlib';
import { pack } from 'tar-stream';
import { describe, expect, test } from 'vitest';
import { readMatrix, readVectors } from '../../lib';
import { random } from '../support/systems';
import { denseAt, market, savedAs, scratch, vectorsAt } from './support';

const { file } = scratch();
const read = (text) => denseAt(file('A.mtx', text));
const SAMPLE = market('coordinate real symmetric', '% a note', '2 2 3', '1 1 4', '2 1 -1.5e0', '2 2 3');
// prettier-ignore
const VALUES = [[4, -1.5], [-1.5, 3]];

describe('Matrix Market', () => {
  test('a symmetric file counts its diagonal once', async () => {
    expect(await read(SAMPLE)).toEqual(VALUES);
  });

  test.each(Object.keys(savedAs))('a file saved with %s gives the same matrix', async (way) => {
    expect(await read(savedAs[way](SAMPLE))).toEqual(VALUES);
  });

  test('a space before the banner, gzip under any name, and the upper triangle are read', async () => {
    expect(await read(`  ${SAMPLE}`)).toEqual(VALUES);
    expect(await read(gzipSync(SAMPLE))).toEqual(VALUES);
    expect(await read(SAMPLE.replace('2 1 -', '1 2 -'))).toEqual(VALUES);
  });

  test.each([
    ['1.0D+00', 1],
    ['+2.5d-1', 0.25],
    ['1.5Q2', 150],
    ['0.1-101', 1e-102],
    ['.5', 0.5],
    ['5.', 5],
    ['1e-400', 0],
    ['4.9e-324', 5e-324],
    ['9007199254740993.0000000000000000000001', 9007199254740994],
  ])('%s is read as %d', async (text, value) => {
    expect(await read(market('coordinate real general', '1 1 1', `1.0e+00 1 ${text} % note`))).toEqual([
      [value],
    ]);
  });

  test('the mirror image is negated in a skew-symmetric file and conjugated in a Hermitian one', async () => {
    expect((await read(market('array real skew-symmetric', '2 2', '3'))).flat()).toEqual([0, -3, 3, 0]);
    const hermitian = await read(market('coordinate complex hermitian', '2 2 2', '1 1 1 0', '2 1 2 3'));
    expect(hermitian.flat(2)).toEqual([1, 0, 2, -3, 2, 3, 0, 0]);
  });

  test('a sparse or symmetric file gives one vector per column', async () => {
    expect(await vectorsAt(file('b.mtx', SAMPLE))).toEqual(VALUES);
    const sparse = market('coordinate real general', '3 2 3', '3 2 1', '1 1 2', '3 2 4');
    expect((await vectorsAt(file('b.mtx', sparse))).flat()).toEqual([2, 0, 0, 0, 0, 5]);
  });

  test.each([
    [['3 3 3', '1 1 1'], /A\.mtx:3: ends after 1 of the 3 entries/],
    [['3 3 1000000000000'], /A\.mtx:2: declares 1000000000000 entries for a 3 × 3 array/],
    [['1000000000000 3 1', '1 1 1'], /A\.mtx:2: declares the size .* the limit/],
    [['2000000000 2000000000 1', '1 1 1'], /declares 2000000000 rows, but holds only 1/],
    [['2 2 1', '', '1 1 1', '2 2 1'], /A\.mtx:5: holds more than the 1 entries/],
    [['2 2 1', '0 1 1'], /A\.mtx:3: expected a row from 1 to 2.*counts from 1/],
    [['2 2 1', '1 1.5 1'], /A\.mtx:3: expected a column/],
    [['2 2 1', '1 1 1,5'], /A\.mtx:3: expected a number.*decimal points/],
    [['2 2 1', '1 1 1 2'], /A\.mtx:3: expected only row, column, value/],
    [['2 2 1', '1 1 0x10'], /A\.mtx:3: expected a number/],
    [['2 2 1', '1 1 NaN'], /A\.mtx:3: expected a finite number/],
    [['2 2 1', '1 1 1e999'], /A\.mtx:3: .*128-bit/],
  ])('%j is refused with its cause', async (lines, message) => {
    await expect(read(market('coordinate real general', ...lines))).rejects.toThrow(message);
  });

  test('a declared size allocates no vectors either', async () => {
    const huge = (format, size) => readVectors(file('b.mtx', market(`${format} real general`, size)));
    await expect(huge('array', '2000000000 2000000000')).rejects.toThrow(/ends after 0/);
    await expect(huge('array', '0 2000000000')).rejects.toThrow(/declares 2000000000 vectors/);
    await expect(huge('coordinate', '1 2000000000 0')).rejects.toThrow(/declares 2000000000 vectors/);
  });

  test('a symmetric file that holds both triangles is refused rather than doubled', async () => {
    await expect(read(market('coordinate real symmetric', '2 2 2', '2 1 1', '1 2 1'))).rejects.toThrow(
      /both sides/,
    );
  });

  test('a banner with something before it is not taken for the title of a table', async () => {
    await expect(read(`\x1b[1m${SAMPLE}`)).rejects.toThrow(/A\.mtx:1: expected a banner/);
  });

  test('a gzip file that is cut short, or has a wrong checksum, is refused', async () => {
    const packed = gzipSync(SAMPLE);
    await expect(read(packed.subarray(0, -4))).rejects.toThrow(/damaged or cut short/);
    packed[packed.length - 6] ^= 1;
    await expect(read(packed)).rejects.toThrow(/damaged or cut short/);
  });

  test('a file of several blocks gives the same bits on any threads, and its last fault the right line', async () => {
    const [n, count, next] = [500, 170_000, random(1)];
    const sums = new Float64Array(n * n);
    const lines = Array.from({ length: count }, (_, at) => {
      const [i, j, value] = [Math.floor((n * (next() + 1)) / 2), at % n, next()];
      sums[i * n + j] += value;
      return `${i + 1} ${j + 1} ${value}${at % 1000 === 0 ? '\n% note\n' : ''}`;
    });
    const text = market('coordinate real general', `${n} ${n} ${count}`, lines.join('\n'));
    expect(text.length).toBeGreaterThan(2 ** 22);
    const path = file('long.mtx', text);
    for (const threads of [1, 2, 7]) {
      const found = (await denseAt(path, { threads })).flat();
      expect(found.every((value, at) => value === sums[at])).toBe(true);
    }
    const lastLine = text.split('\n').length - 1;
    await expect(readMatrix(file('long.mtx', `${text.trimEnd()}x\n`))).rejects.toThrow(
      `long.mtx:${lastLine}: expected a number`,
    );
  });
});

describe('a SuiteSparse bundle', () => {
  async function bundle(members) {
    const archive = pack();
    for (const [name, text] of Object.entries(members)) archive.entry({ name }, text);
    archive.finalize();
    const chunks = [];
    for await (const chunk of archive) chunks.push(chunk);
    return file('download.tar.gz', gzipSync(Buffer.concat(chunks)));
  }
  const column = (...values) => market('array real general', '2 1', ...values);

  test('gives its matrix and its right-hand side, whatever else it holds', async () => {
    const path = await bundle({
      'm_1/m_1_x.mtx': column(7, 8),
      'm_1/m_1_b.mtx': column(1, 2),
      'm_1/m_1.mtx': SAMPLE,
      'm_1/README.txt': 'text\n'.repeat(100_000),
    });
    expect(await denseAt(path)).toEqual(VALUES);
    expect(await vectorsAt(path)).toEqual([[1, 2]]);
  });

  test('names what it holds when the wanted file is not there, and the member that is bad', async () => {
    const path = await bundle({ 'm/m.mtx': SAMPLE.replace('2 2 3\n1 1 4', '2 2 3\n1 1 x') });
    await expect(readVectors(path)).rejects.toThrow(/no right-hand side.*'m\/m.mtx'/);
    await expect(readMatrix(path)).rejects.toThrow('download.tar.gz/m/m.mtx:4: expected a number');
  });
});
