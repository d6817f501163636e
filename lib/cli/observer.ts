/** --observe: chosen entries or linear functionals of each solution, which are written in its place. */
import { badFile } from '../io/failures';
import { displayName } from '../io/open';
import type { MatrixRows } from '../io/read';
import { type Complex, complex } from '../linalg/scalar';
import { type CsrData, csrFromTriplets } from '../linalg/sparse/csr-data';
import { readDense } from '../linalg/sparse/csr-input';
import { wrapCsr } from '../linalg/sparse/csr-matrix';
import { promotedTo, toVector, toVectorData, type Vector, type VectorData } from '../linalg/vectors';
import type { Backend } from './backend';
import type { Reading } from './matrices';
import { isList, readColumns, readList } from './parameters';
import { counted, misuse } from './terminal';

type Shape = Pick<MatrixRows, 'rows' | 'range'>;

export class Observer {
  /** @param functionals a row for each, with this rank's columns */
  private constructor(
    readonly names: readonly string[],
    readonly functionals: CsrData,
    private readonly size: number,
  ) {}

  /** A list of indices from 0, or a file with a vector c for each value cᵀx. */
  static async open(text: string, { rows, range }: Shape, reading: Reading): Promise<Observer> {
    if (!isList(text)) {
      const columns = await readColumns(text, reading, reading.ownRows);
      const other = columns.find((column) => column.rows !== rows);
      if (other) {
        const problem = `holds a vector of length ${other.rows}, but x has ${counted(rows, 'entry', 'entries')}; indices go on the command line, as in --observe 0,7`;
        throw badFile(displayName(text), problem, 'ERR_SIZE_MISMATCH');
      }
      const names = columns.map((_, at) => `functional ${at}`);
      return new Observer(names, readDense(columns.map(toVector)), rows);
    }
    const indices = readList('--observe', text).map(({ re, im }) => {
      if (im === 0 && Number.isInteger(re) && re >= 0 && re < rows) return re;
      throw misuse(`--observe: expected indices from 0 to ${rows - 1}, received ${text}`);
    });
    const own = [...indices.keys()].filter((at) => indices[at] >= range.begin && indices[at] < range.end);
    const [places, ones] = [own.map((at) => indices[at] - range.begin), new Float64Array(own.length).fill(1)];
    const values = { isComplex: false, data: ones };
    const matrix = csrFromTriplets(
      indices.length,
      range.end - range.begin,
      Int32Array.from(own),
      Int32Array.from(places),
      values,
    );
    return new Observer(
      indices.map((index) => `x[${index}]`),
      matrix,
      rows,
    );
  }

  expectSize({ rows }: Shape, name: string): void {
    if (rows !== this.size) throw misuse(`--observe: ${name} has another size than the systems before it`);
  }

  /** From each rank's rows of x. All get the values. */
  observe(x: Vector, backend: Backend): { vector: VectorData; values: Complex[] } {
    const own = toVectorData('x', wrapCsr(this.functionals).multiply(x));
    const parts = backend.exchange({ isComplex: own.isComplex, data: [...promotedTo(true, own)] });
    const total = (at: number): number => parts.reduce((sum, { data }) => sum + data[at], 0);
    const values = this.names.map((_, at) => complex(total(2 * at), total(2 * at + 1)));
    const isComplex = parts.some((part) => part.isComplex);
    const data = Float64Array.from(values.flatMap(({ re, im }) => (isComplex ? [re, im] : [re])));
    return { vector: { isComplex, data }, values };
  }
}
