import { describe, expect, test } from 'vitest';
import { savedAs, scratch, vectorsAt } from './support';

const { file } = scratch();
const read = (text, options?) => vectorsAt(file('b.csv', text), options);
// prettier-ignore
const TWO = [[1.5, 1234.5], [-2, 0.004]];

describe('a table', () => {
  test.each(Object.keys(savedAs))('saved with %s gives the same vectors', async (way) => {
    expect(await read(savedAs[way]('load,wind\n1.5,-2\n1234.5,4e-3\n'))).toEqual(TWO);
  });

  test.each([
    ['spaces and Fortran exponents', '  1.5D+00 -2.0D0\n 1234.5  0.4-002\n'],
    ['tabs', '1.5\t-2\n1234.5\t0.004\n'],
    ['semicolons and decimal commas', 'Last;Wind\n1,5;-2\n1234,5;0,004\n'],
    ['spaces and decimal commas', '1,5 -2\n1234,5 0,004\n'],
    ['quoted decimal commas', '"1,5",-2\n"1.234,5","0,004"\n'],
    ['quoted thousands', '1.5,-2\n"1,234.5",0.004\n'],
    [
      'a title, comments and empty rows',
      'sep=,\nLoad cases 2024\n\n# units: N\na,b\n1.5,-2,\n,,\n1234.5,0.004,\n',
    ],
    ["pandas' row numbers", ',0,1\n0,1.5,-2\n1,1234.5,0.004\n'],
    ["R's row names", '"","a","b"\n"1",1.5,-2\n"2",1234.5,0.004\n'],
    ['labels and notes', 'node,a,b,note\ntop,1.5,-2,\nbase,1234.5,0.004,"checked, twice"\n'],
    ['deep indentation', `${'\t'.repeat(60)}1.5\t-2\n${'\t'.repeat(60)}1234.5\t0.004\n`],
    ['a typographic minus', '1.5, −2\n1234.5, 0.004\n'],
  ])('with %s is read', async (_, text) => {
    expect(await read(text)).toEqual(TWO);
  });

  test("that is indented by tabs keeps its leading zeros, unlike pandas' heading", async () => {
    expect(await read('\t0\n\t0\n\t1.5\n\t2\n')).toEqual(await read('0\n0\n1.5\n2\n'));
    expect(await read('\t0\n0\t1.5\n1\t2\n')).toEqual(await read('1.5\n2\n'));
  });

  test.each([
    '1+2j\n-3.5e-1j\n4\n',
    ' (1.0e+00+2.0e+00j)\n (0-0.35j)\n (4+0j)\n',
    '(1.0, 2.0)\n(0,-0.35)\n(4,0)\n',
    'z,\n1 + 2i,\n0 - 0.35im,\n4,\n',
  ])('of complex numbers such as %j is read', async (text) => {
    expect((await read(text)).flat(2)).toEqual([1, 2, 0, -0.35, 4, 0]);
  });

  test('whose commas could be either thing is refused, until the file or the caller settles it', async () => {
    await expect(read('1,5\n2,25\n')).rejects.toThrow(/b\.csv:1: '1,5' may be two whole numbers or one/);
    expect(await read('1,5\n2,25\n', { decimalMark: ',' })).toEqual([[1.5, 2.25]]);
    expect((await read('1,5\n2,25\n', { decimalMark: '.' })).flat()).toEqual([1, 2, 5, 25]);
    expect((await read('a,b\n1,5\n2,25\n')).flat()).toEqual([1, 2, 5, 25]);
    expect(await read('1,5\n2,05\n')).toEqual([[1.5, 2.05]]);
    expect(await read('1,5\n2\n')).toEqual([[1.5, 2]]);
    await expect(read('1,234\t5\n')).rejects.toThrow(/b\.csv:1: .*decimal comma or part thousands/);
  });

  test.each([
    ['1.5,2\n3.5\n', /b\.csv:2: the value in column 2 is missing/],
    ['1.5,\n3.5,4\n', /b\.csv:2: found '4' in column 2, but line 1/],
    ['1,5;2\n1.234;3\n', /b\.csv:2: found '1.234' among numbers with decimal commas/],
    ['1.O\n2\n', /b\.csv:1: expected a number, found '1.O'/],
    ['about 1.5\n2\n', /b\.csv:1: .*may be a heading or a damaged value/],
    ['""\n2\n', /b\.csv:1: the value is missing/],
    ['#N/A\n2\n', /b\.csv:1: expected a number/],
    ['1\nnan\n', /b\.csv:2: expected a finite number/],
    ['1\ntotal\n', /b\.csv:2: expected a number, found 'total'/],
    ['a,b\n', /holds no numbers/],
    ['', /is empty/],
  ])('%j is refused with its cause', async (text, message) => {
    await expect(read(text)).rejects.toThrow(message);
  });
});
