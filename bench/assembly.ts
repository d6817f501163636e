/** Assembling onto a kept pattern, beside fromTriplets. */
import { CsrMatrix, gallery } from 'rekrylov';
import { type Section, type Spread, spreadOf } from './harness/section';

/** The 16 triplets of each bilinear element of a square mesh, element by element. */
function meshPattern(cells: number): { rows: number; cols: number; rowIdx: Int32Array; colIdx: Int32Array } {
  const corners = [0, 1, cells + 1, cells + 2];
  const indices = (cornerOf: (entry: number) => number): Int32Array =>
    new Int32Array(16 * cells ** 2).map((_, at) => {
      const element = Math.floor(at / 16);
      return element + Math.floor(element / cells) + corners[cornerOf(at % 16)];
    });
  const rows = (cells + 1) ** 2;
  return { rows, cols: rows, rowIdx: indices((entry) => entry >> 2), colIdx: indices((entry) => entry & 3) };
}

export const assembly: Section = async ({ size, repeats }) => {
  const pattern = meshPattern(Math.ceil(Math.sqrt((size * 1e7) / 16)));
  const values = gallery.randomVector(pattern.rowIdx.length);
  const assembler = CsrMatrix.assembler(pattern);
  const milliseconds = (work: () => CsrMatrix): Spread =>
    spreadOf(
      Array.from({ length: repeats }, () => {
        const start = performance.now();
        work();
        return performance.now() - start;
      }),
    );
  const anew = milliseconds(() => CsrMatrix.fromTriplets({ ...pattern, values }));
  const kept = milliseconds(() => assembler.assemble(values));
  const columns = ['Triplets', 'fromTriplets', 'assemble', 'Times as fast'];
  const rows = [[values.length, anew, kept, anew.median / kept.median]];
  return [{ id: 'assembly', title: 'Assembly: milliseconds', columns, rows }];
};
