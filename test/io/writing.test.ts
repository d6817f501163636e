import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { ComplexVector, readMatrix, readVectors, writeMatrix, writeVectors } from '../../lib';
import { writeWhole } from '../../lib/io/output';
import { randomVector, tridiagonal } from '../support/systems';
import { scratch, vectorsAt } from './support';

const { folder, file } = scratch();

describe('writing', () => {
  test('a failure half-way leaves the old file as it was, and nothing beside it', async () => {
    const path = file('old.mtx', 'old');
    function* failing() {
      yield Buffer.from('new');
      throw new Error('no room');
    }
    await expect(writeWhole(path, failing())).rejects.toMatchObject({ code: 'ERR_FILE_ACCESS' });
    expect(readFileSync(path, 'utf8')).toBe('old');
    expect(readdirSync(folder)).toEqual(['old.mtx']);
  });

  test('a link stays a link, and a private file stays private', async () => {
    chmodSync(file('target.csv', ''), 0o600);
    symlinkSync('target.csv', file('link.csv'));
    await writeVectors(file('link.csv'), [0.1, 2]);
    expect(readFileSync(file('target.csv'), 'utf8')).toBe('0.1\n2\n');
    expect(lstatSync(file('link.csv')).isSymbolicLink()).toBe(true);
    expect(statSync(file('target.csv')).mode & 0o777).toBe(0o600);
  });

  test('real vectors beside complex ones become complex', async () => {
    await writeVectors(file('mixed.npy'), [[1], ComplexVector.from([2], [3])]);
    expect((await vectorsAt(file('mixed.npy'))).flat(2)).toEqual([1, 0, 2, 3]);
  });

  test.each([
    ['an unknown ending', () => writeMatrix(file('A.rua'), tridiagonal(2)), 'ERR_INVALID_ARGUMENT'],
    ['an unknown option', () => readMatrix(file('A.mtx'), { thread: 1 }), 'ERR_UNKNOWN_OPTION'],
    ['a path that is none', () => readMatrix(3), 'ERR_INVALID_ARGUMENT'],
    ['a missing file', () => readMatrix(file('missing')), 'ERR_FILE_ACCESS'],
    ['a folder', () => readVectors(folder), 'ERR_FILE_ACCESS'],
    ['a missing folder', () => writeVectors(file('missing/x.mtx'), [1]), 'ERR_FILE_ACCESS'],
    ['vectors of two lengths', () => writeVectors(file('x.mtx'), [[1], [1, 2]]), 'ERR_SIZE_MISMATCH'],
    ['NaN', () => writeVectors(file('x.mtx'), [NaN]), 'ERR_NON_FINITE'],
    [
      'a large sparse matrix as a table',
      () => writeMatrix(file('A.csv'), tridiagonal(12_000)),
      'ERR_TOO_LARGE',
    ],
  ])('%s is an error with a code', async (_, call, code) => {
    await expect(call()).rejects.toMatchObject({ code });
  });
});

describe('the scalars of a PETSc file', () => {
  const vec = (length, values) =>
    Buffer.concat([Buffer.from(Int32Array.of(1211214, length).buffer).swap32(), values]);

  test.each([[1], [2], [-1], [0.1], [2.5], [3], [1.5], [2.1], [1e-9], [1e200]])(
    'are doubles, real or complex, when all are %d',
    async (value) => {
      const real = new Float64Array(40).fill(value);
      for (const given of [real, ComplexVector.from(real), ComplexVector.from(real, real)]) {
        await writeVectors(file('x.petsc'), given);
        expect(await readVectors(file('x.petsc'))).toEqual([given]);
      }
    },
  );

  test('are doubles for random values of any size, also if they were once floats', async () => {
    for (let seed = 0; seed < 20; seed++) {
      const real = randomVector(60, seed).map(
        (value) => (seed % 2 ? Math.fround(value) : value) * 7 ** (seed % 2 ? 0 : seed - 10),
      );
      for (const given of [real, new ComplexVector(real)]) {
        await writeVectors(file('x.petsc'), given);
        expect(await readVectors(file('x.petsc'))).toEqual([given]);
      }
    }
  });

  test('are single-precision complex numbers when the bits show it, or the caller says so', async () => {
    const floats = Float32Array.from(randomVector(80, 1));
    const bytes = Buffer.from(floats.slice().buffer).swap32();
    expect(await readVectors(file('x.petsc', vec(40, bytes)))).toEqual([
      new ComplexVector(Float64Array.from(floats)),
    ]);
    const short = file('x.petsc', vec(1, bytes.subarray(0, 8)));
    expect(await vectorsAt(short, { petscScalar: 'complex64' })).toEqual([[[floats[0], floats[1]]]]);
    await expect(readVectors(short, { petscScalar: 'float32' })).rejects.toThrow(
      /8 bytes, which cannot be float32/,
    );
  });

  test('are refused by name when they are 128-bit floats', async () => {
    const quads = [
      '3ffd5555555555555555555555555555',
      '3ffb999999999999999999999999999a',
      '4000921fb54442d18469898cc51701b8',
    ];
    await expect(readVectors(file('x.petsc', vec(3, Buffer.from(quads.join(''), 'hex'))))).rejects.toThrow(
      /128-bit/,
    );
  });
});
