import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { denseAt, HARWELL_BOEING, savedAs, scratch, vectorsAt } from './support';

const { file } = scratch();
const MATRIX = [4, 0, -1, 0, 5, 0, 2, 0, 6];

describe('Harwell-Boeing', () => {
  const ways = { 'nothing unusual': (text) => text, gzip: gzipSync, ...savedAs };

  test.each(Object.keys(ways))('saved with %s gives its matrix and right-hand sides', async (way) => {
    const path = file('A.rua', ways[way](HARWELL_BOEING));
    expect((await denseAt(path)).flat()).toEqual(MATRIX);
    expect((await vectorsAt(path)).map(String)).toEqual(['1,2,3', '4,5,-6']);
  });

  test('a Rutherford-Boeing file of integers is mirrored as its type says, and has no right-hand side', async () => {
    const path = file('A.rb', 'title\n3 1 1 1\niza 2 2 1 0\n(3I4) (3I4) (3I4)\n   1   2   2\n   2\n   7\n');
    expect((await denseAt(path)).flat()).toEqual([0, -7, 7, 0]);
    await expect(vectorsAt(path)).rejects.toThrow(/no right-hand side/);
  });

  test.each([
    ['13213', '13413', /A\.rua:7: expected a row from 1 to 3, found 4/],
    ['1346', '1436', /A\.rua:6: the column pointers do not rise/],
    ['0.2000D+01', '0.2oooD+01', /A\.rua:8: expected a number in the format \(3D10.4\)/],
    ['(3D10.4)', '(3A10)', /A\.rua:4: expected a Fortran format/],
    ['RUA', 'RUE', /A\.rua:3: holds unassembled finite elements/],
    [/\n-\.1000[^]*/, '', /A\.rua:8: ends in the middle of the 5 values/],
  ])('with %s changed to %s it is refused with the line', async (from, to, message) => {
    await expect(denseAt(file('A.rua', HARWELL_BOEING.replace(from, to)))).rejects.toThrow(message);
  });
});
