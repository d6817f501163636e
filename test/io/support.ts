import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, expect } from 'vitest';
import { ComplexVector, readMatrix, readVectors, RekrylovError } from '../../lib';
import { npyHeader } from '../../lib/io/formats/npy';
import { writeWhole } from '../../lib/io/output';
import { zipped } from '../../lib/io/zip';

/** A folder that lasts as long as the test file. `file` names a file in it, and writes it if given content. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'rekrylov-test-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  const file = (name, content?) => {
    if (content !== undefined) writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
  return { folder, file };
}

/** Numbers, or [re, im] pairs. */
export const plain = (vector) =>
  vector instanceof ComplexVector
    ? Array.from(vector.re, (re, i) => [re, vector.data[2 * i + 1]])
    : Array.from(vector);

export function dense(A) {
  const { rows, cols, rowPtr, colIdx, values } = A.toCsr();
  const table = Array.from({ length: rows }, () => Array(cols).fill(A.isComplex ? [0, 0] : 0));
  const entries = plain(values);
  for (let i = 0; i < rows; i++) {
    // Adding zero turns −0 into 0.
    for (let at = rowPtr[i]; at < rowPtr[i + 1]; at++)
      table[i][colIdx[at]] = A.isComplex ? entries[at].map((part) => part + 0) : entries[at] + 0;
  }
  return table;
}

export const denseAt = async (path, options?) => dense(await readMatrix(path, options));

export const vectorsAt = async (path, options?) => (await readVectors(path, options)).map(plain);

export const market = (banner, ...lines) => `%%MatrixMarket matrix ${banner}\n${lines.join('\n')}\n`;

/** Writes arrays of one or two dimensions as numpy.savez does, and the word 'format' of SciPy if it is given. */
export async function npz(path, members, format?) {
  const array = (rows) => [
    npyHeader({
      descr: '<f8',
      byColumns: false,
      shape: Array.isArray(rows[0]) ? [rows.length, rows[0].length] : [rows.length],
    }),
    Buffer.from(Float64Array.from(rows.flat()).buffer),
  ];
  const arrays = Object.entries(members).map(([key, rows]) => [`${key}.npy`, array(rows)]);
  if (format)
    arrays.push([
      'format.npy',
      [npyHeader({ descr: '|S3', byColumns: false, shape: [] }), Buffer.from(format)],
    ]);
  await writeWhole(path, zipped(Object.fromEntries(arrays)));
  return path;
}

/** DAMAGED_FILES sets the number of runs. */
export const fuzzRuns = (share = 1) => ({
  seed: 7,
  numRuns: Math.ceil(share * Number(process.env.DAMAGED_FILES ?? 100)),
});

/** Whether the file was read. A refusal must be ours, and name the file. */
export async function isRead(path, asMatrix, options = {}) {
  try {
    await (asMatrix ? readMatrix : readVectors)(path, options);
    return true;
  } catch (error) {
    expect(error).toBeInstanceOf(RekrylovError);
    expect(error.message).toContain(path);
    return false;
  }
}

/** Writes `sound` to `path` with a few bytes changed or inserted, again and again, and reads it with any of `choices`. */
export async function expectReadOrRefused(path, sound, choices, share = 1) {
  const piece = fc.oneof(
    fc.uint8Array({ maxLength: 2 }),
    fc
      .constantFrom('"', '\n', ' ', ',', '\t', '-', '9', 'im', '\0', '\xff\xff\xff\x7f')
      .map((text) => Buffer.from(text, 'latin1')),
  );
  const edits = fc.array(fc.tuple(fc.noBias(fc.nat(sound.length)), piece, fc.boolean()), { maxLength: 3 });
  const outcomes = new Set();
  const property = fc.asyncProperty(
    edits,
    fc.boolean(),
    fc.constantFrom(...choices),
    async (changes, asMatrix, chosen) => {
      let bytes = sound;
      for (const [at, put, inserts] of changes)
        bytes = Buffer.concat([bytes.subarray(0, at), put, bytes.subarray(at + (inserts ? 0 : put.length))]);
      writeFileSync(path, bytes);
      outcomes.add(await isRead(path, asMatrix, chosen));
    },
  );
  await fc.assert(property, fuzzRuns(share));
  expect(outcomes.size).toBe(2);
}

const utf16 = (text) => Buffer.from(text, 'utf16le');

/** The ways in which editors and shells save one text. */
export const savedAs = {
  'a byte-order mark': (text) => `\ufeff${text}`,
  'UTF-16': (text) => utf16(`\ufeff${text}`),
  'big-endian UTF-16': (text) => utf16(`\ufeff${text}`).swap16(),
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  'CR alone': (text) => text.replaceAll('\n', '\r'),
  'blank lines': (text) => text.replaceAll('\n', '\n \n'),
  'no last line ending': (text) => text.trimEnd(),
  capitals: (text) => text.toUpperCase(),
  'small letters': (text) => text.toLowerCase(),
};

/** A Harwell-Boeing file of [[4, 0, −1], [0, 5, 0], [2, 0, 6]] with two right-hand sides. Its fields touch. */
export const HARWELL_BOEING = `A small matrix                                                          SMALL
             6             1             1             2             2
RUA                        3             3             5             0
(4I1)           (5I1)           (3D10.4)            (1P,4F6.1)
F                          2             0
1346
13213
0.4000D+010.2000D+010.5000D+01
-.1000D+010.6000+001
  10.0  20.0  30.0  40.0
  50.0 -60.0
`;
