// ILU(k) as the textbook has it, entry by entry in complex arithmetic. On a pattern of full blocks that is block ILU.
import { ComplexVector } from '../../lib';
import { csrDataOf } from '../../lib/linalg/sparse/csr-matrix';

const minusProduct = ([re, im], [a, b], [c, d]) => [re - (a * c - b * d), im - (a * d + b * c)];
const quotient = ([a, b], [c, d]) => [(a * c + b * d) / (c * c + d * d), (b * c - a * d) / (c * c + d * d)];
const ascending = (keys) => [...keys].sort((a, b) => a - b);

/** For each node, the level of each of its blocks. */
function levelsOfFill(rows, blockSize, most) {
  const levels = [];
  for (let i = 0; i < rows.length / blockSize; i++) {
    const own = new Map([...rows[i * blockSize].keys()].map((col) => [Math.floor(col / blockSize), 0]));
    const after = (k) => Math.min(...[...own.keys()].filter((j) => j > k));
    for (let k = after(-1); k < i; k = after(k)) {
      for (const [j, level] of levels[k]) {
        const reached = own.get(k) + level + 1;
        if (j > k && reached <= most) own.set(j, Math.min(own.get(j) ?? Infinity, reached));
      }
    }
    levels.push(own);
  }
  return levels;
}

/** x → M⁻¹x for a complex x, with the unknowns eliminated in that order. */
export function plainIlu(A, unknowns, blockSize, level) {
  const { rowPtr, colIdx, values, isComplex } = csrDataOf(A);
  const places = [];
  unknowns.forEach((unknown, place) => (places[unknown] = place));
  const given = Array.from(unknowns, (row) => {
    const entries = new Map();
    for (let at = rowPtr[row]; at < rowPtr[row + 1]; at++)
      entries.set(places[colIdx[at]], isComplex ? [values[2 * at], values[2 * at + 1]] : [values[at], 0]);
    return entries;
  });
  const levels = levelsOfFill(given, blockSize, level);
  const rows = [];
  given.forEach((entries, i) => {
    const row = new Map();
    for (const node of ascending(levels[Math.floor(i / blockSize)].keys())) {
      for (let j = node * blockSize; j < (node + 1) * blockSize; j++) row.set(j, entries.get(j) ?? [0, 0]);
    }
    for (const k of [...row.keys()].filter((j) => j < i)) {
      row.set(k, quotient(row.get(k), rows[k].get(k)));
      for (const [j, value] of rows[k])
        if (j > k && row.has(j)) row.set(j, minusProduct(row.get(j), row.get(k), value));
    }
    rows.push(row);
  });
  return ({ data }) => {
    const w = Array.from(unknowns, (i) => [data[2 * i], data[2 * i + 1]]);
    rows.forEach((row, i) => row.forEach((value, j) => j < i && (w[i] = minusProduct(w[i], value, w[j]))));
    for (let i = rows.length - 1; i >= 0; i--) {
      rows[i].forEach((value, j) => j > i && (w[i] = minusProduct(w[i], value, w[j])));
      w[i] = quotient(w[i], rows[i].get(i));
    }
    return new ComplexVector(Float64Array.from(places.flatMap((place) => w[place])));
  };
}
