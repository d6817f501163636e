// Matrices with several unknowns for each node of a grid.
import { fromEntries, random } from '../support/systems';
import { entriesOf, stencil } from './support';

/** Full random blocks with a dominant diagonal. `kind` is 'real' or 'complex', and then perhaps a symmetry. */
export function coupledFields(sides, blockSize, kind, isInterleaved = true) {
  const [grid, next] = [stencil(sides, () => [1]), random(7)];
  const [field, symmetry] = kind.split(' ');
  const unknown = (node, k) => (isInterleaved ? node * blockSize + k : k * grid.rows + node);
  const entries = [];
  const add = (i, j, re, im) => entries.push(field === 'complex' ? [i, j, re, im] : [i, j, re]);
  for (const [p, q] of entriesOf(grid)) {
    for (let at = 0; at < blockSize ** 2; at++) {
      const [i, j] = [unknown(p, Math.floor(at / blockSize)), unknown(q, at % blockSize)];
      const [re, im] = [next(), next()];
      if (i === j) add(i, i, 2.2 * sides.length * blockSize + re, symmetry === 'hermitian' ? 0 : im);
      else if (!symmetry || i < j) add(i, j, re, im);
      if (symmetry && i < j) add(j, i, re, symmetry === 'hermitian' ? -im : im);
    }
  }
  return fromEntries(grid.rows * blockSize, entries);
}

/** A real matrix with its nodes in a random order. */
export function shuffled(A, blockSize = 1) {
  const next = random(11);
  const keys = Array.from({ length: A.rows / blockSize }, next);
  const places = [...keys.keys()].sort((i, j) => keys[i] - keys[j]);
  const moved = (i) => places[Math.floor(i / blockSize)] * blockSize + (i % blockSize);
  return fromEntries(
    A.rows,
    entriesOf(A).map(([i, j, value]) => [moved(i), moved(j), value]),
  );
}
