/**
 * For a symmetric matrix in its SBAIJ storage, PETSc writes the upper block triangle and no mark of symmetry. The
 * blocks are dense, and those on the diagonal are written whole.
 */
import type { Triplets } from '../stored';

/** Follows the entries of a square Mat in the order of its file, and tells whether SBAIJ could have written them. */
export class BlockTriangle {
  /** The first row after row 0 that has no entry left of the diagonal. Found in the first batch. */
  private blockSize = 0;
  private isRuledOut = false;
  private hasUpperBlock = false;
  /** The moduli in the diagonal blocks, below and above the diagonal. */
  private below = 0;
  private above = 0;

  /** @param pointers where each row starts, and then the number of entries */
  constructor(private readonly pointers: ArrayLike<number>) {}

  add({ rowIdx, colIdx, values }: Triplets): void {
    if (this.blockSize === 0) this.findBlocks(colIdx);
    const width = values.length / rowIdx.length;
    for (let at = 0; at < rowIdx.length && !this.isRuledOut; at++) {
      const [row, col] = [rowIdx[at], colIdx[at]];
      const start = row - (row % this.blockSize);
      const modulus = Math.abs(values[width * at]) + Math.abs(values[width * at + width - 1]);
      if (col < start) this.isRuledOut = true;
      else if (col >= start + this.blockSize) this.hasUpperBlock ||= modulus > 0;
      else if (col < row) this.below += modulus;
      else if (col > row) this.above += modulus;
    }
  }

  get isPossible(): boolean {
    return !this.isRuledOut && this.hasUpperBlock && Math.abs(this.above - this.below) <= 1e-5 * this.above;
  }

  private findBlocks(colIdx: Int32Array): void {
    const { pointers } = this;
    const rows = pointers.length - 1;
    let size = 1;
    while (size < rows && pointers[size] < pointers[size + 1] && colIdx[pointers[size]] < size) size++;
    this.blockSize = size;
    this.isRuledOut = rows % size !== 0;
    for (let row = 0; row < rows && !this.isRuledOut; row++)
      this.isRuledOut = (pointers[row + 1] - pointers[row]) % size !== 0;
  }
}
