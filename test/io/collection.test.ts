// Files that other projects wrote.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { readMatrix, readVectors } from '../../lib';
import { dataFolder, distance, hasData, norm, interleaved, total } from '../support/systems';
import { denseAt, vectorsAt } from './support';

const at = (...path) => join(dataFolder, 'formats', ...path);
const filesIn = (folder) => readdirSync(at(folder), { recursive: true }).map((name) => at(folder, name));

/** A plain reader of Matrix Market: rows of [re, im]. */
function reference(text) {
  const [banner, ...rest] = text
    .trim()
    .toLowerCase()
    .split(/[\r\n]/)
    .map((line) => line.trim());
  const [, object, format, field, symmetry] = banner.split(/\s+/);
  const [size, ...lines] = rest
    .filter((line) => /^[^%]/.test(line))
    .map((line) => line.split(/\s+/).map(Number));
  const [rows, cols] = [size[0], object === 'vector' ? 1 : size[1]];
  const places = [];
  for (let j = 1; j <= cols; j++) {
    for (let i = { general: 1, 'skew-symmetric': j + 1 }[symmetry] ?? j; i <= rows; i++) places.push([i, j]);
  }
  const table = Array.from({ length: rows }, () => Array.from({ length: cols }, () => [0, 0]));
  const add = (i, j, re, im) =>
    (table[i - 1][j - 1] = [table[i - 1][j - 1][0] + re, table[i - 1][j - 1][1] + im]);
  lines.forEach((line, k) => {
    const full =
      format === 'array' ? [...places[k], ...line] : object === 'vector' ? line.toSpliced(1, 0, 1) : line;
    const [i, j, re = 1, im = 0] = full;
    add(i, j, re, im);
    if (symmetry !== 'general' && i !== j)
      add(j, i, symmetry === 'skew-symmetric' ? -re : re, symmetry === 'symmetric' ? im : -im);
  });
  return field === 'complex' ? table : table.map((row) => row.map(([re]) => re));
}

describe.skipIf(!hasData)('the public files', () => {
  const isException = (path) => /bz2$|long_double\/|float128/.test(path);

  test('in Matrix Market have the values that a plain reader finds', async () => {
    const paths = [...filesIn('matrix-market/valid'), ...filesIn('matrix-market/permissive')].filter(
      (path) => path.includes('.mtx') && !isException(path),
    );
    expect(paths.length).toBeGreaterThan(70);
    for (const path of paths) {
      const bytes = readFileSync(path);
      expect(await denseAt(path), path).toEqual(
        reference(String(path.endsWith('.gz') ? gunzipSync(bytes) : bytes)),
      );
    }
  });

  test('with bzip2 or 128-bit floats are refused by name', async () => {
    const paths = filesIn('.').filter(isException);
    expect(paths).toHaveLength(6);
    for (const path of paths)
      await expect(readMatrix(path)).rejects.toThrow(path.endsWith('bz2') ? /bzip2/ : /128-bit floats/);
  });

  test.each(['mhd1280b.rb', 'qc324.cua'])('%s equals its Matrix Market twin', async (name) => {
    const A = (await readMatrix(at('harwell-boeing', name))).toCsr();
    const B = (await readMatrix(join(dataFolder, 'matrices', name.replace(/\..*/, '.mtx.gz')))).toCsr();
    expect([A.rowPtr.join(), A.colIdx.join()]).toEqual([B.rowPtr.join(), B.colIdx.join()]);
    expect(distance(A.values, B.values) / norm(interleaved(B.values))).toBeLessThan(1e-13);
  });

  test.each([
    ['arc130.rua', 130, 1282, 1.025157410651445],
    ['bcsstk02.rsa', 66, 66 * 66, 1363.07691486],
    ['can_24.psa', 24, 2 * 92 - 24, 1],
    ['mahindas.rua', 1258, 7682, 1],
    ['west0479.rb', 479, 1910, 0.07148988],
  ])('%s has its size and its last value', async (name, rows, nnz, last) => {
    const A = await readMatrix(at('harwell-boeing', name));
    const { colIdx, values } = A.toCsr();
    expect([A.rows, A.nnz, values[colIdx.lastIndexOf(rows - 1)]]).toEqual([rows, nnz, last]);
  });

  test('mahindas.rua has its 55 sparse right-hand sides', async () => {
    const vectors = await readVectors(at('harwell-boeing/mahindas.rua'));
    expect(vectors.map((b) => b.filter((value) => value !== 0).length)).toEqual([108, ...Array(54).fill(1)]);
    expect([vectors[54].length, vectors[54][772], total(vectors[54])]).toEqual([1258, 1, 1]);
  });

  test.each(['spd-real', 'ns-real', 'hpd-complex', 'nh-complex'])(
    'of PETSc agree on %s for all index and scalar types',
    async (name) => {
      const rounded = (table) =>
        JSON.stringify(table, (_, value) => (typeof value === 'number' ? Math.fround(value) : value));
      const wanted = at('petsc', `${name}-int32-float64`);
      const [A, vectors] = [await denseAt(wanted), await vectorsAt(wanted)];
      expect([A.length, Array.isArray(A[0][0]), vectors.map((b) => b.length)]).toEqual([
        12,
        name.endsWith('complex'),
        [12],
      ]);
      for (const types of ['int64-float64', 'int32-float32', 'int64-float32']) {
        const path = at('petsc', `${name}-${types}`);
        expect(rounded([await denseAt(path), await vectorsAt(path)])).toBe(rounded([A, vectors]));
      }
    },
  );

  test('of PETSc give a system with its guess', async () => {
    expect((await denseAt(at('petsc/tiny_system'))).join(' ')).toBe('2,1,0,0 1,2,1,0 0,1,2,1 0,0,1,2');
    expect((await vectorsAt(at('petsc/tiny_system_with_x0'))).join(' ')).toBe('3,4,4,3 1,1,1,1');
    expect(await vectorsAt(at('petsc/tiny_system_x0'))).toEqual([[1, 1, 1, 1]]);
  });
});
