// MATLAB's and hypre's files, against SciPy and h5py. Debian: python3-scipy, python3-h5py.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync, gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { CsrMatrix, readMatrix, readVectors } from '../../lib';
import { commandIn } from '../cli/support';
import { hasPythonModule, PYTHON } from '../support/python';
import { isAvailable } from '../support/required';
import { dataFolder, hasData } from '../support/systems';
import { denseAt, expectReadOrRefused, plain, scratch, vectorsAt } from './support';

const { folder, file } = scratch();
const { rekrylov } = commandIn(folder);
const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
const python = (...args) =>
  JSON.parse(
    execFileSync(PYTHON, [join(__dirname, 'matlab.py'), ...args], { encoding: 'utf8', maxBuffer: 2 ** 28 }),
  );

/** As matlab.py describes an array. JSON has no −0. */
function described(A) {
  const { rows, cols, rowPtr, colIdx, values } = A.toCsr();
  const numbers = plain(values).map((value) => (A.isComplex ? value : [value, 0]));
  const entries = [];
  for (let row = 0; row < rows; row++)
    for (let at = rowPtr[row]; at < rowPtr[row + 1]; at++) entries.push([row, colIdx[at], ...numbers[at]]);
  return JSON.stringify({
    shape: [rows, cols],
    entries: entries.filter(([, , re, im]) => re !== 0 || im !== 0),
  });
}

describe.runIf(isAvailable('SciPy with h5py', hasPythonModule('scipy', 'h5py')))('a .mat file', () => {
  let written;
  beforeAll(() => void (written = python('write', folder)));

  test.each([
    ['4', /\.|mask|\{/],
    ['6', /^$/],
    ['7', /^$/],
    ['7.3', /\{/],
  ])('of version %s gives each variable by its name', async (version, absent) => {
    for (const name of Object.keys(written).filter((each) => !absent.test(each)))
      expect(described(await readMatrix(`${file(version)}.mat:${name}`)), name).toBe(
        JSON.stringify(written[name]),
      );
    await expect(readMatrix(`${file(version)}.mat`, { variable: 'title' })).rejects.toThrow(
      /no array of numbers named 'title', but .*'C' \(2 × 3\)/,
    );
  });

  test('gives its only matrix and the only vector that fits it, or those of a Problem', async () => {
    for (const name of ['plain.mat', 'problem.mat']) {
      expect((await denseAt(file(name)))[1]).toEqual([0, 2, 0]);
      expect(await vectorsAt(file(name))).toEqual([[2, 4, 6]]);
    }
    expect(warn).not.toHaveBeenCalled();
  });

  test('with several gives A and b with a warning, and otherwise asks for a name', async () => {
    expect([(await denseAt(file('usual.mat')))[0][0], await vectorsAt(file('usual.mat'))]).toEqual([
      2,
      [[2, 4, 6]],
    ]);
    expect(warn.mock.calls.map(([text]) => /left out '(\w+)'/.exec(text)[1])).toEqual(['M', 'x0']);
    await expect(readMatrix(file('several.mat'))).rejects.toThrow(/'K' \(3 × 3\), 'M' \(3 × 3\); name one/);
    expect(rekrylov('solve several.mat --variable M --rhs several.mat:g --out x.mat').status).toBe(0);
    expect((await vectorsAt(file('x.mat')))[0].map((value) => +value.toFixed(9))).toEqual([1, 2, 3]);
    expect(rekrylov('solve several.mat:K --out several.mat').stderr).toMatch(/already an input/);
  });

  test('is read from gzip, unless it is HDF5', async () => {
    const zipped = (name) => file('z.mat.gz', gzipSync(readFileSync(file(name))));
    expect(await vectorsAt(zipped('plain.mat'))).toEqual([[2, 4, 6]]);
    await expect(readMatrix(zipped('problem.mat'))).rejects.toThrow(/version 7\.3.*unpack it/);
  });

  test.each([
    ['4.mat', 1],
    ['6.mat', 1],
    ['7.mat', 1],
    ['7.3.mat', 0.05],
  ])('%s, damaged, is read or refused by name', async (name, share) => {
    const options = ['S', 'Z', 'C', 's.inner.K', 'c{2}'].map((variable) => ({ variable }));
    await expectReadOrRefused(file('damaged'), readFileSync(file(name)), [{}, ...options], share);
  });

  test('whose compressed variable fails its checksum is refused', async () => {
    const plainFile = readFileSync(file('x.mat'));
    const packed = deflateSync(plainFile.subarray(128), { level: 0 });
    packed[packed.length - 6] ^= 1;
    const tag = Buffer.from(Int32Array.of(15, packed.length).buffer);
    const path = file('bad.mat', Buffer.concat([plainFile.subarray(0, 128), tag, packed]));
    await expect(readVectors(path)).rejects.toThrow(/damaged or cut short/);
  });

  test.runIf(hasData)(
    "and hypre's files, from the public data, give the numbers that SciPy and h5py read",
    async () => {
      const theirs = python('read', join(dataFolder, 'formats'));
      expect(Object.keys(theirs)).toHaveLength(8);
      for (const [name, { A, b }] of Object.entries(theirs)) {
        const path = join(dataFolder, 'formats', name);
        if (A) expect(described(await readMatrix(path)) === JSON.stringify(A), name).toBe(true);
        if (!b) continue;
        const columns = CsrMatrix.fromDense(await readVectors(path)).transpose();
        expect(described(columns) === JSON.stringify(b), name).toBe(true);
      }
    },
  );
});

test('a big-endian file of level 5, with its values in the smallest type, is read', async () => {
  const words = (...numbers) => Buffer.from(Int32Array.from(numbers).buffer).swap32();
  const array = [
    words(6, 8, 6, 0, 5, 8, 2, 1, 0x10001, 0x62000000),
    words(0x40003),
    Buffer.from([0, 7, 255, 254]),
  ];
  const header = Buffer.from(`${'MATLAB 5.0 MAT-file'.padEnd(124)}\x01\0MI`);
  expect(await vectorsAt(file('be.mat', Buffer.concat([header, words(14, 48), ...array])))).toEqual([
    [7, -2],
  ]);
});
