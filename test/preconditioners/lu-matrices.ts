// Random matrices of each form, in families that need different pivots.
import { ComplexVector, CsrMatrix } from '../../lib';
import { FORMS } from '../../lib/preconditioners/lu/multifrontal';
import { random } from '../support/systems';

export const forms = {
  'real symmetric': { isComplex: false, mirror: 1, form: FORMS.hermitian },
  'complex Hermitian': { isComplex: true, mirror: -1, form: FORMS.hermitian },
  'complex symmetric': { isComplex: true, mirror: 1, form: FORMS.symmetric },
  'real general': { isComplex: false, form: FORMS.general },
  'complex general': { isComplex: true, form: FORMS.general },
};

/** Collects the entries of a matrix of one form. */
export class Builder {
  entries = [];
  constructor(n, kind, seed) {
    Object.assign(this, kind, { n, next: random(seed) });
  }
  pick = (count) => Math.floor(((this.next() + 1) / 2) * count) % count;
  value = (size = 1) => [size * this.next(), this.isComplex ? size * this.next() : 0];

  diagonal(i, re) {
    this.entries.push([i, i, re, this.isComplex && this.mirror !== -1 ? 0.3 * re * this.next() : 0]);
  }

  /** An entry and its mirror image. In the general form that is another number, or else missing. */
  pair(i, j, [re, im] = this.value(), mayBeAlone = true) {
    if (i === j) return;
    this.entries.push([i, j, re, im]);
    if (this.mirror) this.entries.push([j, i, re, this.mirror * im]);
    else if (!mayBeAlone || this.next() > -0.7) this.entries.push([j, i, ...this.value()]);
  }

  /** Mostly near neighbours, which makes a deep tree, within blocks of `block` unknowns. */
  couple(perRow, block = this.n) {
    for (let i = 0; i < this.n; i++) {
      const first = i - (i % block);
      const size = Math.min(block, this.n - first);
      for (let k = 0; k < perRow; k++) this.pair(i, first + ((i + this.pick(k < 2 ? 9 : size)) % size));
    }
  }

  dominate() {
    const sums = new Array(this.n).fill(0.1);
    for (const [i, , re, im] of this.entries) sums[i] += Math.hypot(re, im);
    sums.forEach((sum, i) => this.diagonal(i, sum));
  }

  matrix(rowScale = () => 1, colScale = () => 1) {
    const part = (at) => this.entries.map((entry) => entry[at] * rowScale(entry[0]) * colScale(entry[1]));
    return CsrMatrix.fromTriplets({
      rows: this.n,
      cols: this.n,
      rowIdx: this.entries.map(([i]) => i),
      colIdx: this.entries.map(([, j]) => j),
      values: this.isComplex ? ComplexVector.from(part(2), part(3)) : part(2),
    });
  }
}

export const families = {
  definite(b, perRow) {
    b.couple(perRow);
    b.dominate();
  },
  indefinite(b, perRow) {
    b.couple(perRow);
    for (let i = 0; i < b.n; i++) b.diagonal(i, b.next() * 10 ** -b.pick(5));
  },
  'zero on the diagonal'(b, perRow) {
    b.couple(perRow);
    for (let i = 0; i < b.n; i++) b.pair(i, b.n - 1 - i, b.value(4), false);
  },
  'saddle-point'(b, perRow) {
    const size = Math.ceil((2 * b.n) / 3);
    b.couple(perRow);
    b.dominate();
    b.entries = b.entries.filter(([i, j]) => i < size || j < size);
    for (let i = size; i < b.n; i++) b.pair(i, 2 * (i - size), [3, 0], false);
  },
  reducible(b, perRow) {
    b.couple(perRow, 1 + b.pick(30));
    for (let i = 0; i < b.n; i++) b.diagonal(i, 2 * b.next());
    for (let i = 1; i < b.n && !b.mirror; i++) b.entries.push([b.pick(i), i, ...b.value(0.1)]);
  },
  'with dense rows'(b) {
    b.couple(1);
    for (let i = 0; i < b.n; i++) for (const hub of [0, b.n >> 1]) b.pair(i, hub, b.value(0.2));
    for (let i = 0; i < b.n; i++) b.diagonal(i, 3 * b.next());
  },
  // Some unknowns are copies of others, in their rows and in their columns.
  singular(b, perRow) {
    b.couple(perRow);
    b.dominate();
    const size = Math.max(1, b.n - 1 - b.pick(4));
    const copies = (i) => (i + size < b.n ? [i, i + size] : [i]);
    b.entries = b.entries
      .filter(([i, j]) => i < size && j < size)
      .flatMap(([i, j, ...value]) => copies(i).flatMap((p) => copies(j).map((q) => [p, q, ...value])));
  },
  // One unknown is in no equation, and the three before it are coupled to the first alone.
  'structurally singular'(b, perRow) {
    b.couple(perRow);
    b.dominate();
    b.entries = b.entries.filter(([i, j]) => Math.max(i, j) < b.n - 4);
    for (let i = Math.max(1, b.n - 4); i < b.n - 1; i++) b.pair(i, 0, b.value(), false);
  },
};

export const vectorOf = (data, isComplex) => (isComplex ? new ComplexVector(data) : data);
